/* Notes that a reader of the estimates needs. */
#ifndef GUSP_FIT_REMARKS_H
#define GUSP_FIT_REMARKS_H

#include "search/roots.h"

/* Local. Dropped regressors, and an estimated rank. */
void gusp_remark_on_design(const gusp_problem *problem);

/* Collective. Levels with one row, where they upset the exact robust estimators. */
gusp_status gusp_remark_on_lone_levels(const gusp_problem *problem);

/* Collective, with the problem at the estimate. The edge, other roots, and what the estimator is sensitive
 * to. */
gusp_status gusp_remark_on_estimate(const gusp_estimate *estimate);

#endif
