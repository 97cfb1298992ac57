#include "estimate/estimator.h"

const gusp_estimator *gusp_estimator_get(gusp_estimator_kind kind) {
  static const gusp_estimator *const estimators[] = {[GUSP_ESTIMATOR_M] = &gusp_estimator_m,
                                                     [GUSP_ESTIMATOR_ROBUST] = &gusp_estimator_robust,
                                                     [GUSP_ESTIMATOR_RM] = &gusp_estimator_rm,
                                                     [GUSP_ESTIMATOR_QML] = &gusp_estimator_qml};
  return estimators[kind];
}

double gusp_estimator_sigma2(const gusp_estimator *estimator, const gusp_point *point) {
  return estimator->adjusted ? point->sigma2
                             : point->solution->squares / (double)point->system->stage->design->observations;
}

gusp_status gusp_correct_by_diagonals(const gusp_estimator *estimator, const gusp_point *point,
                                      int *refinements, gusp_tally *tally) {
  GUSP_SCOPE(scratch);
  gusp_diagonals diagonals;
  gusp_row_weights weights[2];
  GUSP_TRY(
      gusp_diagonals_open(&point->problem->engine->probes, point->system, point->plan, &scratch, &diagonals));
  for (int half = 0; half < diagonals.halves; half++) {
    GUSP_SCOPE(brief);
    gusp_variances variances;
    GUSP_TRY(gusp_variances_open(&diagonals, half, &brief, &variances));
    GUSP_TRY(estimator->weigh(point, &scratch, &variances, *refinements, &weights[half]));
    if (!*refinements) *refinements = variances.refinements;
  }
  return gusp_diagonals_sum(&diagonals, weights, tally);
}

gusp_status gusp_row_variances(const gusp_point *point, gusp_variances *variances, int refinements,
                               double *h) {
  GUSP_SCOPE(scratch);
  double *squares;
  GUSP_TRY(gusp_vector_new(point->system->space, &scratch, &squares));
  for (gusp_local row = 0; row < point->system->space->rows; row++)
    squares[row] = point->v[row] * point->v[row] / point->sigma2;
  return gusp_variances_apply(variances, false, refinements, squares, h);
}

gusp_status gusp_uncentred_errors(const gusp_point *point, gusp_role role, double *a) {
  gusp_space *space = point->system->space;
  GUSP_SCOPE(scratch);
  gusp_block plain;
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, 1, &plain));
  gusp_block_combine(1, gusp_vector(space, point->solution->systematic), 1, gusp_vector(space, point->u),
                     plain);
  if (role != GUSP_IN_RESPONSE) gusp_point_add_fit(point, -1, plain.data);
  return gusp_operator_apply(point->system->error, (gusp_way){0}, plain, gusp_vector(space, a));
}
