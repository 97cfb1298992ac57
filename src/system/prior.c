#include "system/prior.h"

#include <math.h>

/* A ratio of zero is this. It moves no estimate, and leaves K a finite ridge. */
static const double least_ratio = 1e-12;

void gusp_prior_set(gusp_prior *prior, double ratio, double filter_coefficient) {
  prior->ratio = fmax(ratio, least_ratio);
  if (!prior->filter) return;
  prior->filter->base.coefficients[0][0] = filter_coefficient;
  gusp_operator_refresh(&prior->filter->base);
}

static gusp_block as_block(const gusp_prior *prior, const gusp_kernel *kernel, const double *x) {
  return gusp_block_over(prior->filter->base.space, kernel->wide, x);
}

static void scale(const gusp_prior *prior, const gusp_kernel *kernel, double a, const double *x, double *y) {
  gusp_kernel_get(kernel->wide)->combine(prior->levels, a, x, 0, x, y);
}

gusp_status gusp_prior_unroot(const gusp_prior *prior, const gusp_kernel *kernel, gusp_way way,
                              const double *x, double *y) {
  if (prior->filter)
    GUSP_TRY(gusp_operator_solve(&prior->filter->base, way, as_block(prior, kernel, x),
                                 as_block(prior, kernel, y)));
  scale(prior, kernel, sqrt(prior->ratio), prior->filter ? y : x, y);
  return GUSP_OK;
}

gusp_status gusp_prior_add_ridge(const gusp_prior *prior, gusp_space *space, const gusp_kernel *kernel,
                                 double a, const double *x, double *y) {
  const gusp_kernel *wide = gusp_kernel_get(kernel->wide);
  GUSP_SCOPE(scratch);
  if (prior->filter) {
    void *filtered, *twice;
    GUSP_TRY(gusp_space_lend(space, &scratch, (size_t)prior->levels * wide->row_bytes, &filtered));
    GUSP_TRY(gusp_space_lend(space, &scratch, (size_t)prior->levels * wide->row_bytes, &twice));
    gusp_operator *filter = &prior->filter->base;
    GUSP_TRY(gusp_operator_apply(filter, (gusp_way){0}, as_block(prior, kernel, x),
                                 as_block(prior, kernel, filtered)));
    GUSP_TRY(gusp_operator_apply(filter, (gusp_way){.transposed = true}, as_block(prior, kernel, filtered),
                                 as_block(prior, kernel, twice)));
    x = twice;
  }
  wide->combine(prior->levels, a / prior->ratio, x, 1, y, y);
  return GUSP_OK;
}

/* y = C^-1 C^-T x, or with G + G' between the two, where G is the response of C. */
static gusp_status queue_inverse_square(gusp_sweep *sweep, gusp_operator *filter, bool derived, gusp_way way,
                                        gusp_block x, gusp_block y) {
  static const gusp_derivative by = {0, 0, 1};
  const gusp_block *work = sweep->work;
  GUSP_TRY(gusp_queue_solve(&sweep->chain, filter, gusp_way_transposed(way), x, work[0]));
  if (derived) {
    GUSP_TRY(gusp_queue_respond(&sweep->chain, filter, 1, &by, way, work[0], &work[1]));
    GUSP_TRY(gusp_queue_respond(&sweep->chain, filter, 1, &by, gusp_way_transposed(way), work[0], &y));
    GUSP_TRY(gusp_chain_add(&sweep->chain, y, work[1]));
  }
  return gusp_queue_solve(&sweep->chain, filter, way, work[derived], y);
}

gusp_status gusp_prior_vary(const gusp_prior *prior, const gusp_kernel *kernel, gusp_sigma_form form,
                            double tolerance, const double *x, double *y) {
  const double factors[] = {
      [GUSP_SIGMA] = prior->ratio, [GUSP_SIGMA_BY_RATIO] = 0.5, [GUSP_SIGMA_BY_FILTER] = 0.5 * prior->ratio};
  if (prior->filter) {
    GUSP_SCOPE(scratch);
    gusp_sweep sweep;
    gusp_operator *filter = &prior->filter->base;
    GUSP_TRY(gusp_sweep_open(filter->space, &scratch, kernel->wide, 2, &sweep));
    GUSP_SWEEP(&sweep, queue_inverse_square(&sweep, filter, form == GUSP_SIGMA_BY_FILTER,
                                            (gusp_way){.tolerance = tolerance}, as_block(prior, kernel, x),
                                            as_block(prior, kernel, y)));
  }
  scale(prior, kernel, factors[form], prior->filter ? y : x, y);
  return GUSP_OK;
}
