#include "hypotheses/score_test.h"

#include "base/dense.h"
#include "base/distribution.h"
#include <math.h>
#include <string.h>

/* Of a tested direction's variance, beyond those before it. */
static const double least_new_share = 1e-10;

static double *new_direction(gusp_alternative *alternative) {
  size_t size = (size_t)alternative->moments.size;
  return memset(alternative->directions + (size_t)alternative->count++ * size, 0, size * sizeof(double));
}

void gusp_alternative_add_regressor(gusp_alternative *alternative, int column) {
  const gusp_basis *basis = &alternative->problem.regression->basis;
  double *direction = new_direction(alternative);
  for (int i = 0; i <= column; i++) direction[i] = basis->triangle[i * basis->count + column];
}

void gusp_alternative_add_coefficients(gusp_alternative *alternative, int first, int end) {
  double *direction = new_direction(alternative);
  for (int a = first; a < end; a++) direction[alternative->moments.first_delta + a] = 1;
}

gusp_status gusp_alternative_start(gusp_alternative *alternative, gusp_pool *pool) {
  const gusp_basis *basis = &alternative->problem.regression->basis;
  GUSP_NEW(alternative->problem.context, pool, alternative->directions,
           alternative->moments.size * alternative->moments.size);
  alternative->count = 0;
  for (int j = 0; j < alternative->moments.first_delta; j++)
    if (j < basis->estimated || j >= basis->count) new_direction(alternative)[j] = 1;
  return GUSP_OK;
}

/* The fitted coefficient that one of the wider model is a part of, or -1. */
static int fitted_as(const gusp_system *fitted, const int *places, const gusp_coefficient *coefficient) {
  return places[coefficient->term] < 0
             ? -1
             : gusp_coefficient_at(fitted, places[coefficient->term], coefficient->first);
}

gusp_status gusp_alternative_open(const gusp_estimate *estimate, gusp_pool *pool, int number,
                                  const gusp_terms *terms, const int *places, gusp_regressors regressors,
                                  gusp_alternative *alternative) {
  const gusp_problem *fitted = estimate->solver.problem;
  gusp_problem *problem = &alternative->problem;
  gusp_score score;
  double *delta;
  int *parent;
  *alternative = (gusp_alternative){0};
  GUSP_TRY(gusp_problem_open(fitted->engine, pool, number, terms, regressors, problem));
  if (problem->unidentified) return GUSP_OK;
  GUSP_TRY(gusp_score_new(problem, pool, &score));
  GUSP_NEW(problem->context, pool, delta, problem->count);
  GUSP_NEW(problem->context, pool, parent, problem->count);
  for (int a = 0; a < problem->count; a++) {
    parent[a] = fitted_as(fitted->system, places, &problem->system->coefficients[a]);
    if (parent[a] >= 0) delta[a] = estimate->chosen->delta[parent[a]];
  }
  GUSP_TRY(gusp_score_evaluate(problem, estimate->solver.estimator, estimate->plan, delta, &score));
  GUSP_TRY(gusp_moments_find(problem, pool, estimate->plan, delta, &score, &alternative->moments));
  if (alternative->moments.conservative)
    gusp_note(problem->context, "a score test goes without the bias corrections of its variance, since the "
                                "corrected one is not positive definite");
  GUSP_TRY(gusp_alternative_start(alternative, pool));
  for (int first = 0, end = 0; first < problem->count; first = end) {
    while (end < problem->count && parent[end] == parent[first]) end++;
    if (parent[first] >= 0 && !estimate->chosen->held[parent[first]])
      gusp_alternative_add_coefficients(alternative, first, end);
  }
  return GUSP_OK;
}

/* C I^-1 S is the one-step estimate of the tested directions, and its variance is the matching part of the
 * sandwich. */
