/* The random effects on the rows. Effect r adds B D_r Sigma_r D_r'B' to the errors' variance V, and a
 * coefficient of Sigma_r has T = B D_r (dSigma_r / 2) D_r'B'. Calls are collective unless marked. */
#ifndef GUSP_SYSTEM_RANDOM_EFFECTS_H
#define GUSP_SYSTEM_RANDOM_EFFECTS_H

#include "system/system.h"

/* A coefficient of delta in the variance of one set of the system's absorbed columns. */
typedef struct {
  int set, coefficient;
  gusp_sigma_form form;
} gusp_variance_direction;

/* Local. Lists a set's directions, of which there are none if it is fixed and at most two, and returns their
 * number. */
int gusp_variance_directions(const gusp_system *system, int set, gusp_variance_direction *directions);

/* sums = D_r'B'x, owned by `pool`, for the residual x = Q x0 with its held levels (absorber.h). */
gusp_status gusp_random_sums(gusp_system *system, gusp_pool *pool, int set, double tolerance, gusp_block x,
                             const double *held, double **sums);

/* products += this rank's part of <sums, Sigma_form levels>, by column. */
gusp_status gusp_random_add_products(gusp_system *system, const gusp_variance_direction *direction,
                                     const gusp_kernel *kernel, double tolerance, const double *sums,
                                     const double *levels, double *products);

/* y += a B D_r Sigma_form sums */
gusp_status gusp_random_add_rows(gusp_system *system, int set, gusp_sigma_form form, double tolerance,
                                 double a, const double *sums, gusp_block y);

/* y += (V - I) x, for any x. */
gusp_status gusp_random_add_variance(gusp_system *system, double tolerance, gusp_block x, gusp_block y);

/* y = the sum of D_r levels over the random effects, for a level vector of all the absorbed columns. */
gusp_status gusp_random_expand(gusp_system *system, const double *levels, gusp_block y);

/* Local. About the largest eigenvalue of V. */
double gusp_random_gain(const gusp_system *system);

#endif
