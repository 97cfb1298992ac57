/* The M-estimator of Meng and Yang (2025, 3.9 and 5.1): s = sigma^2 times the sum of d, with sigma^2 = v'v /
 * N1. */
#include "estimate/estimator.h"
#include "traces/sums.h"

// NOLINTNEXTLINE(readability-non-const-parameter): the table's signature
static gusp_status correct(const gusp_estimator *estimator, const gusp_point *point, int *refinements,
                           gusp_tally *tally) {
  (void)estimator, (void)refinements;
  gusp_probe_source *source = &point->problem->engine->probes;
  GUSP_TRY(gusp_trace_variance_sums(source, point->system, point->plan, tally));
  if (!point->system->direction_count) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_round round;
  GUSP_TRY(gusp_round_open(source, point->system, point->plan, true, &scratch, &round));
  return gusp_trace_sums(&round, NULL, tally);
}

const gusp_estimator gusp_estimator_m = {.kind = GUSP_ESTIMATOR_M, .adjusted = true, .correct = correct};
