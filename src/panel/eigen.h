/* One extreme eigenvalue of one period's combination of weight matrices. */
#ifndef GUSP_PANEL_EIGEN_H
#define GUSP_PANEL_EIGEN_H

#include "panel/panel.h"

/* This rank's rows of S, the sum over k of coefficients[k] times matrix k in one period. */
typedef struct {
  const gusp_panel *panel;
  const double *coefficients;
  gusp_code period;
  int slab;
  gusp_local first_row, rows; /* counted within the slab */
  bool symmetric;             /* S is, once balanced */
  const double *balance;      /* per row, or NULL: the solvers see diag(balance) S diag(balance)^-1 */
  double *work;               /* per row */
} gusp_period_operator;

typedef enum { GUSP_EIGEN_LEFTMOST, GUSP_EIGEN_RIGHTMOST, GUSP_EIGEN_LARGEST } gusp_eigen_end;

typedef struct {
  gusp_eigen_end end;
  const double *start; /* per row */
  double tolerance;    /* on the residual */
  int restarts;
} gusp_eigen_request;

typedef struct {
  double real, imaginary, residual;
  bool converged;
} gusp_eigenvalue;

enum { GUSP_DENSE_ROWS = 256 };

/* All are collective over the panel's group, and do not agree on failures. Eigenvalues are those of the
 * group's first rank, since processors may round differently. */
void gusp_period_apply(const gusp_period_operator *period, const double *x, double *product);

/* Every eigenvalue of a period of at most GUSP_DENSE_ROWS rows; `dense` has room for its matrix. */
gusp_status gusp_eigen_dense(const gusp_period_operator *period, double *dense, double *real,
                             double *imaginary);

/* Krylov-Schur (Stewart 2002) by SLEPc, under the option prefix spectrum_. Gives the last Ritz value if
 * it does not converge. */
gusp_status gusp_eigen_krylov(const gusp_period_operator *period, const gusp_eigen_request *request,
                              gusp_eigenvalue *value);

#endif
