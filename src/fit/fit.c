/* One fit, from a dataset to a result. */
#include "fit/fit.h"
#include "base/dense.h"
#include "base/memory.h"
#include "base/petsc.h"
#include "fit/footprint.h"
#include "fit/infer.h"
#include "fit/remarks.h"

#include "fit/weak_rows.h"
#include "hypotheses/constant_effects.h"

#include "hypotheses/homogeneity.h"

#include "hypotheses/wald.h"

#include "inference/parameters.h"
#include <math.h>

/* Up to these many rows exact traces take about a second. */
enum { QUICK_ROWS = 2000, QUICK_ROBUST_ROWS = 1000, BEARABLE_ROWS = 3000 };

static void clock_stage(gusp_result *result, const char *name, double *since) {
  double now = MPI_Wtime();
  result->timings[result->timing_count++] = (gusp_timing){name, now - *since};
  *since = now;
}

static gusp_status check_request(gusp_context *context, const gusp_design *design, const gusp_spec *spec) {
  if (!gusp_estimator_get(spec->estimator)->adjusted && (spec->score_count || spec->homogeneity))
    return GUSP_FAIL(context, GUSP_INPUT, "qml has no variance, so no tests; choose another --estimator");

  GUSP_TRY(gusp_constant_effects_check(context, design, spec));
  return gusp_homogeneity_check(context, design, spec);
}

static bool wants_exact_traces(gusp_context *context, const gusp_design *design, const gusp_spec *spec) {
  gusp_global rows = design->panel->total_rows;
  bool quick = rows <= (gusp_estimator_get(spec->estimator)->robust ? QUICK_ROBUST_ROWS : QUICK_ROWS);
  if (spec->traces == GUSP_TRACES_EXACT || (spec->traces == GUSP_TRACES_AUTO && quick && !spec->probes))
    return true;
  bool unit_effects = design->effect_count && design->effects[0].is_unit;
  if (spec->estimator != GUSP_ESTIMATOR_RM || !design->error_count || !unit_effects ||
      !design->panel->single_units)
    return false;
  bool exact = spec->traces == GUSP_TRACES_AUTO && rows <= BEARABLE_ROWS && !spec->probes;
  if (!exact)
    gusp_note(context,
              "probes cannot resolve rm's terms for units seen once, so those take the overall variance; the "
              "estimates may differ from those of --traces exact by more than the probe error");
  return exact;
}

static gusp_status check_memory(gusp_context *context, const gusp_design *design, const gusp_spec *spec,
                                const gusp_terms *terms, bool exact) {
  const gusp_panel *panel = design->panel;
  gusp_fit_shape shape = {(double)panel->total_rows,
                          panel->units,
                          panel->periods,
                          gusp_panel_weights_size(panel),
                          design->regressor_count,
                          0,
                          spec->estimator,
                          exact,
                          panel->strips};

  for (int term = 0; term < terms->count; term++)
    shape.coefficients += terms->term[term].regimes || spec->homogeneity ? design->regimes.count : 1;
  if (spec->homogeneity) shape.regressors *= design->regimes.count;
  double bytes = 0.85 * gusp_fit_footprint(&shape, context->size).work; /* a near thing gets its chance */
  if (gusp_fit_footprint(&shape, 1).work < 2e7) return GUSP_OK;         /* not worth the asking */
  return gusp_memory_require(context, bytes, exact ? "this fit, with exact traces," : "this fit");
}

static gusp_status copy_delta(gusp_context *context, gusp_result *result, const double *delta,
                              double **copy) {
  GUSP_NEW(context, &result->pool, *copy, result->spatial_count);
  gusp_dense_copy((size_t)result->spatial_count, delta, *copy);
  return GUSP_OK;
}

static gusp_status name_coefficients(const gusp_problem *problem, gusp_result *result) {
  result->spatial_count = problem->count;
  GUSP_NEW(problem->context, &result->pool, result->spatial_names, problem->count);
  for (int a = 0; a < problem->count; a++)
    GUSP_TEXT(problem->context, &result->pool, result->spatial_names[a], "%s",
              problem->system->coefficients[a].name);
  return GUSP_OK;
}

