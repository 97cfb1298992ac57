/* Small dense matrices that every rank holds, stored row by row.
 *
 * BLAS and LAPACK round differently on different processors, and ranks that branch on their own results part
 * ways. So every call here gives all ranks the same bits: products are plain loops, and factorisations are
 * those of rank 0. */
#ifndef GUSP_BASE_DENSE_H
#define GUSP_BASE_DENSE_H

#include "base/pool.h"

/* Local. c (rows by columns) = a b over `inner` terms; a flag transposes that factor first. */
void gusp_dense_multiply(int rows, int columns, int inner, const double *a, bool transpose_a, const double *b,
                         bool transpose_b, double *c);

/* Local. result (rows by rows) = map middle map', with `map` rows by size. */
gusp_status gusp_dense_sandwich(gusp_context *context, int rows, int size, const double *map,
                                const double *middle, double *result);

/* Collective. `regular` is false if the matrix, scaled to a unit diagonal, is singular to working precision.
 */
gusp_status gusp_dense_invert(gusp_context *context, int size, const double *matrix, double *inverse,
                              bool *regular);

/* Collective. Replaces a symmetric matrix by its eigenvectors, as columns, for the eigenvalues in ascending
 * order. */
gusp_status gusp_dense_eigen(gusp_context *context, int size, double *matrix, double *values);

/* Collective. Whether the symmetric part of the matrix is positive definite. */
gusp_status gusp_dense_definite(gusp_context *context, int size, const double *matrix, bool *definite);

/* Collective. Replaces x (size by columns) by R^-1 x, for a regular upper triangle whose rows are `stride`
 * apart. */
gusp_status gusp_dense_solve_upper(gusp_context *context, int size, int stride, const double *triangle,
                                   int columns, double *x);

/* Collective. Replaces x (size by columns) by L^-1 x, where L L' is the matrix. `regular` is false unless
 * that is positive definite, with more than `least_share` of each diagonal entry left by those before it. */
gusp_status gusp_dense_whiten(gusp_context *context, int size, const double *matrix, double least_share,
                              int columns, double *x, bool *regular);

/* Collective. The largest modulus of an eigenvalue of any matrix. */
gusp_status gusp_dense_radius(gusp_context *context, int size, const double *matrix, double *radius);

/* Collective. The smallest real part of an eigenvalue of any matrix and, unless NULL, the real part of its
 * eigenvector. */
gusp_status gusp_dense_leftmost(gusp_context *context, int size, const double *matrix, double *value,
                                double *vector);

/* Local. */
void gusp_dense_symmetrize(int size, double *matrix);
void gusp_dense_copy(size_t count, const double *x, double *y);
void gusp_dense_add(int count, double a, const double *x, double *y); /* y += a x */
double gusp_dense_dot(int count, const double *x, const double *y);

#endif
