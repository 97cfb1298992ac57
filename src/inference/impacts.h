/* Direct, indirect and total impacts (LeSage and Pace 2009), with standard errors by the delta method. */
#ifndef GUSP_INFERENCE_IMPACTS_H
#define GUSP_INFERENCE_IMPACTS_H

#include "estimate/problem.h"
#include "result/result.h"

/* Collective. The problem is at the estimate, and the result has its parameters. */
gusp_status gusp_find_impacts(gusp_problem *problem, gusp_plan plan, gusp_result *result);

#endif
