/* The RM-estimator of Meng and Yang (2025, 4.4 and 5.3): s = sum of d_j a_j v_j / q_jj, with a = B A y for a
 * lag and B (A y - X beta) for an error term. Rows with q_jj = 0 drop out; with stochastic traces, rows alone
 * in their level take v'v / N1 for a_j v_j / q_jj. */
#include "estimate/estimator.h"

/* An error filter leaves a unit seen once a small q_jj, which probes cannot resolve. */
static void divide_by_leverage(const gusp_variances *variances, const double *x, double unresolved,
                               double *y) {
  const gusp_round *round = &variances->diagonals->round;
  const double *q = round->plan.exact ? variances->diagonals->q[0] : variances->q;
  double least = round->plan.exact ? GUSP_LEAST_LEVERAGE : GUSP_LEAST_ESTIMATED_LEVERAGE;
  for (gusp_local row = 0; row < round->system->space->rows; row++)
    y[row] = q[row] > least ? x[row] / q[row] : (round->plan.exact ? 0 : unresolved);
}

static gusp_status weigh(const gusp_point *point, gusp_pool *pool, gusp_variances *variances, int refinements,
                         gusp_row_weights *weights) {
  (void)refinements;
  gusp_space *space = point->system->space;
  for (int lag = 0; lag < 2; lag++) {
    double **a = lag ? &weights->lag : &weights->error;
    GUSP_TRY(gusp_vector_new(space, pool, a));
    GUSP_TRY(gusp_uncentred_errors(point, lag ? GUSP_IN_RESPONSE : GUSP_IN_ERRORS, *a));
    gusp_block_weigh(1 / point->sigma2, point->v, gusp_vector(space, *a), false, gusp_vector(space, *a));
    divide_by_leverage(variances, *a, 1, *a);
  }
  return GUSP_OK;
}

/* g = d / q */
static gusp_status shift(gusp_variances *variances, int refinements, const double *d, double *g) {
  (void)refinements;
  divide_by_leverage(variances, d, 0, g);
  return GUSP_OK;
}

const gusp_estimator gusp_estimator_rm = {.kind = GUSP_ESTIMATOR_RM,
                                          .journal_number = 5,
                                          .adjusted = true,
                                          .robust = true,
                                          .correct = gusp_correct_by_diagonals,
                                          .weigh = weigh,
                                          .shift = shift,
                                          .held = GUSP_ERRORS};
