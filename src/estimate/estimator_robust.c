/* This project's variant of the robust estimator: s = sum of d_j h_j, with the variances h = Pi (v ∘ v) of
 * Meng and Yang (2025, section 4.3). It involves y only through the residuals. */
#include "estimate/estimator.h"

static gusp_status weigh(const gusp_point *point, gusp_pool *pool, gusp_variances *variances, int refinements,
                         gusp_row_weights *weights) {
  GUSP_TRY(gusp_vector_new(point->system->space, pool, &weights->lag));
  weights->error = weights->lag;
  GUSP_SCOPE(scratch);
  GUSP_TRY(gusp_variances_prepare(variances, &scratch));
  return gusp_row_variances(point, variances, refinements, weights->lag);
}

/* g = Pi'd */
static gusp_status shift(gusp_variances *variances, int refinements, const double *d, double *g) {
  return gusp_variances_apply(variances, true, refinements, d, g);
}

const gusp_estimator gusp_estimator_robust = {.kind = GUSP_ESTIMATOR_ROBUST,
                                              .journal_number = 4,
                                              .adjusted = true,
                                              .robust = true,
                                              .correct = gusp_correct_by_diagonals,
                                              .weigh = weigh,
                                              .shift = shift,
                                              .held = GUSP_RESIDUALS};
