/* Everything a fit found. All ranks hold the same figures; only `rows` is distributed. A figure that
 * does not exist (a standard error under qml) is NaN here, and absent or null in every output. */
#ifndef GUSP_RESULT_RESULT_H
#define GUSP_RESULT_RESULT_H

#include "model/design.h"
#include "search/step.h"
#include "system/family.h"
#include <math.h>

typedef struct {
  const char *name;
  gusp_parameter_kind kind;
  double estimate, std_error, probe_error;
  bool held; /* at a bound: it has no standard error, and zeros in vcov */
} gusp_parameter;

typedef struct {
  double estimate, std_error;
} gusp_figure;

typedef struct {
  const char *name; /* "x", or "x@1963" when impacts vary */
  gusp_figure direct, indirect, total;
  /* For functions of the estimates: the derivatives by the parameters, and the direct impact's probe error.
   */
  double *direct_gradient, *total_gradient, probe_error;
} gusp_impact;

typedef struct {
  /* "wald", "score", "homogeneity", "scan", "cointegration" or "hausman"; or those of spec->diagnose:
   * "heteroskedasticity", "serial", "random_effect", and "moran", whose statistic is I and whose df is 0. */
  const char *kind;
  const char *hypothesis; /* in words or as typed */
  double statistic, p_value;
  int df;
  const char *weights; /* the name of the matrix that a "score" or "moran" test is about, else NULL */
} gusp_test;

/* A function of the estimates, named as typed. */
typedef struct {
  const char *name;
  gusp_figure value;
} gusp_combined;

/* The coefficient of a covariate that the effects absorb, given that `reference` is zero. */
typedef struct {
  const char *name, *reference;
  gusp_figure value;
  /* Its derivatives by the parameters; and its covariance with each constant effect, were those known. */
  double *gradient, *own_covariance;
} gusp_constant_effect;

/* `delta` holds the spatial coefficients in the order of the parameters. */
typedef struct {
  double *delta;
  double gap; /* adjusted log likelihood of the reported root less that of this one */
} gusp_other_root;

typedef struct {
  const char *name;
  double seconds;
} gusp_timing;

/* A variable's impacts by row: on the row itself, from all rows, and on all rows. */
typedef struct {
  const char *name;
  double *direct, *received, *given;
} gusp_row_impacts;

/* Per row of design->panel, on this rank; present when spec->keep_rows. */
typedef struct {
  double *fitted;     /* A^-1 (X beta + D phi) */
  double *residual;   /* u = A y - X beta - D phi */
  double *innovation; /* v = B u */
  double *predicted;  /* the response, or its prediction where it is missing; NULL if none is */
  double **slopes;    /* per slope of the design: its level's coefficient on the row */
  double **effects;   /* per effect of the design: its value on the row, predicted if it is random */
  int impact_count;
  gusp_row_impacts *impacts;
  double *change; /* under spec->scenarios */
} gusp_row_results;

typedef struct {
  double value, probe_error, aic, bic;
  int parameters; /* that AIC and BIC count, sigma2 included */
} gusp_likelihood;

typedef struct gusp_result {
  gusp_pool pool;
  gusp_design *design; /* owned by the pool */
  gusp_spec spec;      /* its strings are borrowed from the caller */
  bool converged;      /* if not, there are no parameters, but steps and counts are set */
  const char *reason;  /* why the search ended */

  gusp_global observations, effective_observations;
  gusp_global neighbour_rows; /* kept only as neighbours or initial values, and no observations */
  gusp_global clusters;       /* among the observations; 0 without. Inference is by t with one fewer */
  struct {
    double estimate, expected;
  } autocorrelation; /* of the residuals within units, and its mean under independence */
  /* With a time lag of the response, and no varying coefficient of it; else the verdict is NULL. */
  struct {
    const char *verdict; /* "stable", "cointegrated" or "explosive" */
    double radius;       /* the spectral radius of one period's step */
  } stability;
  double rank_error; /* standard deviation of an estimated rank of D; 0 when it is exact */

  /* Regressors that were kept, then sigma2 (m and qml only), then delta, which has spatial_count entries. */
  int parameter_count, spatial_count;
  gusp_parameter *parameters;
  const char **spatial_names;
  double *vcov;                         /* parameter_count squared; NULL under qml */
  double skewness, kurtosis, pseudo_r2; /* kurtosis is the excess */
  double within_r2;
  gusp_likelihood log_likelihood; /* NaN unless it was asked for, or cost little */

  bool exact;
  int probes, variance_probes;

  int impact_count, test_count, constant_effect_count, other_root_count, step_count, timing_count;
  gusp_impact *impacts;
  int marginal_count, long_run_count;
  gusp_impact *marginal_impacts,
      *long_run_impacts; /* the first are by variable, and may be `impacts` itself */
  gusp_test *tests;
  int combination_count;
  gusp_combined *combinations;
  gusp_constant_effect *constant_effects;
  gusp_other_root *other_roots;
  gusp_search_step *steps;
  gusp_timing timings[8];

  gusp_global score_evaluations, filter_iterations, effect_iterations;
  const char *kernel; /* "avx512", "avx2" or "portable" */
  gusp_row_results rows;
} gusp_result;

/* The degrees of freedom of t in intervals and p-values, and of F's denominator in tests. */
static inline double gusp_result_df(const gusp_result *result) {
  return result->clusters ? (double)result->clusters - 1 : INFINITY;
}

#endif
