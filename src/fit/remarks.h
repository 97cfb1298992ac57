/* Notes that a reader of the estimates needs. */
#ifndef GUSP_FIT_REMARKS_H
#define GUSP_FIT_REMARKS_H

#include "result/result.h"
#include "search/roots.h"

/* Local. Dropped regressors, and an estimated rank. */
void gusp_remark_on_design(const gusp_problem *problem);

/* Collective, with the problem at the estimate. The edge, other roots, and what the estimator is sensitive
 * to. */
gusp_status gusp_remark_on_estimate(const gusp_estimate *estimate);

/* Collective. Slopes whose robust standard errors rest on few rows. */
gusp_status gusp_remark_on_support(const gusp_point *point);

/* Local. Serial correlation that the standard errors do not allow for. */
void gusp_remark_on_autocorrelation(gusp_context *context, const gusp_result *result);

#endif
