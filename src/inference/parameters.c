#include "inference/parameters.h"

#include "base/dense.h"
#include "inference/moments.h"
#include <math.h>

static gusp_status name_parameters(const gusp_problem *problem, const gusp_estimator *estimator,
                                   gusp_result *result) {
  const gusp_basis *basis = &problem->regression->basis;
  int k = basis->count, first = k + !estimator->robust;
  result->parameter_count = first + problem->count;
  GUSP_NEW(problem->context, &result->pool, result->parameters, result->parameter_count);
  if (estimator->adjusted)
    GUSP_NEW(problem->context, &result->pool, result->vcov,
             result->parameter_count * result->parameter_count);
  for (int j = 0; j < k; j++)
    result->parameters[j] =
        (gusp_parameter){.name = gusp_basis_column(basis, j)->name, .kind = GUSP_KIND_REGRESSOR};
  if (first > k) result->parameters[k] = (gusp_parameter){.name = "sigma2", .kind = GUSP_KIND_VARIANCE};
  for (int a = 0; a < problem->count; a++)
    result->parameters[first + a] = (gusp_parameter){.name = result->spatial_names[a],
                                                     .kind = problem->system->coefficients[a].family->kind};
  return GUSP_OK;
}

static gusp_status set_estimates(const gusp_estimate *estimate, gusp_result *result) {
  gusp_point point;
  GUSP_TRY(gusp_estimate_point(estimate, &point));
  int k = point.basis->count, first = result->parameter_count - point.system->count;
  for (int j = 0; j < k; j++) result->parameters[j].estimate = point.solution->beta[j];
  if (first > k) result->parameters[k].estimate = gusp_estimator_sigma2(estimate->solver.estimator, &point);
  for (int a = 0; a < point.system->count; a++) {
    result->parameters[first + a].estimate = estimate->chosen->delta[a];
    result->parameters[first + a].held = estimate->chosen->held[a];
  }
  return GUSP_OK;
}

/* `influence` maps the scores to the parameters; the probes' errors enter those of delta. */
static gusp_status set_probe_errors(const gusp_estimate *estimate, const double *influence, int stride,
                                    gusp_result *result) {
  const gusp_problem *problem = estimate->solver.problem;
  for (int i = 0; i < result->parameter_count; i++) {
    gusp_parameter *parameter = &result->parameters[i];
    double variance = 0;
    GUSP_TRY(gusp_dense_sandwich(problem->context, 1, problem->count, influence + (ptrdiff_t)i * stride,
                                 estimate->solver.score.probe_covariance, &variance));
    bool counts_rank = parameter->kind == GUSP_KIND_VARIANCE && estimate->solver.estimator->adjusted;
    parameter->probe_error =
        hypot(sqrt(fmax(variance, 0)),
              counts_rank ? parameter->estimate * result->rank_error / problem->freedom : 0);
  }
  return GUSP_OK;
}

/* Without a variance, the probe errors follow the concentrated score. */
static gusp_status set_errors_without_variance(gusp_estimate *estimate, gusp_result *result) {
  gusp_problem *problem = estimate->solver.problem;
  GUSP_SCOPE(scratch);
  int count = problem->count, k = problem->regression->basis.count, smooth = estimate->solver.score.smooth;
  double *derivatives, *moves, *inverse, *influence;
  bool regular = true;
  GUSP_NEW(problem->context, &scratch, derivatives, count * smooth);
  GUSP_NEW(problem->context, &scratch, moves, result->parameter_count * count);
  GUSP_NEW(problem->context, &scratch, inverse, count * count);
  GUSP_NEW(problem->context, &scratch, influence, result->parameter_count * count);
  GUSP_TRY(gusp_score_derive(problem, estimate->solver.estimator, estimate->plan, estimate->chosen->delta,
                             *estimate->solver.score.sigma2, count, NULL, derivatives));
  GUSP_TRY(gusp_invert_free(problem->context, count, estimate->chosen->held, estimate->chosen->slope, inverse,
                            &regular));
  for (int b = 0; b < count; b++) {
    for (int j = 0; j < k; j++) moves[j * count + b] = derivatives[b * smooth + count + j];

    moves[k * count + b] = derivatives[b * smooth + smooth - 1];
    moves[(k + 1 + b) * count + b] = 1;
  }
  if (count)
    GUSP_TRY(
        gusp_dense_solve_upper(problem->context, k, k, problem->regression->basis.triangle, count, moves));
  gusp_dense_multiply(result->parameter_count, count, count, moves, false, inverse, false, influence);
  for (int i = 0; i < result->parameter_count; i++) result->parameters[i].std_error = NAN;
  GUSP_TRY(set_estimates(estimate, result));
  return set_probe_errors(estimate, influence, count, result);
}

