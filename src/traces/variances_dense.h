/* Q ∘ Q and its inverse as dense matrices, held whole by every rank in exact mode. Calls are collective, and
 * vectors are over this rank's rows. */
#ifndef GUSP_TRACES_VARIANCES_DENSE_H
#define GUSP_TRACES_VARIANCES_DENSE_H

#include "traces/variances.h"

typedef struct gusp_dense_inverse gusp_dense_inverse;

gusp_status gusp_dense_inverse_create(const gusp_variances *variances, gusp_pool *pool,
                                      gusp_dense_inverse **created);

/* y = (Q ∘ Q) x */
gusp_status gusp_dense_inverse_square(const gusp_dense_inverse *dense, const double *x, double *y);

/* y = nearly Pi1 x, or its transpose; one refinement makes it exact. */
gusp_status gusp_dense_inverse_solve(const gusp_dense_inverse *dense, bool transposed, const double *x,
                                     double *y);

/* The N by N matrix h h' - 2 Pi Lambda Pi', with Lambda = (Q H Q) ∘ (Q H Q): an estimate of the products of
 * two rows' variances, free of the bias Bias_H of Meng and Yang's (4.6). Owned by `pool`. */
gusp_status gusp_dense_inverse_products(const gusp_dense_inverse *dense, gusp_pool *pool, const double *h,
                                        double **products);

#endif
