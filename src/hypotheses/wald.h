/* Wald tests of the linear restrictions in spec->tests. */
#ifndef GUSP_HYPOTHESES_WALD_H
#define GUSP_HYPOTHESES_WALD_H

#include "result/result.h"

/* Local. Refuses a mistyped test before the work of a fit is done. */
gusp_status gusp_wald_check(gusp_context *context, const gusp_design *design, const gusp_spec *spec);

/* Local, and alike on every rank. Appends the tests to result->tests. One that the fit has made impossible
 * (its regressor was dropped) gets a note instead. */
gusp_status gusp_wald_tests(gusp_context *context, gusp_result *result);

#endif