static gusp_status record_search(const gusp_estimate *estimate, gusp_result *result) {
  const gusp_problem *problem = estimate->solver.problem;
  const gusp_system *system = problem->system;
  result->converged = estimate->chosen != NULL;
  result->reason = estimate->chosen ? "converged" : estimate->failure;
  if (!result->converged) result->parameter_count = 0, result->vcov = NULL;
  result->exact = estimate->plan.exact;
  result->probes = gusp_plan_probes(estimate->plan);
  result->score_evaluations = problem->engine->evaluations;
  result->filter_iterations = system->spatial_lag->iterations + system->spatial_error->iterations;
  result->effect_iterations =
      system->effects->iterations +
      (system->unit_effects != system->effects ? system->unit_effects->iterations : 0);
  GUSP_NEW(problem->context, &result->pool, result->steps, estimate->solver.step_count);
  for (; result->step_count < estimate->solver.step_count; result->step_count++) {
    gusp_search_step *step = &result->steps[result->step_count];
    *step = estimate->solver.steps[result->step_count];
    GUSP_TRY(copy_delta(problem->context, result, step->delta, &step->delta));
  }
  GUSP_NEW(problem->context, &result->pool, result->other_roots, estimate->count);
  for (int i = 0; estimate->chosen && i < estimate->count; i++) {
    if (estimate->roots[i].failure || estimate->roots + i == estimate->chosen) continue;
    result->other_roots[result->other_root_count].gap = estimate->gaps[i];
    GUSP_TRY(copy_delta(problem->context, result, estimate->roots[i].delta,
                        &result->other_roots[result->other_root_count++].delta));
  }
  return GUSP_OK;
}

static gusp_status estimate_design(gusp_context *context, gusp_result *result, double since) {
  const gusp_design *design = result->design;
  const gusp_spec *spec = &result->spec;
  GUSP_SCOPE(pool);
  gusp_engine engine;
  gusp_problem problem;
  gusp_estimate estimate;
  gusp_terms terms;
  GUSP_TRY(gusp_design_terms(&pool, design, spec, &terms));
  bool exact = wants_exact_traces(context, design, spec);
  GUSP_TRY(check_request(context, design, spec));
  GUSP_TRY(check_memory(context, design, spec, &terms, exact));
  GUSP_TRY(gusp_engine_open(&pool, design, spec, NULL, &engine));
  GUSP_TRY(gusp_problem_open(
      &engine, &pool, 0, &terms,
      (gusp_regressors){design->regressor_count, design->regressor_count, design->regressors}, &problem));
  result->effective_observations = design->panel->total_rows - problem.system->rank.value;
  result->rank_error = problem.system->rank.error;
  gusp_remark_on_design(&problem);
  GUSP_TRY(name_coefficients(&problem, result));
  GUSP_TRY(gusp_wald_check(context, result));
  clock_stage(result, "operators", &since);
  if (problem.unidentified) {
    result->reason = "the data do not determine the coefficients";
    return GUSP_FAIL(context, GUSP_NO_ROOT, "%s", problem.unidentified);
  }
  GUSP_TRY(gusp_settle_weak_rows(&problem, exact));
  GUSP_TRY(gusp_estimate_find(&problem, &pool, exact, &estimate));
  clock_stage(result, "search", &since);
  if (estimate.chosen) GUSP_TRY(gusp_find_parameters(&estimate, result));
  clock_stage(result, "variance", &since);
  if (estimate.chosen) GUSP_TRY(gusp_infer(&estimate, result));
  clock_stage(result, "inference", &since);
  GUSP_TRY(record_search(&estimate, result));
  return result->converged ? GUSP_OK : gusp_estimate_explain(&estimate);
}

static void destroy_design(void *design) {
  gusp_design_destroy(design);
}

static gusp_status run(gusp_dataset *dataset, const gusp_spec *spec, gusp_result **created) {
  gusp_context *context = dataset->context;
  gusp_pool own = {0};
  gusp_result *result;
  double since = MPI_Wtime();
  GUSP_NEW(context, &own, result, 1);
  *result = (gusp_result){.pool = own,
                          .spec = *spec,
                          .kernel = gusp_kernel_name(),
                          .skewness = NAN,
                          .kurtosis = NAN,
                          .pseudo_r2 = NAN,
                          .within_r2 = NAN,
                          .log_likelihood = {NAN, NAN, NAN, NAN, 0},
                          .autocorrelation = {NAN, NAN}};
  *created = result;
  GUSP_TRY(gusp_pool_defer(context, &result->pool, destroy_design, &result->design));
  GUSP_TRY(gusp_design_create(dataset, spec, &result->design));
  result->observations = result->design->observations;
  result->neighbour_rows = result->design->panel->total_rows - result->observations;
  result->clusters = result->design->clusters.level ? result->design->observed_clusters : 0;
  clock_stage(result, "design", &since);
  return estimate_design(context, result, since);
}

gusp_status gusp_fit_run(gusp_dataset *dataset, const gusp_spec *spec, gusp_result **result) {
  *result = NULL;
  gusp_petsc_catch_errors();
  gusp_status status = gusp_agree(dataset->context, run(dataset, spec, result));
  gusp_petsc_release_errors();
  if (status == GUSP_NO_ROOT && *result && !(*result)->reason)
    (*result)->reason = "the score broke down", (*result)->parameter_count = 0;
  if (status && status != GUSP_NO_ROOT && !dataset->context->stranded) gusp_result_free(result);
  return status;
}

void gusp_result_free(gusp_result **result) {
  if (*result) gusp_pool_clear(&(*result)->pool);
  *result = NULL;
}
