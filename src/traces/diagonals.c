/* With <a, b> summing a ∘ b over the columns of all probes (probes.h),
 *
 *   diag Q = 1 - <L, R>                          (Q ∘ Q) x = (2 q - 1) ∘ x + <P (x ∘ R), L>
 *   diag Q Fbar = <E - L, Fbar'R>                diag Q G Q = <E - L, G'R> - <Q G R, L>
 */
#include "traces/diagonals.h"

#include "base/collective.h"
#include <cblas.h>
#include <math.h>

static const gusp_probe *probe_at(const gusp_diagonals *diagonals, int block, int set) {
  return &diagonals->probes[block * diagonals->round.plan.sets + set];
}

/* The weight of a set within a half's estimate. */
static double share_in_half(const gusp_diagonals *diagonals, int block, int set, int half) {
  int sets = gusp_round_sets(&diagonals->round, block);
  if (sets == 1) return 1;
  return set % 2 == half ? 2.0 / sets : 0;
}

static bool shapes_leverages(const gusp_probe *probe) {
  return probe->left && (probe->coloured || !probe->round->faint_rest);
}

/* Blocks of one slab for a probe: r = D right, L, E - L, a spare, then Fbar'R or G'R for each term, and room
 * to work. */
enum { PLAIN, LEFT, DUAL, SPARE, RESPONSE, MOST_BLOCKS = RESPONSE + 2 * GUSP_MAX_TERMS };

typedef struct {
  const gusp_probe *probe;
  gusp_system *system;
  int count;
  gusp_block block[MOST_BLOCKS];
  gusp_block whole; /* over all rows, for what Q or P must act on */
} workbench;

static gusp_status open_bench(const gusp_probe *probe, gusp_pool *pool, bool responses, bool whole,
                              workbench *bench) {
  gusp_system *system = probe->round->system;
  gusp_format format = probe->round->kernel->format;
  *bench =
      (workbench){.probe = probe,
                  .system = system,
                  .count = RESPONSE + (responses ? system->terms.count + system->terms.lag_count + 1 : 0)};
  GUSP_TRY(gusp_blocks_new(system->space, pool, format, whole, &bench->whole));
  return gusp_slab_blocks_new(system->space, pool, format, bench->count, bench->block);
}

/* block[which] = B D table on one slab, to which all blocks move. */
static gusp_status lift(workbench *bench, int slab, gusp_probe_side side, int which) {
  gusp_blocks_move(bench->count, bench->block, slab);
  GUSP_RUN(bench->block[which], slab,
           gusp_probe_lift(&chain, bench->probe, side, bench->block[SPARE], bench->block[which]));
  return GUSP_OK;
}

static gusp_status lower_leverages(gusp_diagonals *diagonals, int index, int set) {
  const gusp_probe *probe = probe_at(diagonals, index, set);
  GUSP_SCOPE(scratch);
  workbench bench;
  GUSP_TRY(open_bench(probe, &scratch, false, false, &bench));
  for (int slab = 0; slab < bench.system->space->slab_count; slab++) {
    GUSP_TRY(lift(&bench, slab, GUSP_PROBE_LEFT, LEFT));
    if (probe->coloured) GUSP_TRY(lift(&bench, slab, GUSP_PROBE_RIGHT, DUAL));
    for (int half = 0; half < diagonals->halves; half++) {
      double share = share_in_half(diagonals, index, set, half);
      if (share > 0)
        gusp_block_row_dots(-share, bench.block[LEFT], bench.block[probe->coloured ? DUAL : LEFT],
                            diagonals->q[half]);
    }
  }
  return GUSP_OK;
}

