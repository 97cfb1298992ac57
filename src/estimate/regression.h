/* Given delta, least squares of B A y on B X and the absorbed columns (Meng and Yang 2025, 3.8); with random
 * effects, generalised least squares. Each solution starts from the last. Calls are collective. */
#ifndef GUSP_ESTIMATE_REGRESSION_H
#define GUSP_ESTIMATE_REGRESSION_H

#include "estimate/basis.h"

/* The solution at one delta. Lists hold the basis of X, and then the response. */
typedef struct {
  double *delta, tolerance;
  gusp_residuals swept;        /* B^-1 Q B X, then u = A y - eta */
  gusp_residuals filtered;     /* Q B X, then v = B u */
  double *response;            /* y, with its prediction where it is unobserved */
  double *systematic;          /* eta = X beta + D phi */
  double *gram;                /* X'B'Q B X */
  double *coefficients, *beta; /* R beta, and beta */
  double *slopes;              /* X'B'v */
  double squares;              /* r'Q r for r = B (A y - X beta), which is v'v without random effects */
} gusp_solution;

typedef struct {
  gusp_system *system;
  gusp_basis basis;
  bool level_counts; /* v is multiplied by vectors that hold the effects; the caller sets this */
  double kurtosis;   /* of the residuals at delta = 0, to the nearest power of 2 */
  gusp_solution last;
} gusp_regression;

/* The system must be at delta = 0. */
gusp_status gusp_regression_create(gusp_system *system, gusp_pool *pool, gusp_regressors given,
                                   gusp_regression **created);

/* Sets the system to `delta` and solves there. */
gusp_status gusp_regression_update(gusp_regression *regression, const double *delta, double tolerance);

#endif
