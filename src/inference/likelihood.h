/* The log likelihood whose gradient is the score of `m`, or of `qml`. */
#ifndef GUSP_INFERENCE_LIKELIHOOD_H
#define GUSP_INFERENCE_LIKELIHOOD_H

#include "result/result.h"
#include "search/roots.h"

/* Collective, for an estimate of one of those. Sets result->log_likelihood. */
gusp_status gusp_find_likelihood(const gusp_estimate *estimate, gusp_result *result);

#endif
