/* The operators besides the spatial filter. All calls are local, and arguments are borrowed. */
#ifndef GUSP_FILTERS_FACTORS_H
#define GUSP_FILTERS_FACTORS_H

#include "filters/operator.h"
#include "panel/timeline.h"

/* outer times inner, with the terms of `inner` first. `inner` may itself be a product, once.
 * The coefficients of `outer` are common to all periods. */
gusp_status gusp_product_create(gusp_pool *pool, gusp_operator *outer, gusp_operator *inner,
                                gusp_operator **created);

/* diag(sqrt(w)), for a weight on each row. */
gusp_status gusp_row_weights_create(gusp_space *space, gusp_pool *pool, const double *weights,
                                    gusp_operator **created);

/* Baltagi and Wu's S, whose one term is tau. It needs a space that is swept whole. */
gusp_status gusp_ar1_create(gusp_space *space, gusp_pool *pool, const gusp_timeline *timeline,
                            gusp_operator **created);

/* L^shifts W, or L^shifts if `matrix` is NULL. */
typedef struct {
  const gusp_sparse *matrix;
  int shifts;
} gusp_time_lag;

/* `spatial` less the sum of coefficient times time lag, with the terms of `spatial` first. It needs a space
 * that is swept whole, with one period in each slab. */
gusp_status gusp_time_lags_create(gusp_pool *pool, gusp_operator *spatial, const gusp_timeline *timeline,
                                  int count, const gusp_time_lag *lags, gusp_operator **created);

#endif
