#include "traces/variances.h"

#include "base/collective.h"
#include "traces/variances_dense.h"
#include <math.h>

enum { EXACT_REFINEMENTS = 2 };

/* In standard deviations of the score. A coefficient that acts through time has a far larger d than a spatial
 * one, and its variance needs Pi to a share of its own. */
static const double spatial_tolerance = 0.01, time_share = 2e-5;

static gusp_stage *stage_of(const gusp_variances *variances) {
  return variances->diagonals->round.system->stage;
}

const gusp_levels *gusp_variances_units(const gusp_variances *variances) {
  const gusp_stage *stage = stage_of(variances);
  return stage->unit_effects ? stage->effects : &stage->units;
}

gusp_status gusp_variances_open(const gusp_diagonals *diagonals, int half, gusp_pool *pool,
                                gusp_variances *variances) {
  *variances = (gusp_variances){.diagonals = diagonals, .half = half};
  gusp_stage *stage = stage_of(variances);
  gusp_probe_source *source = diagonals->round.source;
  if (!source->lone.lone) GUSP_TRY(gusp_lone_rows_find(stage, stage->pool, NULL, &source->lone));
  GUSP_TRY(gusp_vector_new(stage->space, pool, &variances->q));
  for (gusp_local row = 0; row < stage->space->rows; row++) {
    double q = diagonals->q[half][row];
    if (source->lone.lone[row]) continue;
    variances->q[row] = diagonals->round.plan.exact ? (q > GUSP_LEAST_LEVERAGE ? q : 0)
                                                    : fmax(q, GUSP_LEAST_ESTIMATED_LEVERAGE);
  }
  return GUSP_OK;
}

/* Pi0 inverts, by Sherman and Morrison's formula, the matrix with q^2 on its diagonal and q (1 - q) / (T_i -
 * 1) towards the unit's other rows, which has the row sums of Q ∘ Q. */
static gusp_status invert_units(gusp_variances *variances, gusp_pool *pool) {
  gusp_stage *stage = stage_of(variances);
  gusp_unit_inverse *alone = &variances->alone;
  GUSP_SCOPE(scratch);
  const gusp_lone_rows *rows = &variances->diagonals->round.source->lone;
  double *pivot;
  GUSP_TRY(gusp_vector_new(stage->space, pool, &alone->own));
  GUSP_TRY(gusp_vector_new(stage->space, pool, &alone->gather));
  GUSP_TRY(gusp_vector_new(stage->space, pool, &alone->spread));
  GUSP_TRY(gusp_vector_new(stage->space, &scratch, &pivot));
  for (gusp_local row = 0; row < stage->space->rows; row++) {
    double q = variances->q[row], seen = rows->fellows[row];
    double across = seen > rows->pair ? q * (1 - q) / (seen - 1) : 0;
    if (q == 0) continue;
    if (seen == rows->pair) {
      alone->gather[row] = alone->spread[row] = 1;
      pivot[row] = q;
    } else if (across == 0 || across > 0.75 * q * q) { /* other effects have taken most of this row */
      alone->own[row] = alone->gather[row] = 1 / q;
    } else {
      alone->own[row] = alone->gather[row] = 1 / (q * q - across);
      pivot[row] = across * alone->own[row];
      alone->spread[row] = -pivot[row];
    }
  }
  GUSP_TRY(gusp_levels_total_rows(gusp_variances_units(variances), pivot));
  for (gusp_local row = 0; row < stage->space->rows; row++)
    if (alone->spread[row] != 0) alone->spread[row] /= pivot[row] + (rows->fellows[row] > (float)rows->pair);
  return GUSP_OK;
}

gusp_status gusp_variances_prepare(gusp_variances *variances, gusp_pool *pool) {
  GUSP_TRY(invert_units(variances, pool));
  return variances->diagonals->round.plan.exact
             ? gusp_dense_inverse_create(variances, pool, &variances->dense)
             : GUSP_OK;
}

/* step = about Pi1 x, or its transpose. */
static gusp_status approximate(const gusp_variances *variances, bool transposed, const double *x,
                               double *step) {
  if (variances->dense) return gusp_dense_inverse_solve(variances->dense, transposed, x, step);
  const gusp_stage *stage = stage_of(variances);
  const gusp_unit_inverse *alone = &variances->alone;
  const double *gather = transposed ? alone->spread : alone->gather,
               *spread = transposed ? alone->gather : alone->spread;
  for (gusp_local row = 0; row < stage->space->rows; row++) step[row] = gather[row] * x[row];
  GUSP_TRY(gusp_levels_total_rows(gusp_variances_units(variances), step));
  for (gusp_local row = 0; row < stage->space->rows; row++)
    step[row] = alone->own[row] * x[row] + spread[row] * step[row];
  return GUSP_OK;
}

/* residual = x - (Q ∘ Q) y */
static gusp_status find_residual(const gusp_variances *variances, const double *x, const double *y,
                                 double *residual) {
  if (variances->dense)
    GUSP_TRY(gusp_dense_inverse_square(variances->dense, y, residual));
  else
    GUSP_TRY(gusp_diagonals_square(variances->diagonals, variances->half, y, residual));
  for (gusp_local row = 0; row < stage_of(variances)->space->rows; row++)
    residual[row] = x[row] - residual[row];
  return GUSP_OK;
}

