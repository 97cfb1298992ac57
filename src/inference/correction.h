/* What the variances of robust scores share: the rows' variances, and the correction v' diag(g) held
 * (estimator.h) with its derivative. Calls are collective. */
#ifndef GUSP_INFERENCE_CORRECTION_H
#define GUSP_INFERENCE_CORRECTION_H

#include "inference/forms.h"
#include "inference/moments.h"

typedef struct {
  gusp_forms forms; /* with g */
  double *h;        /* each row's variance over sigma^2 */
  double *products; /* in exact mode, if asked for: h_j h_k less the bias of that product, dense; else NULL */
  /* With probes, that bias is the mean of 2 left_j right_k over so many draws; none where it does not matter.
   */
  int draws;
  double **left, **right;
} gusp_correction;

gusp_status gusp_correction_find(const gusp_point *point, gusp_pool *pool, bool unbiased,
                                 gusp_correction *correction);

/* Sets the correction's part of -J, in delta's rows and beta's columns. */
gusp_status gusp_correction_derive(const gusp_forms *forms, gusp_moments *moments);

#endif
