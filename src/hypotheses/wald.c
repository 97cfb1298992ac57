#include "hypotheses/wald.h"

#include "base/distribution.h"
#include "hypotheses/restrictions.h"
#include "hypotheses/score_test.h"
#include <lapacke.h>
#include <math.h>

typedef struct {
  int count;
  const char **names;
} name_list;

static gusp_status add_spatial_names(gusp_context *context, gusp_pool *pool, const gusp_design *design,
                                     const gusp_spatial_term *term, name_list *list) {
  if (!term->varies) list->names[list->count++] = term->name;
  for (int regime = 0; term->varies && regime < design->regime_count; regime++, list->count++)
    GUSP_TEXT(context, pool, list->names[list->count], "%s@%s", term->name, design->regime_labels[regime]);
  return GUSP_OK;
}

/* The parameters that a fit will have, unless it drops regressors. */
static gusp_status list_candidates(gusp_context *context, gusp_pool *pool, const gusp_design *design,
                                   const gusp_spec *spec, name_list *list) {
  int spatial = (design->lag_count + design->error_count) * GUSP_MAX(design->regime_count, 1);
  GUSP_NEW(context, pool, list->names, design->regressor_count + 1 + spatial);
  for (int i = 0; i < design->regressor_count; i++) list->names[list->count++] = design->regressors[i].name;
  if (spec->estimator == GUSP_ESTIMATOR_M) list->names[list->count++] = "sigma2";
  for (int k = 0; k < design->lag_count; k++)
    GUSP_TRY(add_spatial_names(context, pool, design, &design->lag[k], list));
  for (int l = 0; l < design->error_count; l++)
    GUSP_TRY(add_spatial_names(context, pool, design, &design->error[l], list));
  return GUSP_OK;
}

gusp_status gusp_wald_check(gusp_context *context, const gusp_design *design, const gusp_spec *spec) {
  if (!spec->test_count) return GUSP_OK;
  if (spec->estimator == GUSP_ESTIMATOR_QML)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "--test needs standard errors, which --estimator qml does not give; use m or robust");
  GUSP_SCOPE(pool);
  name_list list = {0};
  GUSP_TRY(list_candidates(context, &pool, design, spec, &list));
  gusp_restrictions restrictions;
  for (int i = 0; i < spec->test_count; i++)
    GUSP_TRY(gusp_restrictions_parse(context, &pool, spec->tests[i], list.count, list.names, &restrictions));
  return GUSP_OK;
}

static double dot(int length, const double *a, const double *b) {
  double sum = 0;
  for (int i = 0; i < length; i++) sum += a[i] * b[i];
  return sum;
}

/* g' (R V R')^-1 g with g = R theta + c; NaN if R V R' is not positive definite. */
static gusp_status compute_statistic(gusp_context *context, const gusp_result *result,
                                     const gusp_restrictions *restrictions, double *statistic) {
  GUSP_SCOPE(pool);
  int size = result->parameter_count, count = restrictions->count;
  double *gap = NULL, *solved = NULL, *variance = NULL, *product = NULL;
  GUSP_NEW(context, &pool, gap, count);
  GUSP_NEW(context, &pool, solved, count);
  GUSP_NEW(context, &pool, variance, (size_t)count * (size_t)count);
  GUSP_NEW(context, &pool, product, size);
  for (int r = 0; r < count; r++) {
    const double *row = restrictions->rows[r];
    gap[r] = row[size];
    for (int i = 0; i < size; i++) {
      gap[r] += row[i] * result->parameters[i].estimate;
      product[i] = dot(size, result->vcov + (ptrdiff_t)i * size, row);
    }
    solved[r] = gap[r];
    for (int s = 0; s < count; s++)
      variance[(ptrdiff_t)r * count + s] = dot(size, product, restrictions->rows[s]);
  }
  bool singular = LAPACKE_dposv(LAPACK_COL_MAJOR, 'L', count, 1, variance, count, solved, count) != 0;
  *statistic = singular ? NAN : dot(count, gap, solved);
  return GUSP_OK;
}

static gusp_status append_test(gusp_context *context, gusp_result *result, const char **names,
                               const char *text) {
  GUSP_SCOPE(pool);
  gusp_restrictions restrictions;
  gusp_status status =
      gusp_restrictions_parse(context, &pool, text, result->parameter_count, names, &restrictions);
  if (status == GUSP_INPUT) {
    gusp_clear_error(context);
    gusp_note(context, "the test '%s' is left out: it names a parameter that the fit dropped", text);
    return GUSP_OK;
  }
  GUSP_TRY(status);
  gusp_test test = {.kind = "wald", .hypothesis = text, .df = restrictions.count};
  GUSP_TRY(compute_statistic(context, result, &restrictions, &test.statistic));
  if (!isfinite(test.statistic)) {
    gusp_note(context, "the test '%s' is left out: the variance of its restrictions is singular", text);
    return GUSP_OK;
  }
  if (restrictions.redundant)
    gusp_note(context, "the test '%s' has %d independent restriction%s; the rest is implied and left out",
              text, test.df, test.df == 1 ? "" : "s");
  test.p_value = gusp_f_tail(test.statistic / test.df, test.df, gusp_result_df(result));
  return gusp_result_add_test(context, result, test);
}

gusp_status gusp_wald_tests(gusp_context *context, gusp_result *result) {
  const gusp_spec *spec = &result->spec;
  if (!spec->test_count || !result->vcov) return GUSP_OK;
  GUSP_SCOPE(pool);
  const char **names = NULL;
  GUSP_NEW(context, &pool, names, result->parameter_count);
  for (int i = 0; i < result->parameter_count; i++) names[i] = result->parameters[i].name;
  for (int i = 0; i < spec->test_count; i++) GUSP_TRY(append_test(context, result, names, spec->tests[i]));
  return GUSP_OK;
}