gusp_status gusp_diagonals_open(gusp_probe_source *source, gusp_system *system, gusp_plan plan,
                                gusp_pool *pool, gusp_diagonals *diagonals) {
  gusp_round *round = &diagonals->round;
  GUSP_TRY(gusp_round_open(source, system, plan, true, pool, round));
  GUSP_NEW(system->context, pool, diagonals->probes, round->blocks * plan.sets);
  diagonals->halves = gusp_round_sets(round, 0) > 1 || gusp_round_sets(round, round->blocks - 1) > 1 ? 2 : 1;
  for (int half = 0; half < diagonals->halves; half++) {
    GUSP_TRY(gusp_vector_new(system->space, pool, &diagonals->q[half]));
    for (gusp_local row = 0; row < system->space->rows; row++) diagonals->q[half][row] = 1;
  }
  for (int block = 0; block < round->blocks; block++)
    for (int set = 0; set < gusp_round_sets(round, block); set++) {
      gusp_probe *probe = &diagonals->probes[block * plan.sets + set];
      GUSP_TRY(gusp_round_probe(round, pool, set, block, probe));
      if (shapes_leverages(probe)) GUSP_TRY(lower_leverages(diagonals, block, set));
    }
  return GUSP_OK;
}

/* A projection's error reaches the score only through terms of the size of P's diagonal. */
static double projection_tolerance(const gusp_probe *probe) {
  return probe->round->plan.exact ? probe->tolerance
                                  : fmax(probe->tolerance, fmin(1e-3, 20 * probe->tolerance));
}

/* y += share <L, whole> */
static gusp_status add_left_products(workbench *bench, double share, double *y) {
  GUSP_EACH_SLAB(bench->whole, slab) {
    GUSP_TRY(lift(bench, slab, GUSP_PROBE_LEFT, LEFT));
    gusp_block_row_dots(share, bench->block[LEFT], gusp_block_slab(bench->whole, slab), y);
  }
  return GUSP_OK;
}

/* Dividing x by its `size` keeps it within the range of single precision. */
static gusp_status add_square(const gusp_probe *probe, double share, const double *x, double size,
                              double *y) {
  gusp_absorber *effects = probe->round->system->effects;
  GUSP_SCOPE(scratch);
  workbench bench;
  double *levels;
  GUSP_TRY(open_bench(probe, &scratch, false, true, &bench));
  GUSP_TRY(gusp_absorber_new_levels(effects, &scratch, bench.whole.kernel, &levels));
  GUSP_EACH_SLAB(bench.whole, slab) {
    GUSP_TRY(lift(&bench, slab, GUSP_PROBE_RIGHT, DUAL));
    gusp_block_weigh(1 / size, x, bench.block[DUAL], false, gusp_block_slab(bench.whole, slab));
  }
  GUSP_TRY(gusp_absorber_regress(effects, bench.whole, projection_tolerance(probe), levels));
  GUSP_TRY(gusp_absorber_expand(effects, levels, true, bench.whole));
  return add_left_products(&bench, share * size, y);
}

gusp_status gusp_diagonals_square(const gusp_diagonals *diagonals, int half, const double *x, double *y) {
  const gusp_round *round = &diagonals->round;
  double size = 0;
  GUSP_TRY(gusp_vectors_norms(round->system->space, 1, (double *[]){(double *)x}, &size));
  for (gusp_local row = 0; row < round->system->space->rows; row++)
    y[row] = (2 * diagonals->q[half][row] - 1) * x[row];
  for (int block = 0; block < round->blocks; block++)
    for (int set = 0; set < gusp_round_sets(round, block); set++) {
      const gusp_probe *probe = probe_at(diagonals, block, set);
      double share = share_in_half(diagonals, block, set, half);
      if (shapes_leverages(probe) && share > 0 && size > 0) GUSP_TRY(add_square(probe, share, x, size, y));
    }
  return GUSP_OK;
}

static void negate(const void *user, gusp_block x, gusp_block y) {
  (void)user;
  gusp_block_combine(-1, x, 0, x, y);
}

static gusp_status queue_expansion(gusp_chain *chain, const workbench *bench) {
  const gusp_probe *probe = bench->probe;
  gusp_system *system = bench->system;
  const gusp_block *block = bench->block;
  GUSP_TRY(gusp_probe_gather(chain, probe, GUSP_PROBE_RIGHT, block[PLAIN]));
  GUSP_TRY(gusp_queue_apply(chain, system->error, false, block[PLAIN], block[LEFT]));
  GUSP_TRY(gusp_system_queue_respond(chain, system, true, probe->tolerance, block[LEFT],
                                     block + RESPONSE + system->terms.count, block + RESPONSE));
  if (!probe->coloured) return gusp_chain_call(chain, negate, NULL, block[LEFT], block[DUAL]);
  GUSP_TRY(gusp_queue_solve(chain, system->error, true, probe->tolerance, block[PLAIN], block[DUAL]));
  if (!probe->left) return GUSP_OK;
  GUSP_TRY(gusp_probe_lift(chain, probe, GUSP_PROBE_LEFT, block[SPARE], block[LEFT]));
  return gusp_chain_subtract(chain, block[LEFT], block[DUAL]);
}

