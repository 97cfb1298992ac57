/* Fitted values, residuals and effects, and the pseudo R^2. */
#ifndef GUSP_FIT_ROWS_H
#define GUSP_FIT_ROWS_H

#include "estimate/problem.h"
#include "result/result.h"

/* Collective, with the problem at the estimate. The rows are kept only if the spec asks. */
gusp_status gusp_find_rows(gusp_problem *problem, gusp_plan plan, gusp_result *result);

#endif
