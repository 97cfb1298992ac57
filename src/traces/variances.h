/* Pi, the inverse of Q ∘ Q, which turns squared residuals into a variance for each row (Meng and Yang 2025,
 * section 4.3). A lone row gets the pooled variance, and a unit with two other rows one for both.
 * Calls are collective. */
#ifndef GUSP_TRACES_VARIANCES_H
#define GUSP_TRACES_VARIANCES_H

#include "traces/diagonals.h"

/* An exact q_jj below the first is zero; an estimated one below the second is too noisy to divide by. */
#define GUSP_LEAST_LEVERAGE 1e-9
#define GUSP_LEAST_ESTIMATED_LEVERAGE 0.2

enum { GUSP_MOST_REFINEMENTS = 12 };

/* Pi0 treats each unit alone: (Pi0 x)_j = own_j x_j + spread_j times the sum of gather ∘ x over the unit's
 * rows. */
typedef struct {
  double *own, *gather, *spread;
} gusp_unit_inverse;

typedef struct {
  const gusp_diagonals *diagonals;
  int half;
  double *q; /* 0 on lone rows, and kept from 0 elsewhere */
  gusp_unit_inverse alone;
  struct gusp_dense_inverse *dense; /* in exact mode */
  int refinements;                  /* used by the last call */
} gusp_variances;

/* Local. The units of Pi0, which are spells where the unit effect has them. */
const gusp_levels *gusp_variances_units(const gusp_variances *variances);

/* Sets up `q` alone. */
gusp_status gusp_variances_open(const gusp_diagonals *diagonals, int half, gusp_pool *pool,
                                gusp_variances *variances);

/* Sets up the rest. */
gusp_status gusp_variances_prepare(gusp_variances *variances, gusp_pool *pool);

/* y = Pi x, or Pi'x. Outside exact mode it refines Pi0 x `refinements` times or, given 0, until the score
 * would no longer notice; a negative count leaves it unrefined. */
gusp_status gusp_variances_apply(gusp_variances *variances, bool transposed, int refinements, const double *x,
                                 double *y);

#endif
