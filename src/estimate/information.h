/* A positive definite stand-in for minus the derivative of the concentrated score, to steer the search. */
#ifndef GUSP_ESTIMATE_INFORMATION_H
#define GUSP_ESTIMATE_INFORMATION_H

#include "estimate/problem.h"

/* Collective. `plan` is that of the score at the same point, whose residuals it shares. */
gusp_status gusp_information(gusp_problem *problem, gusp_plan plan, const double *delta, double *information);

#endif
