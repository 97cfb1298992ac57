/* Direct quasi maximum likelihood (Meng and Yang 2025, 3.5): s = sigma^2 tr F or sigma^2 tr G, with sigma^2 =
 * v'v / N. It ignores what estimating the effects costs, and is biased. Rows that are no observations count
 * neither in N nor in the traces. */
#include "estimate/estimator.h"
#include "traces/sums.h"

// NOLINTNEXTLINE(readability-non-const-parameter): the table's signature
static gusp_status correct(const gusp_estimator *estimator, const gusp_point *point, int *refinements,
                           gusp_tally *tally) {
  (void)estimator, (void)refinements;
  gusp_system *system = point->system;
  const uint8_t *flags = system->stage->design->row_flags;
  GUSP_SCOPE(scratch);
  gusp_round round;
  double *counted = NULL;
  if (flags) GUSP_TRY(gusp_vector_new(system->space, &scratch, &counted));
  for (gusp_local row = 0; flags && row < system->space->rows; row++) counted[row] = !flags[row];
  GUSP_TRY(gusp_round_open(&point->problem->engine->probes, system, point->plan, false, &scratch, &round));
  return gusp_trace_sums(&round, counted, tally);
}

const gusp_estimator gusp_estimator_qml = {
    .kind = GUSP_ESTIMATOR_QML, .journal_number = 3, .correct = correct};
