/* With <a, b> summing a ∘ b over the columns of all probes (probes.h),
 *
 *   diag Q = 1 - <L, R>                          (Q ∘ Q) x = (2 q - 1) ∘ x + <P (x ∘ R), L>
 *   d = <R, T'(E - L)> - <Q (-dZ) right, L>
 *
 * The last term is for directions in which the absorbed columns Z move: it makes diag Q G Q of diag Q G, and
 * diag C of diag Q Fbar where responses are unobserved. */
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
  return probe->has_left && (probe->coloured || !probe->round->faint_rest);
}

/* A probe's blocks on one part: r = D right, R, L, E - L, then T'(E - L) for each direction, and room to
 * work. */
enum { PLAIN, RIGHT, LEFT, DUAL, RESPONSE };

typedef struct {
  const gusp_probe *probe;
  gusp_system *system;
  gusp_way way;
  gusp_sweep sweep;
  gusp_block whole; /* over all rows, for what Q or P must act on */
} workbench;

static gusp_status open_bench(const gusp_probe *probe, gusp_pool *pool, bool responses, bool whole,
                              workbench *bench) {
  gusp_system *system = probe->round->system;
  gusp_format format = probe->round->kernel->format;
  *bench = (workbench){.probe = probe, .system = system, .way.tolerance = probe->tolerance};
  GUSP_TRY(gusp_blocks_new(system->space, pool, format, whole, &bench->whole));
  int work = gusp_operators_commute(system->lag, system->error) ? 0 : system->lag_directions + 1;
  return gusp_sweep_open(system->space, pool, format,
                         responses ? RESPONSE + system->direction_count + work : DUAL, &bench->sweep);
}

/* Fills block RIGHT or LEFT on the present part. */
static gusp_status lift(workbench *bench, int side) {
  const gusp_level_table *table = side == LEFT ? &bench->probe->left : &bench->probe->right;
  GUSP_TRY(gusp_queue_gather(&bench->sweep.chain, table, bench->system->error, bench->way,
                             bench->sweep.work[side]));
  return gusp_chain_run(&bench->sweep.chain);
}

