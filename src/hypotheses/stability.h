/* Whether a dynamic model is stable, spatially cointegrated or explosive (Lee and Yu 2011, section 3.1). */
#ifndef GUSP_HYPOTHESES_STABILITY_H
#define GUSP_HYPOTHESES_STABILITY_H

#include "estimate/point.h"
#include "result/result.h"

/* Collective, once the result has its parameters. With a time lag of the response and constant coefficients
 * in A, sets result->stability and adds the test that they sum to one. */
gusp_status gusp_find_stability(const gusp_point *point, gusp_result *result);

#endif
