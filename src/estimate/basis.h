/* X as an orthonormal basis of what the effects leave of it, so that no scale of a regressor matters. The
 * coefficients on that basis are R beta, with R upper triangular. */
#ifndef GUSP_ESTIMATE_BASIS_H
#define GUSP_ESTIMATE_BASIS_H

#include "system/system.h"

typedef enum { GUSP_KEPT, GUSP_ABSORBED, GUSP_COLLINEAR } gusp_regressor_fate;

/* The columns of X. Those from `estimated` on are held at zero, for a score test. */
typedef struct {
  int count, estimated;
  const gusp_regressor *columns;
} gusp_regressors;

typedef struct {
  gusp_regressors given;
  gusp_regressor_fate *fates; /* per column given */
  int count, estimated;       /* of the columns kept */
  int *source;                /* per column kept: its place among those given */
  double *triangle, *inverse; /* R and R^-1 */
  double response_norm, response_mean;
} gusp_basis;

/* Collective, with the system at delta = 0. Drops what the effects or earlier columns span. `swept` has room
 * for every given column and the response, and gets the basis, followed by what the effects leave of the
 * response. */
gusp_status gusp_basis_find(gusp_system *system, gusp_pool *pool, gusp_regressors given,
                            const double *response, gusp_residuals swept, gusp_basis *basis);

/* Local. */
static inline const gusp_regressor *gusp_basis_column(const gusp_basis *basis, int kept) {
  return &basis->given.columns[basis->source[kept]];
}

/* Local. x[target] += a times the sum of weights[i] x[i] over the first `count`, rows and levels alike. */
void gusp_residuals_add(const gusp_system *system, double a, int count, const double *weights,
                        gusp_residuals x, int target);

#endif
