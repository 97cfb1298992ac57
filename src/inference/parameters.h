/* The table of estimates, with standard errors and probe errors. */
#ifndef GUSP_INFERENCE_PARAMETERS_H
#define GUSP_INFERENCE_PARAMETERS_H

#include "result/result.h"
#include "search/roots.h"

/* Collective. Raises the probes and solves again until every probe error is within the tolerance; that may
 * lose the root. Leaves the problem at the estimate. */
gusp_status gusp_find_parameters(gusp_estimate *estimate, gusp_result *result);

#endif
