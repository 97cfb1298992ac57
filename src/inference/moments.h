/* The full score at an estimate, minus its derivative, and its variance: what standard errors and score tests
 * are made of. The parameters are R beta (estimate/regression.h), then sigma^2 under `m`, then delta. Calls
 * are collective. */
#ifndef GUSP_INFERENCE_MOMENTS_H
#define GUSP_INFERENCE_MOMENTS_H

#include "estimate/score.h"

typedef struct {
  int size, first_delta;
  double *score;       /* these four are parts of one array */
  double *information; /* -J, which is not symmetric */
  double *variance;    /* Gamma */
  double *shape;       /* skewness and excess kurtosis, under `m` */
  int probes;
  bool conservative; /* Gamma is without its bias corrections, which left it not positive */
} gusp_moments;

/* `score` is that at or next to `delta`. */
gusp_status gusp_moments_find(gusp_problem *problem, gusp_pool *pool, gusp_plan plan, const double *delta,
                              const gusp_score *score, gusp_moments *moments);

/* For moments.c, with the problem at the estimate. The first sets the variance and, unless `observed`, the
 * expected information. The second sets the variance, and the part of -J in delta's rows and beta's columns
 * that the correction adds. */
gusp_status gusp_variance_plain(gusp_problem *problem, gusp_plan plan, bool observed, gusp_moments *moments);
gusp_status gusp_variance_robust(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                                 gusp_moments *moments);

#endif
