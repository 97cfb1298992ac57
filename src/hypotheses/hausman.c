/* It compares the slopes that both models estimate, and the spatial coefficients. Both variances are those
 * under normality, at the estimates with random effects and from the same probes, so that their difference is
 * positive. */
#include "hypotheses/hausman.h"

#include "base/dense.h"
#include "base/distribution.h"
#include "hypotheses/score_test.h"
#include <math.h>
#include <string.h>

/* A direction is left out if random effects save less than this share of its variance. */
static const double least_share = 0.01;

enum { PROBLEM_NUMBER = 1 };

static const char hypothesis[] = "the random effects are unrelated to the regressors";

/* The model with every effect fixed. */
typedef struct {
  gusp_design design;
  gusp_spec spec;
  gusp_engine engine;
  gusp_problem problem;
  gusp_estimate estimate;
  int size;       /* of its parameters */
  int *place;     /* each one's among the result's, or -1 */
  double *values; /* their estimates, and then those of the result */
} rival;

static gusp_status open_rival(const gusp_estimate *estimate, gusp_pool *pool, const gusp_result *result,
                              rival *fixed) {
  gusp_problem *fitted = estimate->solver.problem;
  gusp_terms terms;
  fixed->design = *result->design;
  fixed->spec = result->spec;
  fixed->spec.start = NULL;
  fixed->spec.random_form = GUSP_RANDOM_PLAIN;
  fixed->design.unit_panel = NULL;
  GUSP_NEW(fitted->context, pool, fixed->design.effects, fixed->design.effect_count);
  for (int e = 0; e < fixed->design.effect_count; e++) {
    fixed->design.effects[e] = result->design->effects[e];
    fixed->design.effects[e].is_random = false;
  }
  GUSP_TRY(gusp_design_terms(pool, &fixed->design, &fixed->spec, &terms));
  GUSP_TRY(gusp_engine_open(pool, &fixed->design, &fixed->spec, fitted->engine->journal, &fixed->engine));
  return gusp_problem_open(&fixed->engine, pool, PROBLEM_NUMBER, &terms, fitted->regression->basis.given,
                           &fixed->problem);
}

static gusp_status match(gusp_pool *pool, const gusp_result *result, rival *fixed) {
  gusp_point point;
  GUSP_TRY(gusp_estimate_point(&fixed->estimate, &point));
  int k = point.basis->count, size = fixed->size = k + 1 + point.system->count;
  GUSP_NEW(point.system->context, pool, fixed->place, size);
  GUSP_NEW(point.system->context, pool, fixed->values, 2 * size);
  for (int i = 0; i < size; i++) {
    const char *name = i < k ? gusp_basis_column(point.basis, i)->name
                             : (i == k ? "sigma2" : point.system->coefficients[i - k - 1].name);
    fixed->values[i] =
        i < k ? point.solution->beta[i] : (i == k ? point.sigma2 : point.solution->delta[i - k - 1]);
    fixed->place[i] = -1;
    for (int j = 0; j < result->parameter_count; j++)
      if (!strcmp(result->parameters[j].name, name) &&
          (result->parameters[j].kind == GUSP_KIND_REGRESSOR) == (i < k))
        fixed->place[i] = j;
    fixed->values[size + i] = fixed->place[i] < 0 ? 0 : result->parameters[fixed->place[i]].estimate;
  }
  return GUSP_OK;
}

static gusp_status normal_variance(const gusp_point *point, gusp_pool *pool, const bool *held,
                                   double **vcov) {
  gusp_moments moments;
  double *influence;
  bool regular = true;
  GUSP_TRY(gusp_moments_new(point->problem, pool, (gusp_departures){0}, &moments));
  GUSP_NEW(point->system->context, pool, influence, moments.size * moments.size);
  GUSP_NEW(point->system->context, pool, *vcov, moments.size * moments.size);
  GUSP_TRY(gusp_variance_normal.find(point, &moments));
  return gusp_moments_sandwich(point->problem, &moments, held, influence, *vcov, &regular);
}

static gusp_status find_variances(const gusp_estimate *estimate, gusp_pool *pool, rival *fixed,
                                  double **narrow, double **wide) {
  gusp_point point;
  const double *values = fixed->values + fixed->size;
  int k = fixed->problem.regression->basis.count;
  GUSP_TRY(gusp_estimate_point(estimate, &point));
  GUSP_TRY(normal_variance(&point, pool, estimate->chosen->held, narrow));
  GUSP_TRY(gusp_point_at(&fixed->problem, fixed->estimate.plan, values + k + 1, &point));
  GUSP_TRY(gusp_point_displace(&point, pool, values, values[k]));
  return normal_variance(&point, pool, estimate->chosen->held, wide);
}

