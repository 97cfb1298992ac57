/* The concentrated score in delta (Meng and Yang 2025, 3.9 and 4.4), over sigma^2, and its derivative. Calls
 * are collective unless marked. */
#ifndef GUSP_ESTIMATE_SCORE_H
#define GUSP_ESTIMATE_SCORE_H

#include "estimate/estimator.h"

/* Parts of one array, in this order. */
typedef struct {
  int smooth, length; /* entries that have a derivative, up to sigma2; and all */
  double *delta_score;
  double *coefficients, *beta_score; /* R beta; the score of the columns held at zero */
  double *sigma2;
  double *refinements;
  double *probe_covariance; /* of delta_score */
} gusp_score;

/* Local. */
gusp_status gusp_score_new(const gusp_problem *problem, gusp_pool *pool, gusp_score *score);

/* A score from the journal leaves the problem where it was. */
gusp_status gusp_score_evaluate(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                                const double *delta, gusp_score *score);

/* The derivative of the smooth entries along `count` directions (rows; NULL for the axes), by differences:
 * one row of `smooth` entries for each. `plan` is that of the estimate; a large problem makes do with less.
 * `sigma2` is that of a score nearby.
 */
gusp_status gusp_score_derive(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                              const double *delta, double sigma2, int count, const double *directions,
                              double *derivatives);

#endif
