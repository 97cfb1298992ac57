#include "inference/autocorrelation.h"

#include "base/collective.h"
#include "inference/horizon.h"
#include "kernels/shift.h"
#include <math.h>

/* The mean is needed to about three digits. */
static const double loose_tolerance = 1e-2;
enum { FEWEST_COLOURS = 4, ENOUGH_ROWS = 100000 };

enum { SHIFTED, PLAIN, SUMS };

/* Adds <x, L z> and <x, z>. */
static gusp_status add_products(const gusp_timeline *timeline, double a, gusp_block x, gusp_block z,
                                double *sums) {
  GUSP_SCOPE(scratch);
  gusp_block shifted;
  GUSP_TRY(gusp_blocks_new((gusp_space *)x.space, &scratch, x.kernel->format, 1, &shifted));
  GUSP_TRY(gusp_shift(timeline, GUSP_EARLIER, 1, NULL, z, 0, shifted));
  sums[SHIFTED] += a * gusp_block_dot(x, shifted);
  sums[PLAIN] += a * gusp_block_dot(x, z);
  return GUSP_OK;
}

static gusp_status add_probe(const gusp_round *round, const gusp_timeline *timeline, int set, int block,
                             double *sums) {
  gusp_system *system = round->system;
  GUSP_SCOPE(scratch);
  gusp_probe probe;
  gusp_sweep sweep;
  gusp_block sides[2];
  GUSP_TRY(gusp_round_probe(round, &scratch, set, block, &probe));
  if (!probe.has_left) return GUSP_OK;
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, round->kernel->format, 2, sides));
  GUSP_TRY(gusp_sweep_open(system->space, &scratch, round->kernel->format, 0, &sweep));
  for (int side = 0; side < 2; side++)
    GUSP_SWEEP(&sweep, gusp_queue_gather(&sweep.chain, side ? &probe.right : &probe.left, system->error,
                                         (gusp_way){.tolerance = probe.tolerance},
                                         gusp_sweep_part(&sweep, sides[side])));
  return add_products(timeline, 1.0 / gusp_round_sets(round, block), sides[0], sides[1], sums);
}

/* tr P L and tr P. */
static gusp_status trace(const gusp_point *point, const gusp_timeline *timeline, double *sums) {
  gusp_problem *problem = point->problem;
  GUSP_SCOPE(scratch);
  gusp_round round;
  gusp_plan plan = point->plan;
  if (problem->rows >= ENOUGH_ROWS && !plan.exact)
    plan = (gusp_plan){.colours = FEWEST_COLOURS, .sets = 1, .tolerance = loose_tolerance};
  GUSP_TRY(gusp_round_open(&problem->engine->probes, point->system, plan, true, &scratch, &round));
  for (int block = 0; block < round.blocks; block++)
    for (int set = 0; set < gusp_round_sets(&round, block); set++)
      GUSP_TRY(add_probe(&round, timeline, set, block, sums));
  return gusp_sum(problem->context, sums, SUMS);
}

gusp_status gusp_find_autocorrelation(const gusp_point *point, gusp_result *result) {
  const gusp_system *system = point->system;
  if (gusp_is_dynamic(system) || system->space->periods < 3) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_timeline *timeline = result->design->timeline;
  gusp_block v = gusp_vector(system->space, point->v);
  double residuals[SUMS] = {0}, projector[SUMS] = {0};
  if (!timeline) GUSP_TRY(gusp_timeline_create(&scratch, system->stage->panel, &timeline));
  GUSP_TRY(add_products(timeline, 1, v, v, residuals));
  GUSP_TRY(gusp_sum(system->context, residuals, SUMS));
  GUSP_TRY(trace(point, timeline, projector));
  result->autocorrelation.estimate = residuals[SHIFTED] / residuals[PLAIN];
  result->autocorrelation.expected =
      0 - projector[SHIFTED] / (system->effects->has_ridge ? point->problem->rows - projector[PLAIN]
                                                           : point->problem->freedom);
  return GUSP_OK;
}
