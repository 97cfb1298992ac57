/* Given delta, least squares of Q B A y on Q B X (Meng and Yang 2025, 3.8).
 *
 * X enters through an orthonormal basis of what the effects leave of it, so that no scale of a regressor
 * matters: the coefficients here are R beta, with R upper triangular. Calls are collective unless marked. */
#ifndef GUSP_ESTIMATE_REGRESSION_H
#define GUSP_ESTIMATE_REGRESSION_H

#include "system/system.h"

typedef enum { GUSP_KEPT, GUSP_ABSORBED, GUSP_COLLINEAR } gusp_regressor_fate;

/* The columns of X. Those from `estimated` on are held at zero, for a score test. */
typedef struct {
  int count, estimated;
  const gusp_regressor *columns;
} gusp_regressors;

typedef struct {
  gusp_system *system;
  gusp_regressors given;
  gusp_regressor_fate *fates; /* per column given */
  int count, estimated;       /* of the columns kept */
  int *source;                /* per column kept: its place among those given */
  double *triangle;           /* R */
  double response_norm, response_mean;
  bool level_counts; /* v is multiplied by vectors that hold the effects; the caller sets this */
  double kurtosis;   /* of the residuals at delta = 0, to the nearest power of 2 */

  /* At the last update. */
  double *delta, tolerance;
  double **swept;                /* B^-1 Q B X, then u = A y - X beta - D phi */
  double **filtered;             /* Q B X, then v = B u */
  double *systematic;            /* eta = X beta + D phi */
  double *gram;                  /* X'B'Q B X */
  double *coefficients, *slopes; /* R beta, and X'B'v */
  double squares;                /* v'v */
} gusp_regression;

/* The system must be at delta = 0. Drops what the effects or earlier columns span. */
gusp_status gusp_regression_create(gusp_system *system, gusp_pool *pool, gusp_regressors given,
                                   gusp_regression **created);

/* Sets the system to `delta` and solves there. */
gusp_status gusp_regression_update(gusp_regression *regression, const double *delta, double tolerance);

/* Local. Replaces x, whose entries lie `stride` apart, by R^-1 x or R^-T x. */
void gusp_regression_unscale(const gusp_regression *regression, bool transposed, int stride, double *x);

/* Local. y += a X beta */
gusp_status gusp_regression_add_fit(const gusp_regression *regression, double a, double *y);

/* y = -dv / d coefficient with the effects held, for a coefficient common to all periods: B W y or M u under
 * SAR. */
gusp_status gusp_regression_direction(const gusp_regression *regression, int term, double *y);

static inline double *gusp_regression_u(const gusp_regression *regression) {
  return regression->swept[regression->count];
}

static inline double *gusp_regression_v(const gusp_regression *regression) {
  return regression->filtered[regression->count];
}

#endif