gusp_status gusp_alternative_standardize(const gusp_alternative *alternative, int tested, double *rows,
                                         bool *valid) {
  gusp_context *context = alternative->problem.context;
  GUSP_SCOPE(scratch);
  int count = alternative->count, size = alternative->moments.size;
  double *information, *inverse, *variance;
  GUSP_NEW(context, &scratch, information, count * count);
  GUSP_NEW(context, &scratch, inverse, count * count);
  GUSP_NEW(context, &scratch, variance, tested * tested);
  GUSP_TRY(gusp_dense_sandwich(context, count, size, alternative->directions,
                               alternative->moments.information, information));
  GUSP_TRY(gusp_dense_invert(context, count, information, inverse, valid));
  gusp_dense_multiply(tested, size, count, inverse + (ptrdiff_t)(count - tested) * count, false,
                      alternative->directions, false, rows);
  GUSP_TRY(gusp_dense_sandwich(context, tested, size, rows, alternative->moments.variance, variance));
  if (*valid) GUSP_TRY(gusp_dense_whiten(context, tested, variance, least_new_share, size, rows, valid));
  return GUSP_OK;
}

double gusp_alternative_statistic(const gusp_alternative *alternative, int tested, const double *rows,
                                  const double *score) {
  double statistic = 0;
  for (int i = 0; i < tested; i++) {
    double z =
        gusp_dense_dot(alternative->moments.size, rows + (ptrdiff_t)i * alternative->moments.size, score);
    statistic += z * z;
  }
  return statistic;
}

gusp_status gusp_result_add_test(gusp_context *context, gusp_result *result, gusp_test test) {
  gusp_test *tests;
  GUSP_NEW(context, &result->pool, tests, result->test_count + 1);
  for (int i = 0; i < result->test_count; i++) tests[i] = result->tests[i];
  GUSP_TEXT(context, &result->pool, test.hypothesis, "%s", test.hypothesis);
  tests[result->test_count++] = test;
  result->tests = tests;
  return GUSP_OK;
}

/* Keeps, of the last `tested` directions, each that the data tell from those kept before it. */
static gusp_status drop_unidentified(gusp_alternative *alternative, int *tested, double *rows) {
  size_t size = (size_t)alternative->moments.size;
  int end = alternative->count, first = end - *tested;
  *tested = 0;
  for (int i = first; i < end; i++) {
    bool valid = false;
    gusp_dense_copy(size, alternative->directions + (size_t)i * size,
                    alternative->directions + (size_t)(first + *tested) * size);
    alternative->count = first + *tested + 1;
    GUSP_TRY(gusp_alternative_standardize(alternative, *tested + 1, rows, &valid));
    *tested += valid;
  }
  alternative->count = first + *tested;
  return GUSP_OK;
}

gusp_status gusp_alternative_test(gusp_alternative *alternative, int tested, const char *kind,
                                  const char *hypothesis, gusp_result *result) {
  gusp_context *context = alternative->problem.context;
  GUSP_SCOPE(scratch);
  double *rows;
  bool valid = false;
  GUSP_NEW(context, &scratch, rows, tested * alternative->moments.size);
  if (tested) GUSP_TRY(gusp_alternative_standardize(alternative, tested, rows, &valid));
  int asked = tested;
  if (!valid) GUSP_TRY(drop_unidentified(alternative, &tested, rows));
  if (!valid && tested) GUSP_TRY(gusp_alternative_standardize(alternative, tested, rows, &valid));
  if (valid && tested < asked)
    gusp_note(
        context,
        "the test of '%s' leaves out %d of its %d restrictions, which the data cannot tell from the others",
        hypothesis, asked - tested, asked);
  if (!valid)
    return gusp_note(context,
                     "there is no test of '%s': the model leaves nothing to test, or the data cannot tell "
                     "the alternative from it",
                     hypothesis),
           GUSP_OK;
  double statistic = gusp_alternative_statistic(alternative, tested, rows, alternative->moments.score);
  return gusp_result_add_test(context, result,
                              (gusp_test){kind, hypothesis, statistic, gusp_chi2_tail(statistic, tested),
                                          tested, alternative->weights});
}