static gusp_status lower_leverages(gusp_diagonals *diagonals, int index, int set) {
  const gusp_probe *probe = probe_at(diagonals, index, set);
  GUSP_SCOPE(scratch);
  workbench bench;
  GUSP_TRY(open_bench(probe, &scratch, false, false, &bench));
  for (const gusp_block *block = bench.sweep.work; gusp_sweep_next(&bench.sweep);) {
    GUSP_TRY(lift(&bench, LEFT));
    if (probe->coloured) GUSP_TRY(lift(&bench, RIGHT));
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

/* y += share <L, whole> */
static gusp_status add_left_products(workbench *bench, double share, double *y) {
  while (gusp_sweep_next(&bench->sweep)) {
    GUSP_TRY(lift(bench, LEFT));
    gusp_block_row_dots(share, bench->sweep.work[LEFT], gusp_sweep_part(&bench->sweep, bench->whole), y);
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
  GUSP_TRY(gusp_span_new_levels(&effects->span, &scratch, bench.whole.kernel, &levels));
  while (gusp_sweep_next(&bench.sweep)) {
    GUSP_TRY(lift(&bench, RIGHT));
    gusp_block_weigh(1 / size, x, bench.sweep.work[RIGHT], false, gusp_sweep_part(&bench.sweep, bench.whole));
  }
  GUSP_TRY(gusp_absorber_regress(effects, bench.whole, NULL, projection_tolerance(probe), levels));
  GUSP_TRY(gusp_span_expand(&effects->span, effects->error, probe->tolerance, levels, bench.whole));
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

/* The terms in E and in L. They share a trip unless the probe is scattered, or operators reach across
 * periods. */
enum { WITH_IDENTITY = 1, WITH_LEFT = 2 };

static int list_trips(const gusp_probe *probe, unsigned *trips) {
  unsigned terms = (probe->has_identity ? WITH_IDENTITY : 0) | (probe->has_left ? WITH_LEFT : 0);
  bool apart = terms == (WITH_IDENTITY | WITH_LEFT) &&
               (probe->scattered || !gusp_system_within_period(probe->round->system));
  trips[0] = apart ? WITH_IDENTITY : terms;
  trips[1] = WITH_LEFT;
  return 1 + apart;
}

/* R and E - L. Alone, the term in E needs no filter around r; and B^-T would spread its errors far when
 * dependence is strong. */
static gusp_status queue_sides(workbench *bench, unsigned terms, gusp_way way) {
  const gusp_probe *probe = bench->probe;
  gusp_operator *error = bench->system->error;
  gusp_chain *chain = &bench->sweep.chain;
  const gusp_block *block = bench->sweep.work;
  if (terms == WITH_IDENTITY && probe->scattered) {
    GUSP_TRY(gusp_queue_identity_probe(chain, probe, block[RIGHT], block[DUAL]));
    return gusp_chain_copy(chain, block[RIGHT], block[DUAL]);
  }
  GUSP_TRY(gusp_queue_gather(chain, &probe->right, NULL, way, block[PLAIN]));
  GUSP_TRY(gusp_queue_apply(chain, error, way, block[PLAIN], block[RIGHT]));
  if (terms & WITH_IDENTITY)
    GUSP_TRY(gusp_queue_solve(chain, error, gusp_way_transposed(way), block[PLAIN], block[DUAL]));
  if (!(terms & WITH_LEFT)) return GUSP_OK;
  GUSP_TRY(probe->coloured ? gusp_queue_gather(chain, &probe->left, error, way, block[LEFT])
                           : gusp_chain_copy(chain, block[RIGHT], block[LEFT]));
  return terms & WITH_IDENTITY ? gusp_chain_subtract(chain, block[LEFT], block[DUAL])
                               : gusp_chain_call(chain, negate, NULL, block[LEFT], block[DUAL]);
}

/* Fills the blocks of the present part. */
static gusp_status expand_probe(workbench *bench, unsigned terms) {
  gusp_system *system = bench->system;
  gusp_chain *chain = &bench->sweep.chain;
  const gusp_block *block = bench->sweep.work;
  gusp_way way = {.diagonal_blocks = !(terms & WITH_LEFT), .tolerance = bench->probe->tolerance};
  GUSP_TRY(queue_sides(bench, terms, way));
  GUSP_TRY(gusp_queue_responses(chain, system, gusp_way_transposed(way), block[DUAL],
                                block + RESPONSE + system->direction_count, block + RESPONSE));
  return gusp_chain_run(chain);
}

/* Unobserved responses are among the rest. */
static bool moves(const gusp_probe *probe, const gusp_direction *direction) {
  return probe->has_left && gusp_direction_moves_columns(probe->round->system, direction) &&
         (direction->role == GUSP_IN_ERRORS || !probe->coloured);
}

static bool any_moves(const gusp_probe *probe) {
  const gusp_system *system = probe->round->system;
  for (int d = 0; d < system->direction_count; d++)
    if (moves(probe, &system->directions[d])) return true;
  return false;
}

/* block[DUAL] = -dZ right on the present part. */
static gusp_status move_probe(workbench *bench, const gusp_direction *direction) {
  const gusp_block *block = bench->sweep.work;
  GUSP_TRY(gusp_queue_moved_columns(&bench->sweep.chain, bench->system, direction, &bench->probe->right,
                                    bench->way, block[PLAIN], block[DUAL]));
  return gusp_chain_run(&bench->sweep.chain);
}

/* Q moves to the side of the weights, where bench->whole holds them times L, so that one projection serves
 * every coefficient. */
static gusp_status subtract_moved_sums(workbench *bench, double *sums) {
  gusp_system *system = bench->system;
  GUSP_TRY(gusp_absorber_project(system->effects, projection_tolerance(bench->probe), bench->whole, NULL));
  for (const gusp_direction *direction = system->directions;
       direction < system->directions + system->direction_count; direction++)
    while (moves(bench->probe, direction) && gusp_sweep_next(&bench->sweep)) {
      GUSP_TRY(move_probe(bench, direction));
      gusp_direction_dots(direction, -1, gusp_sweep_part(&bench->sweep, bench->whole),
                          bench->sweep.work[DUAL], NULL, sums);
    }
  return GUSP_OK;
}

static gusp_status add_sums(const gusp_probe *probe, gusp_row_weights weights, double *sums) {
  gusp_system *system = probe->round->system;
  GUSP_SCOPE(scratch);
  workbench bench;
  unsigned trips[2];
  bool moving = any_moves(probe);
  GUSP_TRY(open_bench(probe, &scratch, true, moving, &bench));
  const gusp_block *block = bench.sweep.work;
  for (int trip = 0, count = list_trips(probe, trips); trip < count; trip++)
    while (gusp_sweep_next(&bench.sweep)) {
      GUSP_TRY(expand_probe(&bench, trips[trip]));
      for (int d = 0; d < system->direction_count; d++)
        gusp_direction_dots(&system->directions[d], 1, block[RIGHT], block[RESPONSE + d],
                            d < system->lag_directions ? weights.lag : weights.error, sums);
      if (moving && trips[trip] & WITH_LEFT)
        gusp_block_weigh(1, weights.error, block[LEFT], false, gusp_sweep_part(&bench.sweep, bench.whole));
    }
  return moving ? subtract_moved_sums(&bench, sums) : GUSP_OK;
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

static gusp_status subtract_moved_rows(workbench *bench, const gusp_direction *direction, double share,
                                       double *const *d) {
  for (int a = direction->first; a < direction->end; a++) {
    while (gusp_sweep_next(&bench->sweep)) {
      GUSP_TRY(move_probe(bench, direction));
      gusp_direction_part(bench->system, direction, a, 1, bench->sweep.work[DUAL], false,
                          gusp_sweep_part(&bench->sweep, bench->whole));
    }
    GUSP_TRY(gusp_absorber_project(bench->system->effects, projection_tolerance(bench->probe), bench->whole,
                                   NULL));
    GUSP_TRY(add_left_products(bench, -share, d[a]));
  }
  return GUSP_OK;
}

static void add_row_products(const workbench *bench, double share, double *const *d) {
  const gusp_system *system = bench->system;
  const gusp_block *block = bench->sweep.work;
  for (int i = 0; i < system->direction_count; i++)
    for (int a = system->directions[i].first; a < system->directions[i].end; a++) {
      gusp_direction_part(system, &system->directions[i], a, 1, block[RESPONSE + i], false, block[DUAL]);
      gusp_block_row_dots(share, block[RIGHT], block[DUAL], d[a]);
    }
}

static gusp_status add_rows(const gusp_probe *probe, double share, double *const *d) {
  gusp_system *system = probe->round->system;
  GUSP_SCOPE(scratch);
  workbench bench;
  unsigned trips[2];
  GUSP_TRY(open_bench(probe, &scratch, true, any_moves(probe), &bench));
  for (int trip = 0, count = list_trips(probe, trips); trip < count; trip++)
    while (gusp_sweep_next(&bench.sweep)) {
      GUSP_TRY(expand_probe(&bench, trips[trip]));
      add_row_products(&bench, share, d);
    }
  for (int i = 0; i < system->direction_count; i++)
    if (moves(probe, &system->directions[i]))
      GUSP_TRY(subtract_moved_rows(&bench, &system->directions[i], share, d));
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

/* Puts a block's rows in their places among those of all ranks. */
static void copy_stacked(gusp_block x, double *whole) {
  GUSP_EACH_SLAB(x, slab) {
    gusp_block part = gusp_block_slab(x, slab);
    x.kernel->widen(part.rows, part.data, whole + x.space->slabs[slab].stacked * x.kernel->width);
  }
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
    if (!probe->has_left) continue;
    GUSP_SCOPE(scratch);
    workbench bench;
    double *whole;
    GUSP_NEW(panel->context, &scratch, whole, 2 * size);
    GUSP_TRY(open_bench(probe, &scratch, false, false, &bench));
    while (gusp_sweep_next(&bench.sweep))
      for (int side = RIGHT; side <= LEFT; side++) {
        GUSP_TRY(lift(&bench, side));
        copy_stacked(bench.sweep.work[side], side == LEFT ? whole : whole + size);
      }
    GUSP_TRY(gusp_sum(panel->context, whole, 2 * size));
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, rows, width, -1, whole, width, whole + size,
                width, 1, projector, rows);
  }
  return GUSP_OK;
}
