/* The Hausman test of random effects against fixed ones (Lee and Yu 2012). */
#ifndef GUSP_HYPOTHESES_HAUSMAN_H
#define GUSP_HYPOTHESES_HAUSMAN_H

#include "result/result.h"
#include "search/roots.h"

/* Collective. Fits the model again with every effect fixed, and appends the test, or a note if there is none.
 */
gusp_status gusp_test_hausman(const gusp_estimate *estimate, gusp_result *result);

#endif
