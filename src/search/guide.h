/* The `m` estimate, for what is defined there whatever the fit's own estimator. */
#ifndef GUSP_SEARCH_GUIDE_H
#define GUSP_SEARCH_GUIDE_H

#include "search/roots.h"

typedef gusp_status gusp_guide_task(const gusp_estimate *estimate, void *user);

/* Collective. Finds it to within `probe_tolerance`, and runs the task with the engine set to `m`. `found` is
 * false if there is no root. */
gusp_status gusp_at_guide(gusp_problem *problem, bool exact, double probe_tolerance, gusp_guide_task *task,
                          void *user, bool *found);

#endif
