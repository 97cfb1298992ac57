/* The constants count blocks and tables, and are rounded to the peaks that scripts/bench/targets measures. */
#include "fit/footprint.h"

#include <math.h>

gusp_footprint gusp_fit_footprint(const gusp_fit_shape *shape, int ranks) {
  double share = ranks <= shape->periods ? ceil(shape->periods / ranks) : 1 / floor(ranks / shape->periods);
  if (shape->strips) share = shape->periods / ranks;
  const gusp_weights_size *weights = &shape->weights;
  double part = share / shape->periods, rows = shape->rows * part;
  double held = part * weights->by_rows.panel + weights->whole.panel;
  double packed = part * weights->by_rows.kernels + weights->whole.kernels;
  double parts = shape->strips ? ranks : 1;
  double slab = fmin(rows, shape->rows / shape->periods / parts), touched = fmin(rows, shape->units / parts);
  bool robust = shape->estimator == GUSP_ESTIMATOR_ROBUST || shape->estimator == GUSP_ESTIMATOR_RM;
  double per_row =
      16 * shape->regressors + (robust ? 150 + 80 * shape->coefficients : 80 + 55 * shape->coefficients);
  double work =
      rows * per_row + packed + 200 * slab + (robust ? 500 : 200) * touched + 600 * shape->units / ranks;
  if (shape->exact && robust) work += 5 * 8 * shape->rows * shape->rows;
  return (gusp_footprint){.data = 40e6 + rows * (50 + 8 * shape->regressors) + held, .work = work};
}
