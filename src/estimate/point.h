/* The problem evaluated at delta: its operators there, and its residuals. A problem has one point at a time,
 * so a point ends when the next is made, as any score not on file does. Calls are collective unless marked.
 */
#ifndef GUSP_ESTIMATE_POINT_H
#define GUSP_ESTIMATE_POINT_H

#include "estimate/problem.h"

typedef struct {
  gusp_problem *problem;
  gusp_system *system;
  gusp_plan plan;
  const gusp_basis *basis;
  const gusp_solution *solution;
  gusp_residuals regressors, residual; /* Q B X, and v */
  double *u, *v;
  double sigma2; /* r'Q r / N1 */
} gusp_point;

gusp_status gusp_point_at(gusp_problem *problem, gusp_plan plan, const double *delta, gusp_point *point);

/* Moves the point to other slopes and another sigma^2, where the effects fit again. Only without random
 * effects. */
gusp_status gusp_point_displace(gusp_point *point, gusp_pool *pool, const double *beta, double sigma2);

/* Local. y += a X beta */
void gusp_point_add_fit(const gusp_point *point, double a, double *y);

/* y = -dv / d direction with the effects held: Fbar B A y in A and G v in B; so B W y or M u under SAR. */
gusp_status gusp_point_direction(const gusp_point *point, const gusp_direction *direction, double *y);

/* y[a] = that for each of the first `count` coefficients, and T v for those of the random effects
 * (random_effects.h). */
gusp_status gusp_point_directions(const gusp_point *point, int count, double *const *y);

#endif
