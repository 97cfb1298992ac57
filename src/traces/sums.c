/* With r = D right, and the first term only for a probe that has an E,
 *
 *   tr Q Fbar V = sum <r, F r> - <B'L, F r0>          tr Q G = sum <E, -dB r> - <L, -dB r>
 *
 * at one solve with A, B and K1 a probe. Here r0 is r less the random effects, and V = I without them.
 * Summing by period gives every varying coefficient its trace. */
#include "traces/sums.h"

enum { PLAIN, LEFT, WORK, RESPONSE };

/* Where a direction's products go. */
typedef struct {
  const struct workbench *bench;
  const gusp_direction *direction;
  double sign;
} account;

typedef struct workbench {
  gusp_system *system;
  gusp_probe probe;
  gusp_sweep sweep;
  account *added, *taken; /* per direction */
  const double *counted;  /* per row, or NULL for all */
  double *sums;
} workbench;

static void book(const void *user, gusp_block x, gusp_block y) {
  const account *to = user;
  const workbench *bench = to->bench;
  gusp_direction_dots(to->direction, to->sign * bench->sweep.copies, x, y, bench->counted, bench->sums);
}

static gusp_way way_of(const workbench *bench, bool diagonal_blocks) {
  return (gusp_way){.diagonal_blocks = diagonal_blocks, .tolerance = bench->probe.tolerance};
}

/* <dual, -dB r> for each direction of B. */
static gusp_status queue_derivatives(workbench *bench, gusp_way way, gusp_block dual,
                                     const account *accounts) {
  const gusp_system *system = bench->system;
  const gusp_block *block = bench->sweep.work;
  for (int d = system->lag_directions; d < system->direction_count; d++) {
    GUSP_TRY(gusp_queue_derive(&bench->sweep.chain, system->error, &system->derivatives[d], way, block[PLAIN],
                               block[RESPONSE]));
    GUSP_TRY(gusp_chain_call(&bench->sweep.chain, book, &accounts[d], dual, block[RESPONSE]));
  }
  return GUSP_OK;
}

/* tr G. A fixed response needs no solve. */
static gusp_status queue_error_identity(workbench *bench) {
  const gusp_system *system = bench->system;
  const gusp_block *block = bench->sweep.work;
  gusp_chain *chain = &bench->sweep.chain;
  gusp_way way = way_of(bench, true);
  int first = system->lag_directions;
  if (first == system->direction_count) return GUSP_OK;
  if (!system->error->traits.fixed_response) {
    GUSP_TRY(gusp_queue_solve(chain, system->error, gusp_way_transposed(way), block[PLAIN], block[WORK]));
    return queue_derivatives(bench, way, block[WORK], bench->added);
  }
  for (int d = first; d < system->direction_count; d++) {
    GUSP_TRY(gusp_queue_respond(chain, system->error, 1, &system->derivatives[d], way, block[PLAIN],
                                &block[RESPONSE]));
    GUSP_TRY(gusp_chain_call(chain, book, &bench->added[d], block[PLAIN], block[RESPONSE]));
  }
  return GUSP_OK;
}

/* F r for each direction of A, times r, or B'L, or both. */
static gusp_status queue_lags(workbench *bench, bool identity, bool left) {
  const gusp_system *system = bench->system;
  const gusp_block *block = bench->sweep.work, *response = block + RESPONSE;
  gusp_chain *chain = &bench->sweep.chain;
  if (!identity && !left) return GUSP_OK;
  GUSP_TRY(gusp_queue_respond(chain, system->lag, system->lag_directions, system->derivatives,
                              way_of(bench, !left), block[PLAIN], response));
  for (int d = 0; d < system->lag_directions; d++) {
    if (identity) GUSP_TRY(gusp_chain_call(chain, book, &bench->added[d], block[PLAIN], response[d]));
    if (left) GUSP_TRY(gusp_chain_call(chain, book, &bench->taken[d], block[WORK], response[d]));
  }
  return GUSP_OK;
}

