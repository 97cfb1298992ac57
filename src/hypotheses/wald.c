#include "hypotheses/wald.h"

#include "base/dense.h"
#include "base/distribution.h"
#include "hypotheses/combinations.h"
#include "hypotheses/restrictions.h"
#include "hypotheses/score_test.h"
#include <math.h>

static gusp_status check_pre_trends(gusp_context *context, const gusp_result *result) {
  if (result->spec.estimator == GUSP_ESTIMATOR_QML)
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "--pre-trends needs standard errors, which --estimator qml does not give; use m or robust");
  for (int j = 0; j < result->design->regressor_count; j++)
    if (result->design->regressors[j].is_lead) return GUSP_OK;
  return GUSP_FAIL(
      context, GUSP_INPUT,
      "--pre-trends tests the dummies from before an event, and the formula has none but the reference; "
      "write event(year-start), or i(year,ref=2013):treated");
}

gusp_status gusp_wald_check(gusp_context *context, gusp_result *result) {
  gusp_spec *spec = &result->spec;
  if (spec->pre_trends) GUSP_TRY(check_pre_trends(context, result));
  if (!spec->test_count && !spec->combination_count) return GUSP_OK;
  if (spec->test_count && spec->estimator == GUSP_ESTIMATOR_QML)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "--test needs standard errors, which --estimator qml does not give; use m or robust");
  GUSP_SCOPE(pool);
  gusp_quantities quantities;
  GUSP_TRY(gusp_quantities_foresee(context, &pool, result, &quantities));
  for (int i = 0; i < spec->test_count; i++) {
    gusp_restrictions restrictions;
    GUSP_TRY(gusp_restrictions_parse(context, &pool, spec->tests[i], &quantities, &restrictions));
    if (restrictions.uses_impacts) spec->impacts = true;
  }
  for (int i = 0; i < spec->combination_count; i++)
    GUSP_TRY(gusp_combination_check(context, spec->combinations[i], &quantities, &spec->impacts));
  return GUSP_OK;
}

/* g' (R V R')^-1 g, for the functions g and their derivatives R; NaN if R V R' is not positive definite. */
static gusp_status compute_statistic(gusp_context *context, const gusp_quantities *quantities,
                                     const gusp_restrictions *restrictions, double *statistic) {
  GUSP_SCOPE(pool);
  int errors = quantities->errors, count = restrictions->count;
  double *gap, *variance, *inverse, *product;
  bool definite = false, regular = false;
  GUSP_NEW(context, &pool, gap, count);
  GUSP_NEW(context, &pool, variance, (size_t)count * (size_t)count);
  GUSP_NEW(context, &pool, inverse, (size_t)count * (size_t)count);
  GUSP_NEW(context, &pool, product, errors);
  for (int r = 0; r < count; r++) {
    gap[r] = restrictions->rows[r][errors];
    gusp_quantities_vary(quantities, restrictions->rows[r], product);
    for (int s = 0; s < count; s++)
      variance[(ptrdiff_t)r * count + s] = gusp_dense_dot(errors, product, restrictions->rows[s]);
  }
  GUSP_TRY(gusp_dense_definite(context, count, variance, &definite));
  if (definite) GUSP_TRY(gusp_dense_invert(context, count, variance, inverse, &regular));
  *statistic = NAN;
  return regular ? gusp_dense_sandwich(context, 1, count, gap, inverse, statistic) : GUSP_OK;
}

static gusp_status append_test(gusp_context *context, gusp_result *result, const gusp_quantities *quantities,
                               const char *text) {
  GUSP_SCOPE(pool);
  gusp_restrictions restrictions;
  GUSP_TRY(gusp_restrictions_parse(context, &pool, text, quantities, &restrictions));
  gusp_test test = {.kind = "wald", .hypothesis = text, .df = restrictions.count};
  if (test.df > gusp_result_df(result))
    return GUSP_FAIL(context, GUSP_INPUT, "--test '%.300s': %d restrictions need more than %lld clusters",
                     text, test.df, (long long)result->clusters);
  GUSP_TRY(compute_statistic(context, quantities, &restrictions, &test.statistic));
  if (!isfinite(test.statistic))
    return GUSP_FAIL(context, GUSP_INPUT, "--test '%.300s': the variance of its restrictions is singular",
                     text);
  if (restrictions.redundant)
    gusp_note(context, "the test '%s' has %d independent restriction%s; the rest is implied and left out",
              text, test.df, test.df == 1 ? "" : "s");
  test.p_value = gusp_f_tail(test.statistic / test.df, test.df, gusp_result_df(result));
  return gusp_result_add_test(context, result, test);
}

/* The regressors come first among the quantities. */
static gusp_status append_pre_trends(gusp_context *context, gusp_result *result,
                                     const gusp_quantities *quantities) {
  GUSP_SCOPE(pool);
  const char *text = "0";
  for (int j = result->design->regressor_count - 1; j >= 0; j--)
    if (result->design->regressors[j].is_lead && !quantities->items[j].dropped)
      GUSP_TEXT(context, &pool, text, "%s = %s", quantities->items[j].name, text);
  if (!text[1])
    return GUSP_FAIL(context, GUSP_INPUT, "--pre-trends: the fit dropped every dummy from before the event");
  GUSP_TRY(append_test(context, result, quantities, text));
  result->tests[result->test_count - 1].hypothesis = "no pre-trends";
  return GUSP_OK;
}

/* A fit is not lost for one test: a refusal, which every rank comes to alike, becomes a note. */
static gusp_status note_refusal(gusp_context *context, gusp_status status) {
  if (status != GUSP_INPUT) return status;
  gusp_note(context, "left out %s", context->message);
  gusp_clear_error(context);
  return GUSP_OK;
}

gusp_status gusp_wald_tests(gusp_context *context, gusp_result *result) {
  const gusp_spec *spec = &result->spec;
  if (!spec->test_count && !spec->combination_count && !spec->pre_trends) return GUSP_OK;
  GUSP_SCOPE(pool);
  gusp_quantities quantities;
  GUSP_TRY(gusp_quantities_collect(context, &pool, result, &quantities));
  if (spec->pre_trends) GUSP_TRY(note_refusal(context, append_pre_trends(context, result, &quantities)));
  for (int i = 0; result->vcov && i < spec->test_count; i++)
    GUSP_TRY(note_refusal(context, append_test(context, result, &quantities, spec->tests[i])));
  for (int i = 0; i < spec->combination_count; i++)
    GUSP_TRY(
        note_refusal(context, gusp_combination_append(context, spec->combinations[i], &quantities, result)));
  return GUSP_OK;
}
