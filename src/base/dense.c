#include "base/dense.h"

#include "base/collective.h"
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/* An entry of the inverse of a matrix with a unit diagonal that leaves under three digits of a solution. */
static const double singular_entry = 1e13;

static double strided_dot(int count, const double *x, ptrdiff_t stride, const double *y) {
  double sum = 0;
  for (int i = 0; i < count; i++) sum += x[i * stride] * y[i];
  return sum;
}

void gusp_dense_multiply(int rows, int columns, int inner, const double *a, bool transpose_a, const double *b,
                         bool transpose_b, double *c) {
  ptrdiff_t stride = transpose_a ? rows : 1;
  for (ptrdiff_t i = 0; i < rows; i++) {
    const double *factors = transpose_a ? a + i : a + i * inner;
    double *row = c + i * columns;
    for (ptrdiff_t j = 0; j < columns; j++)
      row[j] = transpose_b ? strided_dot(inner, factors, stride, b + j * inner) : 0;
    for (ptrdiff_t k = 0; !transpose_b && k < inner; k++)
      gusp_dense_add(columns, factors[k * stride], b + k * columns, row);
  }
}

gusp_status gusp_dense_sandwich(gusp_context *context, int rows, int size, const double *map,
                                const double *middle, double *result) {
  GUSP_SCOPE(scratch);
  double *half;
  GUSP_NEW(context, &scratch, half, rows * size);
  gusp_dense_multiply(rows, size, size, map, false, middle, false, half);
  gusp_dense_multiply(rows, rows, size, half, false, map, true, result);
  return GUSP_OK;
}

static gusp_status check(gusp_context *context, lapack_int info) {
  if (info == LAPACK_WORK_MEMORY_ERROR || info == LAPACK_TRANSPOSE_MEMORY_ERROR)
    return GUSP_FAIL(context, GUSP_MACHINE, "out of memory on rank %d; use more memory per rank",
                     context->rank);
  if (info)
    return GUSP_FAIL(context, GUSP_MACHINE,
                     "an eigenvalue problem failed (LAPACK code %d); look for extreme values in the data",
                     (int)info);
  return GUSP_OK;
}

/* result = matrix with row and column i divided by the root of reference's diagonal entry i. */
static void equilibrate(int size, const double *reference, const double *matrix, double *result) {
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++) {
      double first = sqrt(fabs(reference[i * size + i])), second = sqrt(fabs(reference[j * size + j]));
      result[i * size + j] = matrix[i * size + j] / (first > 0 ? first : 1) / (second > 0 ? second : 1);
    }
}

static gusp_status share(gusp_context *context, double *values, int count) {
  return gusp_broadcast(context, values, (size_t)count * sizeof *values, 0);
}

static gusp_status invert(gusp_context *context, int size, const double *matrix, double *inverse,
                          bool *regular) {
  GUSP_SCOPE(scratch);
  double *factors, *work;
  lapack_int *pivots;
  GUSP_NEW(context, &scratch, factors, size * size);
  GUSP_NEW(context, &scratch, work, 32 * size);
  GUSP_NEW(context, &scratch, pivots, size);
  equilibrate(size, matrix, matrix, factors);
  *regular = !LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, size, size, factors, size, pivots) &&
             !LAPACKE_dgetri_work(LAPACK_COL_MAJOR, size, factors, size, pivots, work, 32 * size);
  for (int i = 0; i < size * size; i++) *regular = *regular && fabs(factors[i]) < singular_entry;
  equilibrate(size, matrix, factors, inverse);
  return GUSP_OK;
}

gusp_status gusp_dense_invert(gusp_context *context, int size, const double *matrix, double *inverse,
                              bool *regular) {
  *regular = true;
  if (!size) return GUSP_OK;
  if (!context->rank) GUSP_TRY(invert(context, size, matrix, inverse, regular));
  GUSP_TRY(gusp_broadcast(context, regular, sizeof *regular, 0));
  return share(context, inverse, size * size);
}

gusp_status gusp_dense_eigen(gusp_context *context, int size, double *matrix, double *values) {
  if (!size) return GUSP_OK;
  if (!context->rank)
    GUSP_TRY(check(context, LAPACKE_dsyevd(LAPACK_ROW_MAJOR, 'V', 'U', size, matrix, size, values)));
  GUSP_TRY(share(context, values, size));
  return share(context, matrix, size * size);
}

static gusp_status try_cholesky(gusp_context *context, int size, const double *matrix, bool *definite) {
  GUSP_SCOPE(scratch);
  double *factor;
  GUSP_NEW(context, &scratch, factor, size * size);
  gusp_dense_copy((size_t)size * (size_t)size, matrix, factor);
  gusp_dense_symmetrize(size, factor);
  *definite = !size || !LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', size, factor, size);
  for (int i = 0; i < size; i++) *definite = *definite && isfinite(factor[i * size + i]);
  return GUSP_OK;
}

