#include "inference/autocorrelation.h"

#include "base/collective.h"
#include "inference/horizon.h"
#include "kernels/shift.h"
#include "traces/projected.h"

/* The mean is needed to about three digits. */
static const double loose_tolerance = 1e-2;
enum { FEWEST_COLOURS = 4, ENOUGH_ROWS = 100000 };

enum { SHIFTED, PLAIN, SUMS };

/* Adds <x, L z> and <x, z>. */
static gusp_status add_products(const void *timeline, double a, gusp_block x, gusp_block z, double *sums) {
  GUSP_SCOPE(scratch);
  gusp_block shifted;
  GUSP_TRY(gusp_blocks_new((gusp_space *)x.space, &scratch, x.kernel->format, 1, &shifted));
  GUSP_TRY(gusp_shift(timeline, GUSP_EARLIER, 1, NULL, z, 0, shifted));
  sums[SHIFTED] += a * gusp_block_dot(x, shifted);
  sums[PLAIN] += a * gusp_block_dot(x, z);
  return GUSP_OK;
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
  gusp_plan plan = point->plan;
  if (point->problem->large && !plan.exact)
    plan = (gusp_plan){.colours = point->problem->rows >= ENOUGH_ROWS ? FEWEST_COLOURS : GUSP_MAX_WIDTH,
                       .sets = 1,
                       .tolerance = loose_tolerance};
  GUSP_TRY(gusp_trace_projected(&point->problem->engine->probes, point->system, plan, add_products, timeline,
                                SUMS, projector));
  result->autocorrelation.estimate = residuals[SHIFTED] / residuals[PLAIN];
  result->autocorrelation.expected =
      0 - projector[SHIFTED] / (system->effects->has_ridge ? point->problem->rows - projector[PLAIN]
                                                           : point->problem->freedom);
  return GUSP_OK;
}
