/* From nothing to the estimate of delta: look for the roots of the `m` score with few probes, choose the one
 * of highest adjusted likelihood, and solve the estimator's own equations from there with as many probes as
 * it takes. Calls are collective. */
#ifndef GUSP_SEARCH_ROOTS_H
#define GUSP_SEARCH_ROOTS_H

#include "search/solver.h"

enum { GUSP_MOST_ROOTS = 8 };

typedef struct {
  gusp_solver solver; /* its score is the last one, at or next to the estimate */
  gusp_plan plan;
  gusp_root *chosen; /* NULL if there is none, and then `failure` says why */
  const char *failure;
  int count;
  gusp_root roots[GUSP_MOST_ROOTS]; /* those of `m`, but for the chosen one; some have failed */
  double gaps[GUSP_MOST_ROOTS];     /* adjusted log likelihood below the chosen root's */
} gusp_estimate;

/* `estimate` must not move. */
gusp_status gusp_estimate_find(gusp_problem *problem, gusp_pool *pool, bool exact, gusp_estimate *estimate);

/* Solves again with more probes, given by what factor the probe error is too large. `raised` is false if the
 * count is fixed, or at its limit. */
gusp_status gusp_estimate_raise(gusp_estimate *estimate, double excess, bool *raised);

#endif
