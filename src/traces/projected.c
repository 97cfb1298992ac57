#include "traces/projected.h"

#include "base/collective.h"

/* L and R. */
static gusp_status lift(const gusp_probe *probe, gusp_pool *pool, gusp_block *sides) {
  gusp_system *system = probe->round->system;
  gusp_format format = probe->round->kernel->format;
  gusp_sweep sweep;
  GUSP_TRY(gusp_blocks_new(system->space, pool, format, 2, sides));
  GUSP_TRY(gusp_sweep_open(system->space, pool, format, 0, &sweep));
  for (int side = 0; side < 2; side++)
    GUSP_SWEEP(&sweep, gusp_queue_gather(&sweep.chain, side ? &probe->right : &probe->left, system->error,
                                         (gusp_way){.tolerance = probe->tolerance},
                                         gusp_sweep_part(&sweep, sides[side])));
  return GUSP_OK;
}

gusp_status gusp_trace_projected(gusp_probe_source *source, gusp_system *system, gusp_plan plan,
                                 gusp_probe_products *products, const void *user, int count, double *sums) {
  GUSP_SCOPE(scratch);
  gusp_round round;
  GUSP_TRY(gusp_round_open(source, system, plan, true, &scratch, &round));
  for (int i = 0; i < count; i++) sums[i] = 0;
  for (int block = 0; block < round.blocks; block++)
    for (int set = 0, sets = gusp_round_sets(&round, block); set < sets; set++) {
      GUSP_SCOPE(brief);
      gusp_probe probe;
      gusp_block sides[2];
      GUSP_TRY(gusp_round_probe(&round, &brief, set, block, &probe));
      if (!probe.has_left) continue;
      GUSP_TRY(lift(&probe, &brief, sides));
      GUSP_TRY(products(user, 1.0 / sets, sides[0], sides[1], sums));
    }
  return gusp_sum(system->context, sums, (size_t)count);
}
