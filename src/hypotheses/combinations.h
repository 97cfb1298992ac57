/* The estimate and standard error of a function of the estimates. Calls are local. */
#ifndef GUSP_HYPOTHESES_COMBINATIONS_H
#define GUSP_HYPOTHESES_COMBINATIONS_H

#include "hypotheses/quantities.h"

/* Refuses a text that cannot be read. Sets `uses_impacts` if it names one, and else leaves it. */
gusp_status gusp_combination_check(gusp_context *context, const char *text, const gusp_quantities *foreseen,
                                   bool *uses_impacts);

/* Appends one combination to the result, or with all() one for each name. */
gusp_status gusp_combination_append(gusp_context *context, const char *text,
                                    const gusp_quantities *quantities, gusp_result *result);

#endif