static int list_tested(const gusp_result *result, const rival *fixed, int *tested) {
  int count = 0;
  for (int i = 0; i < fixed->size; i++) {
    gusp_parameter_kind kind =
        fixed->place[i] < 0 ? GUSP_KIND_VARIANCE : result->parameters[fixed->place[i]].kind;
    if (kind != GUSP_KIND_VARIANCE && kind != GUSP_KIND_SERIAL) tested[count++] = i;
  }
  return count;
}

/* With the wide variance turned into the identity, the eigenvalues of the difference are the shares saved. */
static gusp_status compare(gusp_context *context, const gusp_result *result, const rival *fixed,
                           const double *narrow, const double *wide, gusp_test *test) {
  GUSP_SCOPE(scratch);
  int size = fixed->size, *tested;
  double *work;
  bool regular = true;
  GUSP_NEW(context, &scratch, tested, size);
  GUSP_NEW(context, &scratch, work, 4 * size * size + 3 * size);
  int count = list_tested(result, fixed, tested);
  size_t area = (size_t)count * (size_t)count;
  double *metric = work, *difference = metric + area, *root = difference + area, *vectors = root + area,
         *gap = vectors + area, *distance = gap + count, *shares = distance + count;
  for (int i = 0; i < count; i++) {
    gap[i] = fixed->values[tested[i]] - fixed->values[size + tested[i]];
    root[i * count + i] = 1;
    for (int j = 0; j < count; j++) {
      metric[i * count + j] = wide[tested[i] * size + tested[j]];
      difference[i * count + j] =
          metric[i * count + j] -
          narrow[fixed->place[tested[i]] * result->parameter_count + fixed->place[tested[j]]];
    }
  }
  GUSP_TRY(gusp_dense_whiten(context, count, metric, 0, count, root, &regular));
  if (!regular) return GUSP_OK;
  GUSP_TRY(gusp_dense_sandwich(context, count, count, root, difference, vectors));
  GUSP_TRY(gusp_dense_eigen(context, count, vectors, shares));
  gusp_dense_multiply(count, 1, count, root, false, gap, false, distance);
  gusp_dense_multiply(count, 1, count, vectors, true, distance, false, gap);
  for (int i = 0; i < count; i++) {
    if (!(shares[i] >= least_share)) continue;
    test->statistic += gap[i] * gap[i] / shares[i];
    test->df++;
  }
  return GUSP_OK;
}

static gusp_status run(const gusp_estimate *estimate, gusp_result *result, const char **obstacle) {
  gusp_context *context = estimate->solver.problem->context;
  rival fixed = {0};
  GUSP_SCOPE(scratch);
  gusp_test test = {.kind = "hausman", .hypothesis = hypothesis};
  double *narrow = NULL, *wide = NULL;
  GUSP_TRY(open_rival(estimate, &scratch, result, &fixed));
  *obstacle = "with fixed effects the data do not determine the spatial coefficients";
  if (fixed.problem.unidentified) return GUSP_OK;
  GUSP_TRY(gusp_estimate_find(&fixed.problem, &scratch, estimate->plan.exact, &fixed.estimate));
  *obstacle = "the model with fixed effects has no admissible root";
  if (!fixed.estimate.chosen) return GUSP_OK;
  GUSP_TRY(match(&scratch, result, &fixed));
  GUSP_TRY(find_variances(estimate, &scratch, &fixed, &narrow, &wide));
  GUSP_TRY(compare(context, result, &fixed, narrow, wide, &test));
  *obstacle = test.df ? NULL
                      : "random effects save under 1% of the variance of anything that fixed effects "
                        "estimate, so use those";
  if (!test.df) return GUSP_OK;
  test.p_value = gusp_chi2_tail(test.statistic, test.df);
  return gusp_result_add_test(context, result, test);
}

gusp_status gusp_test_hausman(const gusp_estimate *estimate, gusp_result *result) {
  gusp_context *context = estimate->solver.problem->context;
  const char *obstacle = NULL;
  gusp_progress(context, "the fit with fixed effects, for the Hausman test");
  gusp_status status = gusp_agree(context, run(estimate, result, &obstacle));
  if (status && status != GUSP_INPUT) return status;
  if (status || obstacle)
    gusp_note(context, "there is no Hausman test: %s", status ? context->message : obstacle);
  if (status) gusp_clear_error(context);
  return GUSP_OK;
}