/* The sum of x over all rows, or over those fitted exactly, per degree of freedom. */
static gusp_status mean_of(const gusp_variances *variances, const double *x, bool fitted_only, double *mean) {
  const gusp_stage *stage = stage_of(variances);
  *mean = 0;
  for (gusp_local row = 0; row < stage->space->rows; row++)
    if (!fitted_only || variances->q[row] == 0) *mean += x[row];
  *mean /= gusp_system_freedom(variances->diagonals->round.system);
  return gusp_sum(stage->context, mean, 1);
}

/* y has taken the step `last`, after which `step` is due. Takes back as much of `last` as leaves the shortest
 * step, so that noise in the probes cannot make the steps grow. */
static gusp_status shorten(gusp_space *space, double *last, double *step, double *y) {
  double products[2];
  gusp_vectors_add(space, -1, 1, (double[]){1}, &step, last);
  GUSP_TRY(gusp_vectors_gram(space, 1, &last, 2, (double *[]){last, step}, products));
  double more = products[0] > 0 ? products[1] / products[0] : 0;
  gusp_vectors_add(space, 1, 2, (double[]){more, more}, (double *[]){last, step}, y);
  gusp_vectors_add(space, -1, 1, &more, &last, step);
  return GUSP_OK;
}

/* Steps shrink geometrically, so the last two tell what is left, and how far to trust the last. Directions
 * that the residuals say nothing about keep the value that Pi0 gave them. */
static gusp_status refine(gusp_variances *variances, bool transposed, int refinements, double mean,
                          const double *x, double *residual, double *y) {
  gusp_stage *stage = stage_of(variances);
  gusp_space *space = stage->space;
  GUSP_SCOPE(scratch);
  double **steps, before = 0, shrinkage = 0, root = sqrt((double)stage->panel->total_rows);
  GUSP_TRY(gusp_vectors_new(space, &scratch, refinements == 1 ? 1 : 2, &steps));
  GUSP_TRY(gusp_vectors_norms(space, 1, &y, &before));
  double tolerance = spatial_tolerance;
  if (!gusp_system_within_period(variances->diagonals->round.system))
    tolerance = fmin(tolerance, time_share * root);
  int count = 0;
  for (bool done = false; !done;
       done = done || ++count == (refinements ? refinements : GUSP_MOST_REFINEMENTS)) {
    double *step = steps[count % 2], size = 0, drift = 0;
    GUSP_TRY(find_residual(variances, x, y, residual));
    GUSP_TRY(approximate(variances, transposed, residual, step));
    if (count && !variances->dense) GUSP_TRY(shorten(space, steps[1 - count % 2], step, y));
    GUSP_TRY(gusp_vectors_norms(space, 1, &step, &size));
    GUSP_TRY(mean_of(variances, step, false, &drift));
    gusp_vectors_add(space, 1, 1, (double[]){1}, &step, y);
    double ratio = before > 0 ? size / before : 0,
           left = fmin(1, (count ? 1 : 3) * ratio) * 0.3 * (size / root + fabs(drift) * root);
    shrinkage = count && !variances->dense ? ratio : 0;
    variances->refinements = count + 1;
    done = !refinements && !(left > tolerance * fabs(mean));
    before = size;
  }
  gusp_vectors_add(space, -shrinkage * shrinkage, 1, (double[]){1}, &steps[(variances->refinements - 1) % 2],
                   y);
  return GUSP_OK;
}

/* Inverting a noisy q raises all variances a little, which does not average out over the rows. But the mean
 * of Pi x, weighted by q, is that of x; and the other half's q is independent. */
static gusp_status calibrate(const gusp_variances *variances, double mean, double *y) {
  const gusp_space *space = stage_of(variances)->space;
  const double *q = variances->diagonals->q[1 - variances->half];
  double sums[2] = {0, 0};
  for (gusp_local row = 0; row < space->rows; row++) sums[0] += q[row] * y[row], sums[1] += q[row];
  GUSP_TRY(gusp_sum(space->context, sums, 2));
  for (gusp_local row = 0; row < space->rows; row++) y[row] += mean - sums[0] / sums[1];
  return GUSP_OK;
}

gusp_status gusp_variances_apply(gusp_variances *variances, bool transposed, int refinements, const double *x,
                                 double *y) {
  gusp_stage *stage = stage_of(variances);
  GUSP_SCOPE(scratch);
  double *residual, mean = 0;
  GUSP_TRY(gusp_vector_new(stage->space, &scratch, &residual));
  GUSP_TRY(approximate(variances, transposed, x, y));
  GUSP_TRY(mean_of(variances, x, false, &mean));
  for (gusp_local row = 0; !transposed && row < stage->space->rows; row++)
    if (variances->q[row] == 0) y[row] = mean;
  if (variances->dense) refinements = EXACT_REFINEMENTS;
  variances->refinements = 0;
  if (refinements >= 0) GUSP_TRY(refine(variances, transposed, refinements, mean, x, residual, y));
  if (!transposed) return variances->diagonals->halves > 1 ? calibrate(variances, mean, y) : GUSP_OK;
  GUSP_TRY(mean_of(variances, residual, true, &mean));
  for (gusp_local row = 0; row < stage->space->rows; row++) y[row] += mean;
  return GUSP_OK;
}
