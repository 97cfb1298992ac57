/* How near the spatial filters are to the edge of the admissible region, where they are singular. */
#ifndef GUSP_ESTIMATE_MARGIN_H
#define GUSP_ESTIMATE_MARGIN_H

#include "estimate/problem.h"

/* Collective. For the filter of one role: 1 less the largest real eigenvalue of S, or a lower bound on that
 * where it is above 0.1. */
gusp_status gusp_problem_margin(gusp_problem *problem, const double *delta, gusp_role role, double *margin);

/* Local. A bound on the size of one role's S. */
double gusp_problem_size(const gusp_problem *problem, const double *delta, gusp_role role);

/* Local. Strong dependence gathers a trace into few directions, and raises its probes' variance about so
 * much. */
double gusp_problem_spread(const gusp_problem *problem, const double *delta);

/* Local. Whether enough rows count for a single set of probes to give a derivative or a variance at `delta`.
 */
bool gusp_problem_averages_out_at(const gusp_problem *problem, const double *delta);

#endif
