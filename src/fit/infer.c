#include "fit/infer.h"

#include "fit/remarks.h"
#include "fit/rows.h"
#include "hypotheses/constant_effects.h"
#include "hypotheses/diagnostics.h"
#include "hypotheses/hausman.h"
#include "hypotheses/homogeneity.h"
#include "hypotheses/moran.h"
#include "hypotheses/omitted.h"
#include "hypotheses/stability.h"
#include "hypotheses/wald.h"
#include "inference/autocorrelation.h"
#include "inference/impacts.h"
#include "inference/likelihood.h"
#include "inference/row_impacts.h"
#include "search/guide.h"

static gusp_status describe_fit(const gusp_point *point, gusp_result *result) {
  GUSP_TRY(gusp_remark_on_support(point));
  GUSP_TRY(gusp_find_rows(point, result));
  GUSP_TRY(gusp_find_autocorrelation(point, result));
  gusp_remark_on_autocorrelation(point->system->context, result);
  return gusp_find_stability(point, result);
}

static gusp_status find_functions(const gusp_point *point, gusp_result *result) {
  const gusp_spec *spec = &result->spec;
  if (spec->impacts) GUSP_TRY(gusp_find_impacts(point, result));
  if (spec->impacts && spec->keep_rows) GUSP_TRY(gusp_find_row_impacts(point, result));
  if (spec->scenario_count) GUSP_TRY(gusp_find_scenario(point, result));
  if (spec->constant_effects) GUSP_TRY(gusp_constant_effects_estimate(point, result));
  return gusp_wald_tests(point->system->context, result);
}

/* Without coefficients to search for, the likelihood costs nothing. */
static bool wants_likelihood(const gusp_result *result) {
  return result->spec.likelihood || !result->spatial_count;
}

/* What is defined at the estimate of `m`. qml has a likelihood of its own. */
static gusp_status assess(const gusp_estimate *estimate, void *user) {
  gusp_result *result = user;
  if (wants_likelihood(result) && result->spec.estimator != GUSP_ESTIMATOR_QML)
    GUSP_TRY(gusp_find_likelihood(estimate, result));
  return result->spec.diagnose ? gusp_diagnose(estimate, result) : GUSP_OK;
}

static gusp_status assess_model(const gusp_estimate *estimate, gusp_result *result) {
  const gusp_spec *spec = &result->spec;
  gusp_problem *problem = estimate->solver.problem;
  bool found = true, own = spec->estimator == GUSP_ESTIMATOR_QML;
  if (spec->estimator == GUSP_ESTIMATOR_M) return assess(estimate, result);
  if (own && wants_likelihood(result)) GUSP_TRY(gusp_find_likelihood(estimate, result));
  if (spec->diagnose || (!own && wants_likelihood(result)))
    GUSP_TRY(gusp_at_guide(problem, estimate->plan.exact, spec->probe_tolerance, assess, result, &found));
  if (!found)
    gusp_note(problem->context,
              "--likelihood and --diagnose start from the estimate of m, which has no admissible root");
  return GUSP_OK;
}

gusp_status gusp_infer(const gusp_estimate *estimate, gusp_result *result) {
  const gusp_spec *spec = &result->spec;
  gusp_point point;
  GUSP_TRY(gusp_estimate_point(estimate, &point));
  GUSP_TRY(gusp_remark_on_estimate(estimate));
  GUSP_TRY(describe_fit(&point, result));
  GUSP_TRY(find_functions(&point, result));
  if (spec->hausman) GUSP_TRY(gusp_test_hausman(estimate, result));
  GUSP_TRY(gusp_test_omitted(estimate, result));
  if (spec->homogeneity) GUSP_TRY(gusp_test_homogeneity(estimate, result));
  GUSP_TRY(assess_model(estimate, result));
  if (!spec->diagnose) return GUSP_OK;
  GUSP_TRY(gusp_estimate_point(estimate, &point));
  return gusp_test_moran(&point, result);
}
