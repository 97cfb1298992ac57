/* Pi1 is the limit of (Pi0 (Q ∘ Q) + ridge I)^-1 Pi0 as the ridge vanishes, which is also where refining Pi0
 * leads when Q ∘ Q is singular. Matrices are stored by column here. */
#include "traces/variances_dense.h"

#include "base/collective.h"
#include "base/dense.h"
#include <cblas.h>
#include <lapacke.h>
#include <string.h>

static const double ridge = 1e-6;

struct gusp_dense_inverse {
  const gusp_stage *stage;
  int size, units;
  double freedom;
  double *projector, *factors;
  lapack_int *pivots;
  double *own, *gather, *spread, *q, *unit, *unit_sums;
};

static gusp_status collect(const gusp_stage *stage, gusp_pool *pool, const double *x, double **whole) {
  GUSP_NEW(stage->context, pool, *whole, stage->panel->total_rows);
  for (gusp_local row = 0; row < stage->panel->rows; row++)
    (*whole)[gusp_panel_stacked(stage->panel, row)] = x[row];
  return gusp_sum(stage->context, *whole, (size_t)stage->panel->total_rows);
}

static double *column_of(const gusp_dense_inverse *dense, double *matrix, int column) {
  return matrix + (size_t)column * (size_t)dense->size;
}

/* x = Pi0 x, or Pi0'x */
static void invert_units(const gusp_dense_inverse *dense, bool transposed, double *x) {
  const double *gather = transposed ? dense->spread : dense->gather,
               *spread = transposed ? dense->gather : dense->spread;
  memset(dense->unit_sums, 0, (size_t)dense->units * sizeof *x);
  for (int j = 0; j < dense->size; j++) dense->unit_sums[(int)dense->unit[j]] += gather[j] * x[j];
  for (int j = 0; j < dense->size; j++)
    x[j] = dense->own[j] * x[j] + spread[j] * dense->unit_sums[(int)dense->unit[j]];
}

static void solve(const gusp_dense_inverse *dense, bool transposed, int columns, double *x) {
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, transposed ? 'T' : 'N', dense->size, columns, dense->factors,
                      dense->size, dense->pivots, x, dense->size);
}

gusp_status gusp_dense_inverse_create(const gusp_variances *variances, gusp_pool *pool,
                                      gusp_dense_inverse **created) {
  gusp_stage *stage = variances->diagonals->round.system->stage;
  gusp_context *context = stage->context;
  gusp_dense_inverse *dense;
  double *unit;
  GUSP_NEW(context, pool, dense, 1);
  int size = (int)stage->panel->total_rows;
  const gusp_levels *units = gusp_variances_units(variances);
  *dense = (gusp_dense_inverse){.stage = stage,
                                .size = size,
                                .units = units->count,
                                .freedom = gusp_system_freedom(variances->diagonals->round.system)};
  GUSP_TRY(gusp_space_lend(stage->space, pool, (size_t)size * (size_t)size * sizeof(double),
                           (void **)&dense->projector));
  GUSP_TRY(gusp_space_lend(stage->space, pool, (size_t)size * (size_t)size * sizeof(double),
                           (void **)&dense->factors));
  GUSP_NEW(context, pool, dense->pivots, size);
  GUSP_NEW(context, pool, dense->unit_sums, units->count);
  GUSP_NEW(context, pool, unit, stage->panel->rows);
  for (gusp_local row = 0; row < stage->panel->rows; row++) unit[row] = units->codes[units->index[row]];
  GUSP_TRY(collect(stage, pool, unit, &dense->unit));
  GUSP_TRY(collect(stage, pool, variances->q, &dense->q));
  GUSP_TRY(collect(stage, pool, variances->alone.own, &dense->own));
  GUSP_TRY(collect(stage, pool, variances->alone.gather, &dense->gather));
  GUSP_TRY(collect(stage, pool, variances->alone.spread, &dense->spread));
  GUSP_TRY(gusp_diagonals_dense(variances->diagonals, dense->projector));
  for (int k = 0; k < size; k++) {
    double *column = column_of(dense, dense->factors, k), *q = column_of(dense, dense->projector, k);
    for (int j = 0; j < size; j++) column[j] = q[j] * q[j];
    invert_units(dense, false, column);
    column[k] += ridge;
  }
  *created = dense;
  if (!LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, size, size, dense->factors, size, dense->pivots)) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "the residuals do not determine the rows' variances; use fewer effects, or --estimator m");
}

