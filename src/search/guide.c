#include "search/guide.h"

static gusp_status run(gusp_problem *problem, bool exact, gusp_guide_task *task, void *user, bool *found) {
  GUSP_SCOPE(scratch);
  gusp_estimate estimate;
  GUSP_TRY(gusp_estimate_find(problem, &scratch, exact, &estimate));
  *found = estimate.chosen != NULL;
  return *found ? task(&estimate, user) : GUSP_OK;
}

gusp_status gusp_at_guide(gusp_problem *problem, bool exact, double probe_tolerance, gusp_guide_task *task,
                          void *user, bool *found) {
  const gusp_spec *asked = problem->engine->spec;
  gusp_spec guide = *asked;
  guide.estimator = GUSP_ESTIMATOR_M;
  guide.probe_tolerance = probe_tolerance;
  problem->engine->spec = &guide;
  gusp_status status = run(problem, exact, task, user, found);
  problem->engine->spec = asked;
  return status;
}
