/* Coefficients of the regressors that the effects absorb (--constant-effects). */
#ifndef GUSP_HYPOTHESES_CONSTANT_EFFECTS_H
#define GUSP_HYPOTHESES_CONSTANT_EFFECTS_H

#include "estimate/point.h"
#include "result/result.h"

/* Collective. Fills result->constant_effects, given a problem at the estimate and the result's parameters and
 * vcov. */
gusp_status gusp_constant_effects_estimate(const gusp_point *point, gusp_result *result);

/* Local. Refuses the models that have none. */
gusp_status gusp_constant_effects_check(gusp_context *context, const gusp_design *design,
                                        const gusp_spec *spec);

#endif
