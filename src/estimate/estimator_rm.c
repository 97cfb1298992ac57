/* The RM-estimator of Meng and Yang (2025, 4.4 and 5.3): s = sum of d_j a_j v_j / q_jj, with a = B A y for a
 * lag and B (A y - X beta) for an error term. Rows with q_jj = 0 drop out. */
#include "estimate/estimator.h"

static void divide_by_leverage(const gusp_variances *variances, const double *x, double *y) {
  for (gusp_local row = 0; row < variances->diagonals->round.system->space->rows; row++)
    y[row] = variances->q[row] > 0 ? x[row] / variances->q[row] : 0;
}

static gusp_status weigh(gusp_problem *problem, gusp_pool *pool, gusp_variances *variances, int refinements,
                         gusp_row_weights *weights) {
  (void)refinements;
  gusp_space *space = problem->system->space;
  for (int lag = 0; lag < 2; lag++) {
    double **a = lag ? &weights->lag : &weights->error;
    GUSP_TRY(gusp_vector_new(space, pool, a));
    GUSP_TRY(gusp_uncentred_errors(problem, lag, *a));
    gusp_block_weigh(1, gusp_regression_v(problem->regression), gusp_vector(space, *a), false,
                     gusp_vector(space, *a));
    divide_by_leverage(variances, *a, *a);
  }
  return GUSP_OK;
}

/* g = d / q */
static gusp_status shift(gusp_variances *variances, int refinements, const double *d, double *g) {
  (void)refinements;
  divide_by_leverage(variances, d, g);
  return GUSP_OK;
}

const gusp_estimator gusp_estimator_rm = {.kind = GUSP_ESTIMATOR_RM,
                                          .adjusted = true,
                                          .correct = gusp_correct_by_diagonals,
                                          .weigh = weigh,
                                          .shift = shift};
