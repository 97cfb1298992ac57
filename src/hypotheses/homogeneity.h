/* Tests that the coefficients are the same in every regime (Xu 2020, chapter 2), and a scan for one break. */
#ifndef GUSP_HYPOTHESES_HOMOGENEITY_H
#define GUSP_HYPOTHESES_HOMOGENEITY_H

#include "hypotheses/score_test.h"

/* Local. Refuses a request that cannot be met, before the work of a fit is done. */
gusp_status gusp_homogeneity_check(gusp_context *context, const gusp_design *design, const gusp_spec *spec);

/* Collective. */
gusp_status gusp_test_homogeneity(const gusp_estimate *estimate, gusp_result *result);

#endif
