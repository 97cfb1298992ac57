/* A closed form close to the `m` score of a large first-order autoregressive model, in which to look for
 * roots at no cost. Its coefficients are those of the terms, common to all periods. */
#ifndef GUSP_SEARCH_APPROXIMATION_H
#define GUSP_SEARCH_APPROXIMATION_H

#include "estimate/problem.h"
#include "search/equations.h"

/* Local. */
bool gusp_approximation_applies(const gusp_problem *problem);

/* Collective. The equations, owned by `pool`, are local. The regression must not have moved from delta = 0.
 */
gusp_status gusp_approximation_create(gusp_problem *problem, const gusp_unknown *unknowns, gusp_pool *pool,
                                      gusp_equations *equations);

#endif