/* Fills the blocks of one slab. */
static gusp_status expand_probe(workbench *bench, int slab) {
  gusp_blocks_move(bench->count, bench->block, slab);
  GUSP_RUN(bench->block[PLAIN], slab, queue_expansion(&chain, bench));
  return GUSP_OK;
}

/* block[DUAL] = G R on one slab, for an error term. */
static gusp_status derive_probe(workbench *bench, int slab, int term) {
  gusp_chain chain;
  gusp_blocks_move(bench->count, bench->block, slab);
  gusp_chain_open(bench->block[PLAIN], &chain);
  GUSP_TRY(gusp_probe_gather(&chain, bench->probe, GUSP_PROBE_RIGHT, bench->block[PLAIN]));
  GUSP_TRY(gusp_queue_derive(&chain, bench->system->error, term - bench->system->terms.lag_count, false,
                             bench->block[PLAIN], bench->block[DUAL]));
  return gusp_chain_run(&chain);
}

static bool has_second_projection(const gusp_probe *probe) {
  return probe->left && probe->round->system->error->sum.count;
}

static gusp_status add_sums(const gusp_probe *probe, gusp_row_weights weights, double *sums) {
  gusp_system *system = probe->round->system;
  int lags = system->terms.lag_count;
  GUSP_SCOPE(scratch);
  workbench bench;
  GUSP_TRY(open_bench(probe, &scratch, true, has_second_projection(probe), &bench));
  for (int slab = 0; slab < system->space->slab_count; slab++) {
    GUSP_TRY(expand_probe(&bench, slab));
    for (int term = 0; term < system->terms.count; term++)
      gusp_system_term_dots(system, term, 1, bench.block[DUAL], bench.block[RESPONSE + term],
                            term < lags ? weights.lag : weights.error, sums);
    if (has_second_projection(probe))
      gusp_block_weigh(1, weights.error, bench.block[LEFT], false, gusp_block_slab(bench.whole, slab));
  }
  if (!has_second_projection(probe)) return GUSP_OK;
  /* Q moves to the side of the weights, so that one projection serves every coefficient. */
  GUSP_TRY(gusp_absorber_project(system->effects, projection_tolerance(probe), bench.whole));
  for (int term = lags; term < system->terms.count; term++) GUSP_EACH_SLAB(bench.whole, slab) {
      GUSP_TRY(derive_probe(&bench, slab, term));
      gusp_system_term_dots(system, term, -1, gusp_block_slab(bench.whole, slab), bench.block[DUAL], NULL,
                            sums);
    }
  return GUSP_OK;
}

static gusp_status average_weights(const gusp_diagonals *diagonals, gusp_pool *pool,
                                   const gusp_row_weights *weights, gusp_row_weights *mean) {
  gusp_space *space = diagonals->round.system->space;
  *mean = weights[0];
  if (diagonals->halves == 1) return GUSP_OK;
  GUSP_TRY(gusp_vector_new(space, pool, &mean->lag));
  mean->error = mean->lag;
  if (weights->error != weights->lag) GUSP_TRY(gusp_vector_new(space, pool, &mean->error));
  for (gusp_local row = 0; row < space->rows; row++) {
    mean->lag[row] = (weights[0].lag[row] + weights[1].lag[row]) / 2;
    mean->error[row] = (weights[0].error[row] + weights[1].error[row]) / 2;
  }
  return GUSP_OK;
}