gusp_status gusp_dense_definite(gusp_context *context, int size, const double *matrix, bool *definite) {
  if (!context->rank) GUSP_TRY(try_cholesky(context, size, matrix, definite));
  return gusp_broadcast(context, definite, sizeof *definite, 0);
}

gusp_status gusp_dense_solve_upper(gusp_context *context, int size, int stride, const double *triangle,
                                   int columns, double *x) {
  if (!size) return GUSP_OK;
  if (!context->rank)
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, size, columns, 1, triangle,
                stride, x, columns);
  return share(context, x, size * columns);
}

static gusp_status whiten(gusp_context *context, int size, const double *matrix, double least_share,
                          int columns, double *x, bool *regular) {
  GUSP_SCOPE(scratch);
  double *factor;
  GUSP_NEW(context, &scratch, factor, size * size);
  gusp_dense_copy((size_t)size * (size_t)size, matrix, factor);
  *regular = !LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', size, factor, size);
  for (int i = 0; i < size * size; i += size + 1)
    *regular = *regular && factor[i] * factor[i] > least_share * matrix[i];
  if (*regular)
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, size, columns, 1, factor,
                size, x, columns);
  return GUSP_OK;
}

gusp_status gusp_dense_whiten(gusp_context *context, int size, const double *matrix, double least_share,
                              int columns, double *x, bool *regular) {
  *regular = true;
  if (!size) return GUSP_OK;
  if (!context->rank) GUSP_TRY(whiten(context, size, matrix, least_share, columns, x, regular));
  GUSP_TRY(gusp_broadcast(context, regular, sizeof *regular, 0));
  return share(context, x, size * columns);
}

typedef struct {
  double *real, *imaginary, *vectors;
} eigensystem;

static gusp_status decompose(gusp_context *context, gusp_pool *pool, int size, const double *matrix,
                             bool with_vectors, eigensystem *found) {
  double *copy;
  GUSP_NEW(context, pool, copy, size * size);
  GUSP_NEW(context, pool, found->vectors, size * size);
  GUSP_NEW(context, pool, found->real, size);
  GUSP_NEW(context, pool, found->imaginary, size);
  gusp_dense_copy((size_t)size * (size_t)size, matrix, copy);
  return check(context, LAPACKE_dgeev(LAPACK_ROW_MAJOR, 'N', with_vectors ? 'V' : 'N', size, copy, size,
                                      found->real, found->imaginary, NULL, size, found->vectors, size));
}

gusp_status gusp_dense_radius(gusp_context *context, int size, const double *matrix, double *radius) {
  GUSP_SCOPE(scratch);
  eigensystem found;
  *radius = 0;
  if (!context->rank) {
    GUSP_TRY(decompose(context, &scratch, size, matrix, false, &found));
    for (int i = 0; i < size; i++) *radius = fmax(*radius, hypot(found.real[i], found.imaginary[i]));
  }
  return share(context, radius, 1);
}

static gusp_status find_leftmost(gusp_context *context, int size, const double *matrix, double *value,
                                 double *vector) {
  GUSP_SCOPE(scratch);
  eigensystem found;
  GUSP_TRY(decompose(context, &scratch, size, matrix, vector != NULL, &found));
  int left = 0;
  for (int i = 1; i < size; i++)
    if (found.real[i] < found.real[left]) left = i;
  *value = found.real[left];
  for (int i = 0; vector && i < size; i++) vector[i] = found.vectors[i * size + left];
  return GUSP_OK;
}

gusp_status gusp_dense_leftmost(gusp_context *context, int size, const double *matrix, double *value,
                                double *vector) {
  if (!context->rank) GUSP_TRY(find_leftmost(context, size, matrix, value, vector));
  GUSP_TRY(share(context, value, 1));
  return vector ? share(context, vector, size) : GUSP_OK;
}

void gusp_dense_symmetrize(int size, double *matrix) {
  for (int i = 0; i < size; i++)
    for (int j = 0; j < i; j++)
      matrix[i * size + j] = matrix[j * size + i] = (matrix[i * size + j] + matrix[j * size + i]) / 2;
}

void gusp_dense_copy(size_t count, const double *x, double *y) {
  if (count) memmove(y, x, count * sizeof *y);
}

void gusp_dense_add(int count, double a, const double *x, double *y) {
  for (int i = 0; i < count; i++) y[i] += a * x[i];
}

double gusp_dense_dot(int count, const double *x, const double *y) {
  return strided_dot(count, x, 1, y);
}
