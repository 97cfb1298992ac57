/* Coefficients of the regressors that the effects absorb (--constant-effects). */
#ifndef GUSP_HYPOTHESES_CONSTANT_EFFECTS_H
#define GUSP_HYPOTHESES_CONSTANT_EFFECTS_H

#include "estimate/problem.h"
#include "result/result.h"

/* Collective. Fills result->constant_effects, given a problem at the estimate and the result's parameters and
 * vcov. */
gusp_status gusp_constant_effects_estimate(gusp_problem *problem, gusp_plan plan, gusp_result *result);

#endif
