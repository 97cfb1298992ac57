/* What the effects leave of the spatial lags, before any search. */
#ifndef GUSP_ESTIMATE_SIGNAL_H
#define GUSP_ESTIMATE_SIGNAL_H

#include "estimate/problem.h"

/* Collective, with the system at delta = 0. Sets problem->signal. If the effects leave a term's matrix
 * nothing but a multiple of the identity, or of earlier terms, no data can tell its coefficient; then
 * problem->unidentified says so, in words owned by `pool`. */
gusp_status gusp_problem_find_signal(gusp_problem *problem, gusp_pool *pool);

#endif
