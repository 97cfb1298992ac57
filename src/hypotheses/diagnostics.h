/* Score tests of what `m` assumes of the errors: equal variances (after Baltagi, Pirotte and Yang 2021), no
 * serial correlation, and no random unit effect. Each takes the others for granted. */
#ifndef GUSP_HYPOTHESES_DIAGNOSTICS_H
#define GUSP_HYPOTHESES_DIAGNOSTICS_H

#include "result/result.h"
#include "search/roots.h"

/* Collective, for an estimate of `m`. Appends the tests that apply, each with a note on what to do next. */
gusp_status gusp_diagnose(const gusp_estimate *estimate, gusp_result *result);

#endif