gusp_status gusp_diagonals_sum(const gusp_diagonals *diagonals, const gusp_row_weights *weights,
                               gusp_tally *tally) {
  const gusp_round *round = &diagonals->round;
  GUSP_SCOPE(scratch);
  gusp_row_weights mean;
  GUSP_TRY(average_weights(diagonals, &scratch, weights, &mean));
  for (int block = 0; block < round->blocks; block++) {
    int sets = gusp_round_sets(round, block);
    for (int set = 0; set < sets; set++)
      GUSP_TRY(add_sums(probe_at(diagonals, block, set), sets == 1 ? mean : weights[1 - set % 2],
                        gusp_tally_set(tally, set)));
    GUSP_TRY(gusp_tally_close_block(tally, sets));
  }
  return GUSP_OK;
}

static gusp_status add_rows(const gusp_probe *probe, double share, double *const *d) {
  gusp_system *system = probe->round->system;
  GUSP_SCOPE(scratch);
  workbench bench;
  GUSP_TRY(open_bench(probe, &scratch, true, has_second_projection(probe), &bench));
  for (int slab = 0; slab < system->space->slab_count; slab++) {
    GUSP_TRY(expand_probe(&bench, slab));
    for (int a = 0; a < system->count; a++) {
      gusp_system_mask(system, a, 1, bench.block[RESPONSE + system->coefficients[a].term], false,
                       bench.block[SPARE]);
      gusp_block_row_dots(share, bench.block[DUAL], bench.block[SPARE], d[a]);
    }
  }
  for (int a = system->lag_coefficients; has_second_projection(probe) && a < system->count; a++) {
    GUSP_EACH_SLAB(bench.whole, slab) {
      GUSP_TRY(derive_probe(&bench, slab, system->coefficients[a].term));
      gusp_system_mask(system, a, 1, bench.block[DUAL], false, gusp_block_slab(bench.whole, slab));
    }
    GUSP_TRY(gusp_absorber_project(system->effects, projection_tolerance(probe), bench.whole));
    GUSP_TRY(add_left_products(&bench, -share, d[a]));
  }
  return GUSP_OK;
}

gusp_status gusp_diagonals_rows(const gusp_diagonals *diagonals, double *const *d) {
  const gusp_round *round = &diagonals->round;
  for (int block = 0; round->system->count && block < round->blocks; block++) {
    int sets = gusp_round_sets(round, block);
    for (int set = 0; set < sets; set++) GUSP_TRY(add_rows(probe_at(diagonals, block, set), 1.0 / sets, d));
  }
  return GUSP_OK;
}

gusp_status gusp_diagonals_dense(const gusp_diagonals *diagonals, double *projector) {
  const gusp_round *round = &diagonals->round;
  const gusp_panel *panel = round->system->stage->panel;
  int rows = (int)panel->total_rows, width = round->kernel->width;
  size_t size = (size_t)rows * (size_t)width;
  for (size_t i = 0; i < (size_t)rows * (size_t)rows; i++) projector[i] = 0;
  for (int i = 0; i < rows; i++) projector[(size_t)i * (size_t)(rows + 1)] = 1;
  for (int block = 0; block < round->blocks; block++) {
    const gusp_probe *probe = probe_at(diagonals, block, 0);
    if (!probe->left) continue;
    GUSP_SCOPE(scratch);
    double *whole;
    gusp_block work;
    GUSP_NEW(panel->context, &scratch, whole, 2 * size);
    GUSP_TRY(gusp_slab_blocks_new(round->system->space, &scratch, round->kernel->format, 1, &work));
    for (int slab = 0; slab < panel->slab_count; slab++) {
      gusp_blocks_move(1, &work, slab);
      gusp_block target = work;
      target.data = whole + panel->slabs[slab].stacked * width;
      GUSP_RUN(work, slab, gusp_probe_lift(&chain, probe, GUSP_PROBE_LEFT, work, target));
      target.data = (double *)target.data + size;
      GUSP_RUN(work, slab, gusp_probe_lift(&chain, probe, GUSP_PROBE_RIGHT, work, target));
    }
    GUSP_TRY(gusp_sum(panel->context, whole, 2 * size));
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, rows, width, -1, whole, width, whole + size,
                width, 1, projector, rows);
  }
  return GUSP_OK;
}
