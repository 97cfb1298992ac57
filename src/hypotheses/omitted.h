/* Score tests for a lag and an error term that the model omits, with the weights of spec->score_weights. */
#ifndef GUSP_HYPOTHESES_OMITTED_H
#define GUSP_HYPOTHESES_OMITTED_H

#include "hypotheses/score_test.h"

/* Collective. */
gusp_status gusp_test_omitted(const gusp_estimate *estimate, gusp_result *result);

#endif
