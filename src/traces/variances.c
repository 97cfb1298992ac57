#include "traces/variances.h"

#include "base/collective.h"
#include "traces/variances_dense.h"
#include <math.h>

enum { EXACT_REFINEMENTS = 2, MOST_REFINEMENTS = 12 };

/* In standard deviations of the score. */
static const double refinement_tolerance = 0.01;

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

/* Steps shrink geometrically, so the last two tell what is left. Directions that the residuals say nothing
 * about keep the value that Pi0 gave them. */
static gusp_status refine(gusp_variances *variances, bool transposed, int refinements, double mean,
                          const double *x, double *residual, double *y) {
  gusp_stage *stage = stage_of(variances);
  GUSP_SCOPE(scratch);
  double *step, last = 0, damping = 1, root = sqrt((double)stage->panel->total_rows);
  GUSP_TRY(gusp_vector_new(stage->space, &scratch, &step));
  GUSP_TRY(gusp_vectors_norms(stage->space, 1, &y, &last));
  for (variances->refinements = 0; variances->refinements < (refinements ? refinements : MOST_REFINEMENTS);) {
    GUSP_TRY(find_residual(variances, x, y, residual));
    GUSP_TRY(approximate(variances, transposed, residual, step));
    double size = 0, drift = 0;
    GUSP_TRY(gusp_vectors_norms(stage->space, 1, &step, &size));
    GUSP_TRY(mean_of(variances, step, false, &drift));
    if (size > last && !variances->dense) damping /= 2;
    gusp_vectors_add(stage->space, damping, 1, (double[]){1}, &step, y);
    double left =
        fmin(1, (variances->refinements++ ? 1 : 3) * size / last) * 0.3 * (size / root + fabs(drift) * root);
    if (!refinements && !(left > refinement_tolerance * fabs(mean))) break;
    last = size;
  }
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
  GUSP_TRY(refine(variances, transposed, variances->dense ? EXACT_REFINEMENTS : refinements, mean, x,
                  residual, y));
  if (!transposed) return GUSP_OK;
  GUSP_TRY(mean_of(variances, residual, true, &mean));
  for (gusp_local row = 0; row < stage->space->rows; row++) y[row] += mean;
  return GUSP_OK;
}
