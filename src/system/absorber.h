/* Q = I - Z K^- Z' for the filtered columns Z = B D, by conjugate gradients on K = Z'Z + Lambda, which is
 * never formed. Where the preconditioner is exact, it solves alone.
 *
 * The ridge Lambda is zero but on random effects. With it Q is no projector. It is the top block of one, on
 * rows extended by the levels: what Q leaves of x is then x - Z mu, above -Lambda^1/2 mu. So a caller that
 * absorbs twice, or takes inner products, keeps the level vector mu as `held`. Calls are collective unless
 * marked. */
#ifndef GUSP_SYSTEM_ABSORBER_H
#define GUSP_SYSTEM_ABSORBER_H

#include "system/preconditioner.h"

typedef struct {
  gusp_stage *stage;
  gusp_span span;       /* D */
  gusp_operator *error; /* B */
  bool has_ridge;
  gusp_preconditioner preconditioner; /* to be refreshed when B or Lambda has changed */
  bool must_iterate;                  /* the user named a Krylov method */
  gusp_global iterations;

  /* Of the solve under way. */
  const gusp_kernel *kernel;
  double tolerance;
  gusp_krylov solvers[GUSP_FORMATS];
} gusp_absorber;

/* `spatial` is the spatial filter within B. */
gusp_status gusp_absorber_create(gusp_stage *stage, gusp_pool *pool, gusp_span span, gusp_operator *error,
                                 const gusp_filter *spatial, gusp_absorber **created);

/* product = K levels */
gusp_status gusp_absorber_multiply(gusp_absorber *absorber, const gusp_kernel *kernel, double tolerance,
                                   const double *levels, double *product);

/* Solves K levels = right_side, which must be consistent, to a relative error `tolerance` in Z levels. */
gusp_status gusp_absorber_solve(gusp_absorber *absorber, const gusp_kernel *kernel, const double *right_side,
                                double tolerance, double *levels);

/* The levels with Z levels = P x, to within `tolerance` times the size of x. The columns of x should be of
 * like size, since they are solved for together. `held` may be NULL, here and below. */
gusp_status gusp_absorber_regress(gusp_absorber *absorber, gusp_block x, const double *held, double tolerance,
                                  double *levels);

/* x = Q x, and adds the levels taken from it to `held`. */
gusp_status gusp_absorber_project(gusp_absorber *absorber, double tolerance, gusp_block x, double *held);

/* Likewise takes from x its part D levels, so that B x becomes Q B x, and puts that in `filtered` unless
 * NULL. */
gusp_status gusp_absorber_sweep(gusp_absorber *absorber, double tolerance, gusp_block x, double *held,
                                const gusp_block *filtered);

/* products[i * z_count + j] += a x[i]'Lambda z[j] for level vectors; this rank's part. */
gusp_status gusp_absorber_add_ridge_products(const gusp_absorber *absorber, const gusp_kernel *kernel,
                                             double a, int x_count, double *const *x, int z_count,
                                             double *const *z, double *products);

#endif