/* The sandwich J^-1 Gamma J^-T. `conservative` says which Gamma it has. */
static gusp_status set_errors(gusp_estimate *estimate, gusp_result *result, bool *conservative) {
  gusp_problem *problem = estimate->solver.problem;
  GUSP_SCOPE(scratch);
  gusp_moments moments;
  int size = result->parameter_count;
  double *influence;
  bool regular = true;
  GUSP_NEW(problem->context, &scratch, influence, size * size);
  GUSP_TRY(gusp_moments_find(problem, &scratch, estimate->plan, estimate->chosen->delta,
                             &estimate->solver.score, &moments));
  GUSP_TRY(
      gusp_moments_sandwich(problem, &moments, estimate->chosen->held, influence, result->vcov, &regular));
  GUSP_TRY(set_estimates(estimate, result));
  for (int i = 0; i < size; i++) {
    gusp_parameter *parameter = &result->parameters[i];
    parameter->std_error = parameter->held ? NAN : sqrt(result->vcov[i * size + i]);
    regular = regular && (parameter->held || (parameter->std_error > 0 && isfinite(parameter->std_error)));
  }
  result->skewness = moments.shape[0];
  result->kurtosis = moments.shape[1];
  result->variance_probes = (int)*moments.probes;
  *conservative = moments.conservative;
  if (regular) return set_probe_errors(estimate, influence + moments.first_delta, size, result);
  estimate->chosen = NULL;
  estimate->failure = "the data do not determine the coefficients at the root found";
  return GUSP_OK;
}

typedef struct {
  gusp_result *result;
  bool conservative;
  double worst; /* probe error, in standard errors */
} errors_found;

static gusp_status measure_errors(void *user, gusp_estimate *estimate, double *worst) {
  errors_found *found = user;
  const gusp_parameter *parameters = found->result->parameters;
  GUSP_TRY(set_errors(estimate, found->result, &found->conservative));
  found->worst = 0;
  for (int i = 0; i < found->result->parameter_count; i++)
    found->worst = fmax(found->worst, parameters[i].probe_error / parameters[i].std_error);
  *worst = found->worst;
  return GUSP_OK;
}

gusp_status gusp_find_parameters(gusp_estimate *estimate, gusp_result *result) {
  gusp_problem *problem = estimate->solver.problem;
  const gusp_estimator *estimator = estimate->solver.estimator;
  GUSP_TRY(name_parameters(problem, estimator, result));
  if (!estimator->adjusted) return set_errors_without_variance(estimate, result);
  errors_found found = {.result = result};
  GUSP_TRY(gusp_estimate_refine(estimate, measure_errors, &found));
  if (!estimate->chosen) return GUSP_OK;
  if (found.worst > result->spec.probe_tolerance)
    gusp_note(problem->context,
              "with %d probes the largest probe error is %.2g standard errors, above the tolerance of %g; "
              "use more (--probes) or --traces exact",
              gusp_plan_probes(estimate->plan), found.worst, result->spec.probe_tolerance);
  if (found.conservative)
    gusp_note(problem->context,
              "the corrected variance is not positive definite, so the standard errors are only rough: "
              "they go without the bias corrections, and with %s",
              gusp_variance_method_of(problem)->without);
  return GUSP_OK;
}
