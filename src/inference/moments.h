/* The full score at an estimate, minus its derivative, and its variance: what standard errors and score tests
 * are made of. The parameters are R beta (estimate/basis.h), then sigma^2 unless the estimator is robust,
 * then delta. Calls are collective unless marked. */
#ifndef GUSP_INFERENCE_MOMENTS_H
#define GUSP_INFERENCE_MOMENTS_H

#include "base/view.h"
#include "estimate/score.h"

/* Symmetric matrices G by which the errors' variance may depart from the model's. Each has a coefficient,
 * which is zero and comes after delta. */
typedef struct {
  int count;
  gusp_status (*apply)(const void *user, int departure, gusp_block x, gusp_block y);
  const void *user;
} gusp_departures;

typedef struct {
  gusp_departures departures; /* only for the plain method's expected J */
  int size, regressors, first_delta, lags;
  double *score;       /* these are parts of one array */
  double *information; /* -J, which is not symmetric */
  double *variance;    /* Gamma */
  double *shape;       /* skewness and excess kurtosis, where the method has them */
  double *probes;      /* behind Gamma; 0 if it is exact */
  bool observed;       /* J comes from differences, and not from its expectation */
  bool conservative;   /* Gamma is without its bias corrections, which left it not positive */
} gusp_moments;

typedef enum {
  GUSP_BETA,
  GUSP_SIGMA2,
  GUSP_DELTA,
  GUSP_LAGS,         /* the part of delta in A */
  GUSP_CONCENTRATED, /* beta and sigma^2 */
  GUSP_QUADRATIC,    /* sigma^2 and delta */
  GUSP_ALL
} gusp_group;

/* Local. Blocks of Gamma and of -J. */
gusp_view gusp_variance_block(const gusp_moments *moments, gusp_group rows, gusp_group columns);
gusp_view gusp_information_block(const gusp_moments *moments, gusp_group rows, gusp_group columns);

/* Local. Multiplies the rows and columns of sigma^2 in both. */
void gusp_moments_scale_sigma2(gusp_moments *moments, double factor);

/* One set of assumptions about the errors. */
typedef struct {
  /* Sets Gamma, from zeros. Unless J is observed, it sets -E[J]; if it is, the part of -J in delta's rows and
   * beta's columns that a correction adds. */
  gusp_status (*find)(const gusp_point *point, gusp_moments *moments);
  const char *
      without; /* what a conservative Gamma goes without, besides its bias corrections; NULL if it has none */
} gusp_variance_method;

extern const gusp_variance_method gusp_variance_plain, gusp_variance_normal, gusp_variance_robust,
    gusp_variance_clustered;

/* Local. The method of a fit. */
const gusp_variance_method *gusp_variance_method_of(const gusp_problem *problem);

/* Local. Zeros. */
gusp_status gusp_moments_new(const gusp_problem *problem, gusp_pool *pool, gusp_departures departures,
                             gusp_moments *moments);

/* `score` is that at or next to `delta`. */
gusp_status gusp_moments_find(gusp_problem *problem, gusp_pool *pool, gusp_plan plan, const double *delta,
                              const gusp_score *score, gusp_moments *moments);

/* The sandwich J^-1 Gamma J^-T for beta itself, sigma^2 and delta, and `influence`, which maps the scores to
 * them. The coefficients that are `held` count as known, and get zeros. */
gusp_status gusp_moments_sandwich(const gusp_problem *problem, const gusp_moments *moments, const bool *held,
                                  double *influence, double *vcov, bool *regular);

#endif