static int count_random_sets(const gusp_span *span) {
  int count = 0;
  for (int s = 0; s < span->count; s++) count += span->sets[s].prior != NULL;
  return count;
}

static gusp_status queue_part(workbench *bench) {
  const gusp_probe *probe = &bench->probe;
  const gusp_system *system = bench->system;
  const gusp_block *block = bench->sweep.work;
  gusp_chain *chain = &bench->sweep.chain;
  gusp_way way = way_of(bench, false);
  int random_sets = count_random_sets(&probe->right.span);
  bool together =
      system->lag->traits.within_period && !random_sets && !probe->scattered; /* one F r serves both terms */
  GUSP_TRY(gusp_queue_identity_probe(chain, probe, block[PLAIN], block[WORK]));
  if (probe->has_identity) GUSP_TRY(queue_error_identity(bench));
  GUSP_TRY(queue_lags(bench, probe->has_identity && !together, false));
  if (probe->scattered) GUSP_TRY(gusp_queue_gather(chain, &probe->right, NULL, way, block[PLAIN]));
  if (probe->has_left) {
    GUSP_TRY(gusp_queue_gather(chain, &probe->left, system->error, way, block[LEFT]));
    GUSP_TRY(queue_derivatives(bench, way, block[LEFT], bench->taken));
  }
  bool left = probe->has_left && system->lag_directions && random_sets < probe->right.span.count;
  if (left)
    GUSP_TRY(gusp_queue_apply(chain, system->error, gusp_way_transposed(way), block[LEFT], block[WORK]));

  if (left && random_sets) {
    GUSP_TRY(gusp_queue_gather_random(chain, &probe->right, block[LEFT]));
    GUSP_TRY(gusp_chain_subtract(chain, block[LEFT], block[PLAIN]));
  }
  return queue_lags(bench, probe->has_identity && together, left);
}

/* Whether all slabs that repeat one another add the same. */
static bool repeats(const workbench *bench) {
  const gusp_system *system = bench->system;
  const gusp_span *span = &bench->probe.right.span;
  bool alike = !bench->counted && !bench->probe.scattered && system->count == system->terms.count &&
               system->lag->traits.repeats && system->error->traits.repeats;
  for (int s = 0; s < span->count; s++) alike &= span->sets[s].repeats;
  return alike;
}

// NOLINTNEXTLINE(readability-non-const-parameter): the accounts write to `sums`
static gusp_status add_probe(const gusp_round *round, const double *counted, int set, int index,
                             double *sums) {
  gusp_system *system = round->system;
  GUSP_SCOPE(scratch);
  workbench bench = {.system = system, .counted = counted, .sums = sums};
  GUSP_NEW(system->context, &scratch, bench.added, system->direction_count);
  GUSP_NEW(system->context, &scratch, bench.taken, system->direction_count);
  for (int d = 0; d < system->direction_count; d++) {
    bench.added[d] = (account){&bench, &system->directions[d], 1};
    bench.taken[d] = (account){&bench, &system->directions[d], -1};
  }
  GUSP_TRY(gusp_round_probe(round, &scratch, set, index, &bench.probe));
  GUSP_TRY(gusp_sweep_open(system->space, &scratch, round->kernel->format,
                           RESPONSE + GUSP_MAX(system->lag_directions, 1), &bench.sweep));
  bench.sweep.skips_repeats = repeats(&bench);
  GUSP_SWEEP(&bench.sweep, queue_part(&bench));
  return GUSP_OK;
}

gusp_status gusp_trace_sums(const gusp_round *round, const double *counted, gusp_tally *tally) {
  for (int block = 0; block < round->blocks; block++) {
    int sets = gusp_round_sets(round, block);
    for (int set = 0; set < sets; set++)
      GUSP_TRY(add_probe(round, counted, set, block, gusp_tally_set(tally, set)));
    GUSP_TRY(gusp_tally_close_block(tally, sets));
  }
  return GUSP_OK;
}
