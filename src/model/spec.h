/* What the user asks of a fit. Strings are borrowed; zero is the default of every field but those that
 * gusp_spec_default sets. */
#ifndef GUSP_MODEL_SPEC_H
#define GUSP_MODEL_SPEC_H

#include "base/types.h"
#include "panel/normalize.h"

enum { GUSP_MAX_ORDER = 16, GUSP_MAX_TESTS = 64, GUSP_MAX_REQUESTS = 4 * GUSP_MAX_ORDER };

typedef enum { GUSP_MODEL_SAR, GUSP_MODEL_MESS } gusp_filter_kind;
typedef enum {
  GUSP_ESTIMATOR_UNNAMED = -1, /* in settings only, until they are settled */
  GUSP_ESTIMATOR_M,
  GUSP_ESTIMATOR_ROBUST,
  GUSP_ESTIMATOR_RM,
  GUSP_ESTIMATOR_QML
} gusp_estimator_kind;
typedef enum {
  GUSP_MISSING_DROP,
  GUSP_MISSING_ERROR,
  GUSP_MISSING_KEEP,
  GUSP_MISSING_FILL
} gusp_missing_rule;
typedef enum { GUSP_RANDOM_PLAIN, GUSP_RANDOM_KKP, GUSP_RANDOM_GENERAL } gusp_random_form;
typedef enum { GUSP_TRACES_AUTO, GUSP_TRACES_EXACT, GUSP_TRACES_STOCHASTIC } gusp_trace_method;

typedef struct {
  const char *formula;
  int lag_count, error_count, durbin_count;
  const char *lag[GUSP_MAX_ORDER], *error[GUSP_MAX_ORDER], *durbin[GUSP_MAX_ORDER]; /* requests for weights */
  gusp_normalize normalize;
  const char *periods; /* "A:B" */
  const char *subset;  /* a condition on the rows */
  gusp_missing_rule missing;
  const char *cluster, *weight_by; /* columns */
  bool island_dummy;
  const char *vary;   /* "beta,lambda,rho", or single terms and coefficients */
  const char *breaks; /* "1974,1980": the first period of each later regime */

  gusp_filter_kind model;
  bool ar1;
  gusp_random_form random_form;
  gusp_estimator_kind estimator;
  bool observed_hessian;
  gusp_trace_method traces;
  double probe_tolerance;
  int probes; /* a fixed count; 0 adapts it */
  uint64_t seed;
  const char *start; /* "lambda=0.3,rho=-0.2" */
  const char *checkpoint;
  const char *counted_options; /* for its fingerprint: the text of gusp_options_that_count, or NULL */

  bool impacts, hausman, likelihood, diagnose;
  int combination_count;
  const char *combinations[GUSP_MAX_TESTS]; /* functions of the estimates: "x / (1 - lambda)" */
  int test_count;
  const char *tests[GUSP_MAX_TESTS]; /* Wald tests: "lambda = 0, rho = 0" */
  /* Score tests of an omitted lag and error term with these weights (--score-tests W). */
  int score_count;
  const char *score_weights[GUSP_MAX_ORDER];
  /* Tests of temporal homogeneity (--homogeneity): a list of all, slopes, spatial and scan. */
  const char *homogeneity;
  bool pre_trends;
  int scenario_count;
  const char *scenarios[GUSP_MAX_ORDER]; /* "tax=1.1*tax", all at once */
  bool constant_effects; /* estimate covariates that the effects absorb (--constant-effects) */
  bool keep_rows;        /* keep fitted values, residuals and effects in the result */
} gusp_spec;

static inline gusp_spec gusp_spec_default(void) {
  return (gusp_spec){.probe_tolerance = 0.05, .seed = 1};
}

#endif
