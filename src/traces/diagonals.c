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

static gusp_status new_blocks(const gusp_diagonals *diagonals, gusp_pool *pool, int count,
                              gusp_block *blocks) {
  return gusp_blocks_new(diagonals->round.system->space, pool, diagonals->round.kernel->format, count,
                         blocks);
}

/* y = B D table, over all rows. */
static gusp_status lift(const gusp_probe *probe, const void *table, gusp_block y) {
  GUSP_SCOPE(scratch);
  gusp_block work;
  GUSP_TRY(gusp_slab_blocks_new(probe->round->system->space, &scratch, y.kernel->format, 1, &work));
  GUSP_EACH_SLAB(y, slab) {
    gusp_blocks_move(1, &work, slab);
    GUSP_TRY(gusp_probe_lift(probe, table, work, gusp_block_slab(y, slab)));
  }
  return GUSP_OK;
}

static gusp_status lower_leverages(gusp_diagonals *diagonals, int index, int set) {
  enum { LEFT, RIGHT, WORK, BLOCKS };
  const gusp_probe *probe = probe_at(diagonals, index, set);
  gusp_space *space = diagonals->round.system->space;
  GUSP_SCOPE(scratch);
  gusp_block block[BLOCKS];
  GUSP_TRY(gusp_slab_blocks_new(space, &scratch, diagonals->round.kernel->format, BLOCKS, block));
  for (int slab = 0; slab < space->slab_count; slab++) {
    gusp_blocks_move(BLOCKS, block, slab);
    GUSP_TRY(gusp_probe_lift(probe, probe->left, block[WORK], block[LEFT]));
    if (probe->coloured) GUSP_TRY(gusp_probe_lift(probe, probe->right, block[WORK], block[RIGHT]));
    for (int half = 0; half < diagonals->halves; half++) {
      double share = share_in_half(diagonals, index, set, half);
      if (share > 0)
        gusp_block_row_dots(-share, block[LEFT], block[probe->coloured ? RIGHT : LEFT], diagonals->q[half]);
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

static gusp_status add_square(const gusp_diagonals *diagonals, const gusp_probe *probe, double share,
                              const double *x, double *y) {
  gusp_absorber *effects = diagonals->round.system->effects;
  GUSP_SCOPE(scratch);
  gusp_block block[2];
  double *levels;
  GUSP_TRY(new_blocks(diagonals, &scratch, 2, block));
  GUSP_TRY(gusp_absorber_new_levels(effects, &scratch, block->kernel, &levels));
  GUSP_TRY(lift(probe, probe->right, block[0]));
  gusp_block_weigh(1, x, block[0], false, block[1]);
  GUSP_TRY(gusp_absorber_regress(effects, block[1], projection_tolerance(probe), levels));
  GUSP_TRY(gusp_absorber_expand(effects, levels, true, block[1]));
  if (probe->coloured) GUSP_TRY(lift(probe, probe->left, block[0]));
  gusp_block_row_dots(share, block[0], block[1], y);
  return GUSP_OK;
}

gusp_status gusp_diagonals_square(const gusp_diagonals *diagonals, int half, const double *x, double *y) {
  const gusp_round *round = &diagonals->round;
  for (gusp_local row = 0; row < round->system->space->rows; row++)
    y[row] = (2 * diagonals->q[half][row] - 1) * x[row];
  for (int block = 0; block < round->blocks; block++)
    for (int set = 0; set < gusp_round_sets(round, block); set++) {
      const gusp_probe *probe = probe_at(diagonals, block, set);
      double share = share_in_half(diagonals, block, set, half);
      if (shapes_leverages(probe) && share > 0) GUSP_TRY(add_square(diagonals, probe, share, x, y));
    }
  return GUSP_OK;
}

/* One probe's blocks over all rows: r = D right, L, E - L, and Fbar'R or G'R for each term. */
enum { PLAIN, LEFT, DUAL, RESPONSE };

static gusp_status expand_probe(const gusp_diagonals *diagonals, gusp_pool *pool, const gusp_probe *probe,
                                gusp_block *block) {
  gusp_system *system = diagonals->round.system;
  double tolerance = probe->tolerance;
  GUSP_TRY(new_blocks(diagonals, pool, RESPONSE + system->terms.count, block));
  gusp_probe_gather(probe, probe->right, block[PLAIN]);
  GUSP_TRY(gusp_filter_apply(system->error, false, block[PLAIN], block[LEFT]));
  GUSP_TRY(gusp_system_respond(system, true, tolerance, block[LEFT], block + RESPONSE));
  if (!probe->coloured) return gusp_block_combine(-1, block[LEFT], 0, block[LEFT], block[DUAL]), GUSP_OK;
  GUSP_TRY(gusp_filter_solve(system->error, true, tolerance, block[PLAIN], block[DUAL]));
  if (!probe->left) return GUSP_OK;
  GUSP_TRY(lift(probe, probe->left, block[LEFT]));
  gusp_block_combine(1, block[DUAL], -1, block[LEFT], block[DUAL]);
  return GUSP_OK;
}

static gusp_status add_sums(const gusp_diagonals *diagonals, const gusp_probe *probe,
                            gusp_row_weights weights, double *sums) {
  gusp_system *system = diagonals->round.system;
  int lags = system->terms.lag_count;
  GUSP_SCOPE(scratch);
  gusp_block block[RESPONSE + GUSP_MAX_TERMS];
  GUSP_TRY(expand_probe(diagonals, &scratch, probe, block));
  for (int term = 0; term < system->terms.count; term++)
    gusp_system_term_dots(system, term, 1, block[DUAL], block[RESPONSE + term],
                          term < lags ? weights.lag : weights.error, sums);
  if (!probe->left || lags == system->terms.count) return GUSP_OK;
  /* Q moves to the side of the weights, so that one projection serves every coefficient. */
  gusp_block_weigh(1, weights.error, block[LEFT], false, block[LEFT]);
  GUSP_TRY(gusp_absorber_project(system->effects, projection_tolerance(probe), block[LEFT]));
  for (int term = lags; term < system->terms.count; term++) {
    GUSP_TRY(gusp_filter_derive(system->error, term - lags, false, block[PLAIN], block[DUAL]));
    gusp_system_term_dots(system, term, -1, block[LEFT], block[DUAL], NULL, sums);
  }
  return GUSP_OK;
}

static gusp_status average_weights(const gusp_diagonals *diagonals, gusp_pool *pool,
                                   const gusp_row_weights *weights, gusp_row_weights *mean) {
  gusp_space *space = diagonals->round.system->space;
  *mean = weights[0];
  if (diagonals->halves == 1) return GUSP_OK;
  GUSP_TRY(gusp_vector_new(space, pool, &mean->lag));
  GUSP_TRY(gusp_vector_new(space, pool, &mean->error));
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
      GUSP_TRY(add_sums(diagonals, probe_at(diagonals, block, set), sets == 1 ? mean : weights[1 - set % 2],
                        gusp_tally_set(tally, set)));
    GUSP_TRY(gusp_tally_close_block(tally, sets));
  }
  return GUSP_OK;
}

static gusp_status add_rows(const gusp_diagonals *diagonals, const gusp_probe *probe, double share,
                            double *const *d) {
  gusp_system *system = diagonals->round.system;
  GUSP_SCOPE(scratch);
  gusp_block block[RESPONSE + GUSP_MAX_TERMS], work;
  GUSP_TRY(expand_probe(diagonals, &scratch, probe, block));
  GUSP_TRY(new_blocks(diagonals, &scratch, 1, &work));
  for (int term = 0; term < system->terms.count; term++) {
    gusp_block response = block[RESPONSE + term];
    for (int a = system->first_of_term[term]; a < system->first_of_term[term + 1]; a++) {
      gusp_system_mask(system, a, 1, response, false, work);
      gusp_block_row_dots(share, block[DUAL], work, d[a]);
    }
    if (term < system->terms.lag_count || !probe->left) continue;
    GUSP_TRY(
        gusp_filter_derive(system->error, term - system->terms.lag_count, false, block[PLAIN], response));
    for (int a = system->first_of_term[term]; a < system->first_of_term[term + 1]; a++) {
      gusp_system_mask(system, a, 1, response, false, work);
      GUSP_TRY(gusp_absorber_project(system->effects, projection_tolerance(probe), work));
      gusp_block_row_dots(-share, block[LEFT], work, d[a]);
    }
  }
  return GUSP_OK;
}

gusp_status gusp_diagonals_rows(const gusp_diagonals *diagonals, double *const *d) {
  const gusp_round *round = &diagonals->round;
  for (int block = 0; round->system->count && block < round->blocks; block++) {
    int sets = gusp_round_sets(round, block);
    for (int set = 0; set < sets; set++)
      GUSP_TRY(add_rows(diagonals, probe_at(diagonals, block, set), 1.0 / sets, d));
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
    GUSP_NEW(panel->context, &scratch, whole, 2 * size);
    double *own = whole + panel->first_row * width;
    GUSP_TRY(lift(probe, probe->left, gusp_block_over(round->system->space, round->kernel->format, own)));
    GUSP_TRY(
        lift(probe, probe->right, gusp_block_over(round->system->space, round->kernel->format, own + size)));
    GUSP_TRY(gusp_sum(panel->context, whole, 2 * size));
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, rows, width, -1, whole, width, whole + size,
                width, 1, projector, rows);
  }
  return GUSP_OK;
}
