#include "estimate/estimator.h"

#include "traces/sums.h"

const gusp_estimator *gusp_estimator_get(gusp_estimator_kind kind) {
  static const gusp_estimator *const estimators[] = {[GUSP_ESTIMATOR_M] = &gusp_estimator_m,
                                                     [GUSP_ESTIMATOR_ROBUST] = &gusp_estimator_robust,
                                                     [GUSP_ESTIMATOR_RM] = &gusp_estimator_rm,
                                                     [GUSP_ESTIMATOR_QML] = &gusp_estimator_qml};
  return estimators[kind];
}

double gusp_estimator_sigma2(const gusp_estimator *estimator, const gusp_problem *problem) {
  return problem->regression->squares / (estimator->adjusted ? problem->freedom : problem->rows);
}

gusp_status gusp_correct_by_traces(const gusp_estimator *estimator, gusp_problem *problem, gusp_plan *plan,
                                   gusp_tally *tally) {
  GUSP_SCOPE(scratch);
  gusp_round round;
  GUSP_TRY(gusp_round_open(&problem->engine->probes, problem->system, *plan, estimator->adjusted, &scratch,
                           &round));
  return gusp_trace_sums(&round, tally);
}

gusp_status gusp_correct_by_diagonals(const gusp_estimator *estimator, gusp_problem *problem, gusp_plan *plan,
                                      gusp_tally *tally) {
  GUSP_SCOPE(scratch);
  gusp_diagonals diagonals;
  gusp_row_weights weights[2];
  GUSP_TRY(gusp_diagonals_open(&problem->engine->probes, problem->system, *plan, &scratch, &diagonals));
  for (int half = 0; half < diagonals.halves; half++) {
    GUSP_SCOPE(brief);
    gusp_variances variances;
    GUSP_TRY(gusp_variances_open(&diagonals, half, &brief, &variances));
    GUSP_TRY(estimator->weigh(problem, &scratch, &variances, plan->refinements, &weights[half]));
    if (!plan->refinements) plan->refinements = variances.refinements;
  }
  return gusp_diagonals_sum(&diagonals, weights, tally);
}

gusp_status gusp_row_variances(const gusp_problem *problem, gusp_variances *variances, int refinements,
                               double *h) {
  GUSP_SCOPE(scratch);
  double *squares, sigma2 = problem->regression->squares / problem->freedom;
  const double *v = gusp_regression_v(problem->regression);
  GUSP_TRY(gusp_vector_new(problem->system->space, &scratch, &squares));
  for (gusp_local row = 0; row < problem->system->space->rows; row++) squares[row] = v[row] * v[row] / sigma2;
  return gusp_variances_apply(variances, false, refinements, squares, h);
}

gusp_status gusp_uncentred_errors(const gusp_problem *problem, bool lag, double *a) {
  gusp_space *space = problem->system->space;
  const gusp_regression *regression = problem->regression;
  GUSP_SCOPE(scratch);
  gusp_block plain;
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, 1, &plain));
  gusp_block_combine(1, gusp_vector(space, regression->systematic), 1,
                     gusp_vector(space, gusp_regression_u(regression)), plain);
  if (!lag) GUSP_TRY(gusp_regression_add_fit(regression, -1, plain.data));
  GUSP_TRY(gusp_agree(problem->context, GUSP_OK));
  return gusp_filter_apply(problem->system->error, false, plain, gusp_vector(space, a));
}
