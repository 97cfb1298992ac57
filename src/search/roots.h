/* From nothing to the estimate of delta: look for the roots of the `m` score with few probes, choose the one
 * of highest adjusted likelihood, and solve the estimator's own equations from there with as many probes as
 * it takes. Calls are collective. */
#ifndef GUSP_SEARCH_ROOTS_H
#define GUSP_SEARCH_ROOTS_H

#include "search/estimate.h"

/* `estimate` must not move. */
gusp_status gusp_estimate_find(gusp_problem *problem, gusp_pool *pool, bool exact, gusp_estimate *estimate);

/* The problem at the chosen root. */
gusp_status gusp_estimate_point(const gusp_estimate *estimate, gusp_point *point);

/* Finds the largest probe error at the chosen root, in standard errors. It may give up that root. */
typedef gusp_status gusp_probe_measure(void *user, gusp_estimate *estimate, double *error);

/* Measures, and solves again with more probes until the error is within the probe tolerance, or their count
 * is fixed or at its limit. The last measure is of the estimate as it is left. */
gusp_status gusp_estimate_refine(gusp_estimate *estimate, gusp_probe_measure *measure, void *user);

/* GUSP_NO_ROOT, with a message that says where the search ended and what can help. */
gusp_status gusp_estimate_explain(const gusp_estimate *estimate);

#endif
