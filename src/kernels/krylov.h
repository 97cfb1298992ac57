/* A PETSc Krylov solver around one of our operators. A whole block is one long vector to it. */
#ifndef GUSP_KERNELS_KRYLOV_H
#define GUSP_KERNELS_KRYLOV_H

#include "base/pool.h"
#include <petscksp.h>

typedef gusp_status (*gusp_linear_map)(void *user, const double *x, double *y);

/* A PETSc matrix that calls `apply`, and two vectors without storage of their own. */
typedef struct {
  gusp_context *context;
  gusp_linear_map apply, precondition; /* the second may be NULL */
  void *user;
  Mat matrix;
  Vec input, output;
} gusp_shell;

typedef struct {
  gusp_pool pool;
  gusp_shell shell;
  KSP solver;
  const char *prefix;
  bool stalled; /* the last solve ended unconverged */
} gusp_krylov;

/* All are collective over `comm`, without agreeing first. The first fields of `shell` are the caller's to
 * set. */
gusp_status gusp_shell_open(gusp_pool *pool, MPI_Comm comm, gusp_global length, gusp_shell *shell);

/* Conjugate gradients if `definite`, else GMRES; PETSc options with `prefix` override either. `krylov` starts
 * as zeros and must not move. */
gusp_status gusp_krylov_open(gusp_krylov *krylov, MPI_Comm comm, gusp_global length, const char *prefix,
                             bool definite, gusp_shell maps);
void gusp_krylov_close(gusp_krylov *krylov);

/* Solves from zero until the residual is below either tolerance, and fails if it cannot. Adds to
 * `iterations`. */
gusp_status gusp_krylov_solve(gusp_krylov *krylov, const double *b, double *x, double relative,
                              double absolute, gusp_global *iterations);

/* Local. Whether the user gave PETSc the option `name` with `prefix`. */
bool gusp_petsc_option_given(const char *prefix, const char *name);

#endif
