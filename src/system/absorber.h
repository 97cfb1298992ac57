/* The projector Q off the filtered effects B D, by conjugate gradients on K = D'B'BD, which is never formed.
 * Where the preconditioner is exact, it solves alone.
 *
 * A level vector holds each effect's owned levels in turn, as rows of doubles (levels.h); a table holds the
 * touched ones in a block's format. Calls are collective unless marked. */
#ifndef GUSP_SYSTEM_ABSORBER_H
#define GUSP_SYSTEM_ABSORBER_H

#include "system/preconditioner.h"

typedef struct {
  gusp_stage *stage;
  int count; /* uses the stage's first `count` effects */
  gusp_local owned, touched;
  gusp_filter *error;                 /* B */
  gusp_preconditioner preconditioner; /* to be refreshed when B has changed */
  bool must_iterate;                  /* the user named a Krylov method */
  gusp_global iterations;

  const gusp_kernel *kernel; /* of the solve under way */
  gusp_krylov solvers[GUSP_FORMATS];
} gusp_absorber;

/* `matrices` names the panel's matrix behind each of the filter's terms. */
gusp_status gusp_absorber_create(gusp_stage *stage, gusp_pool *pool, int count, gusp_filter *error,
                                 const int *matrices, gusp_absorber **created);

/* Memory for a level vector or a table, lent until `pool` is cleared. */
gusp_status gusp_absorber_new_levels(const gusp_absorber *absorber, gusp_pool *pool,
                                     const gusp_kernel *kernel, double **levels);
gusp_status gusp_absorber_new_table(const gusp_absorber *absorber, gusp_pool *pool, const gusp_kernel *kernel,
                                    void **table);

gusp_status gusp_absorber_spread(const gusp_absorber *absorber, const gusp_kernel *kernel,
                                 const double *levels, void *table);

/* Local. y = D table. */
void gusp_absorber_gather(const gusp_absorber *absorber, const void *table, gusp_block y);

/* y = D levels, or B D levels if `filtered`. */
gusp_status gusp_absorber_expand(gusp_absorber *absorber, const double *levels, bool filtered, gusp_block y);

/* product = K levels */
gusp_status gusp_absorber_multiply(gusp_absorber *absorber, const gusp_kernel *kernel, const double *levels,
                                   double *product);

/* Solves K levels = right_side, which must be consistent, to a relative error `tolerance` in B D levels. */
gusp_status gusp_absorber_solve(gusp_absorber *absorber, const gusp_kernel *kernel, const double *right_side,
                                double tolerance, double *levels);

/* The levels with B D levels = P x, to within `tolerance` times the size of x. The columns of x should be of
 * like size, since they are solved for together. */
gusp_status gusp_absorber_regress(gusp_absorber *absorber, gusp_block x, double tolerance, double *levels);

/* x = Q x */
gusp_status gusp_absorber_project(gusp_absorber *absorber, double tolerance, gusp_block x);

/* Takes from x its part D levels, so that B x becomes Q B x, and puts that in `filtered`. */
gusp_status gusp_absorber_sweep(gusp_absorber *absorber, double tolerance, gusp_block x, gusp_block filtered);

#endif
