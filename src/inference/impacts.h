/* Direct, indirect and total impacts (LeSage and Pace 2009), with standard errors by the delta method. */
#ifndef GUSP_INFERENCE_IMPACTS_H
#define GUSP_INFERENCE_IMPACTS_H

#include "estimate/point.h"
#include "result/result.h"

/* Collective, once the result has its parameters and its stability. Sets the impacts by term and by variable,
 * and those of the long run where there is one. */
gusp_status gusp_find_impacts(const gusp_point *point, gusp_result *result);

#endif
