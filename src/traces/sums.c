/* With r = D right, and e = r for a coloured probe and 0 otherwise,
 *
 *   tr Q Fbar = sum <e - B'L, F r>          tr Q G = sum <e, G r> - <L, -dB/drho r>
 *
 * at one solve with A, B and K1 a probe. Summing by period gives every varying coefficient its trace. */
#include "traces/sums.h"

enum { PLAIN, LEFT, WORK, RESPONSE, BLOCKS = RESPONSE + GUSP_MAX_ORDER + 1 };

static gusp_status add_error_terms(const gusp_probe *probe, const gusp_block *block, double *sums) {
  gusp_system *system = probe->round->system;
  int lags = system->terms.lag_count;
  if (probe->coloured)
    GUSP_TRY(gusp_filter_respond(system->error, false, probe->tolerance, block[PLAIN], block + RESPONSE));
  for (int l = 0; l < system->error->sum.count; l++) {
    if (probe->coloured)
      gusp_system_term_dots(system, lags + l, 1, block[PLAIN], block[RESPONSE + l], NULL, sums);
    if (!probe->left) continue;
    GUSP_TRY(gusp_filter_derive(system->error, l, false, block[PLAIN], block[WORK]));
    gusp_system_term_dots(system, lags + l, -1, block[LEFT], block[WORK], NULL, sums);
  }
  return GUSP_OK;
}

static gusp_status add_lag_terms(const gusp_probe *probe, const gusp_block *block, double *sums) {
  gusp_system *system = probe->round->system;
  if (!system->terms.lag_count) return GUSP_OK;
  if (probe->left) GUSP_TRY(gusp_filter_apply(system->error, true, block[LEFT], block[WORK]));
  GUSP_TRY(gusp_filter_respond(system->lag, false, probe->tolerance, block[PLAIN], block + RESPONSE));
  for (int k = 0; k < system->terms.lag_count; k++) {
    if (probe->coloured) gusp_system_term_dots(system, k, 1, block[PLAIN], block[RESPONSE + k], NULL, sums);
    if (probe->left) gusp_system_term_dots(system, k, -1, block[WORK], block[RESPONSE + k], NULL, sums);
  }
  return GUSP_OK;
}

static gusp_status add_probe(const gusp_round *round, int set, int index, double *sums) {
  gusp_system *system = round->system;
  GUSP_SCOPE(scratch);
  gusp_probe probe;
  gusp_block block[BLOCKS];
  int count = RESPONSE + GUSP_MAX(system->lag->sum.count, system->error->sum.count);
  GUSP_TRY(gusp_round_probe(round, &scratch, set, index, &probe));
  GUSP_TRY(gusp_slab_blocks_new(system->space, &scratch, round->kernel->format, count, block));
  for (int slab = 0; slab < system->space->slab_count; slab++) {
    gusp_blocks_move(count, block, slab);
    if (probe.left) GUSP_TRY(gusp_probe_lift(&probe, probe.left, block[WORK], block[LEFT]));
    gusp_probe_gather(&probe, probe.right, block[PLAIN]);
    GUSP_TRY(add_error_terms(&probe, block, sums));
    GUSP_TRY(add_lag_terms(&probe, block, sums));
  }
  return GUSP_OK;
}

gusp_status gusp_trace_sums(const gusp_round *round, gusp_tally *tally) {
  for (int block = 0; block < round->blocks; block++) {
    int sets = gusp_round_sets(round, block);
    for (int set = 0; set < sets; set++) GUSP_TRY(add_probe(round, set, block, gusp_tally_set(tally, set)));
    GUSP_TRY(gusp_tally_close_block(tally, sets));
  }
  return GUSP_OK;
}
