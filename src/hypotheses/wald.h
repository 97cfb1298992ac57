/* Wald tests of spec->tests, and the estimates of spec->combinations, by the delta method. */
#ifndef GUSP_HYPOTHESES_WALD_H
#define GUSP_HYPOTHESES_WALD_H

#include "result/result.h"

/* Local. Refuses what cannot be read, before the search: it needs only the result's design and spatial names.
 * Asks for impacts, in result->spec, if a function names one. */
gusp_status gusp_wald_check(gusp_context *context, gusp_result *result);

/* Collective. Appends the tests and the combinations to the result, which has its impacts and constant
 * effects. One that the estimates do not allow is left out, with a note. */
gusp_status gusp_wald_tests(gusp_context *context, gusp_result *result);

#endif