gusp_status gusp_dense_inverse_square(const gusp_dense_inverse *dense, const double *x, double *y) {
  const gusp_panel *panel = dense->stage->panel;
  GUSP_SCOPE(scratch);
  double *whole;
  GUSP_TRY(collect(dense->stage, &scratch, x, &whole));
  for (gusp_local row = 0; row < panel->rows; row++) {
    const double *q = column_of(dense, dense->projector, (int)gusp_panel_stacked(panel, row));
    double sum = 0;
    for (int k = 0; k < dense->size; k++) sum += q[k] * q[k] * whole[k];
    y[row] = sum;
  }
  return GUSP_OK;
}

gusp_status gusp_dense_inverse_solve(const gusp_dense_inverse *dense, bool transposed, const double *x,
                                     double *y) {
  GUSP_SCOPE(scratch);
  double *whole;
  GUSP_TRY(collect(dense->stage, &scratch, x, &whole));
  if (!transposed) invert_units(dense, false, whole);
  solve(dense, transposed, 1, whole);
  if (transposed) invert_units(dense, true, whole);
  for (gusp_local row = 0; row < dense->stage->panel->rows; row++)
    y[row] = whole[gusp_panel_stacked(dense->stage->panel, row)];
  return GUSP_OK;
}

/* Pi = Pi1 + (e - Pi1 (Q ∘ Q) e) 1' / N1, where e marks the rows fitted exactly. */
static gusp_status form_inverse(const gusp_dense_inverse *dense, double *work, double *inverse) {
  int size = dense->size;
  size_t area = (size_t)size * (size_t)size;
  GUSP_SCOPE(scratch);
  double *reach, *shift;
  GUSP_NEW(dense->stage->context, &scratch, reach, size);
  GUSP_NEW(dense->stage->context, &scratch, shift, size);
  for (int k = 0; k < size; k++) {
    double *column = column_of(dense, inverse, k), *q = column_of(dense, dense->projector, k);
    for (int j = 0; j < size; j++) column[j] = j == k, reach[j] += dense->q[k] == 0 ? q[j] * q[j] : 0;
    invert_units(dense, false, column);
  }
  solve(dense, false, size, inverse);
  gusp_dense_copy(area, inverse, work);
  solve(dense, false, size, work);
  for (size_t i = 0; i < area; i++) inverse[i] += ridge * work[i];
  cblas_dgemv(CblasColMajor, CblasNoTrans, size, size, -1, inverse, size, reach, 1, 0, shift, 1);

  for (int k = 0; k < size; k++)
    for (int j = 0; j < size; j++)
      column_of(dense, inverse, k)[j] += (shift[j] + (dense->q[j] == 0)) / dense->freedom;
  return GUSP_OK;
}

gusp_status gusp_dense_inverse_products(const gusp_dense_inverse *dense, gusp_pool *pool, const double *h,
                                        double **products) {
  gusp_context *context = dense->stage->context;
  int size = dense->size;
  size_t area = (size_t)size * (size_t)size;
  GUSP_SCOPE(scratch);
  double *whole, *inverse, *work, *result;
  GUSP_TRY(collect(dense->stage, &scratch, h, &whole));
  GUSP_NEW(context, &scratch, inverse, area);
  GUSP_NEW(context, &scratch, work, area);
  GUSP_NEW(context, pool, result, area);
  GUSP_TRY(form_inverse(dense, work, inverse));
  for (int k = 0; k < size; k++)
    for (int j = 0; j < size; j++)
      column_of(dense, work, k)[j] = column_of(dense, dense->projector, k)[j] * whole[k];
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, size, size, size, 1, work, size, dense->projector,
              size, 0, result, size);
  for (size_t i = 0; i < area; i++) result[i] *= result[i];
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, size, size, size, 1, inverse, size, result, size, 0,
              work, size);
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, size, size, size, -2, work, size, inverse, size, 0,
              result, size);
  cblas_dger(CblasColMajor, size, size, 1, whole, 1, whole, 1, result, size);
  *products = result;
  return GUSP_OK;
}
