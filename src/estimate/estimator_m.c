/* The M-estimator of Meng and Yang (2025, 3.9 and 5.1): s = sigma^2 times the sum of d, with sigma^2 = v'v /
 * N1. */
#include "estimate/estimator.h"

const gusp_estimator gusp_estimator_m = {
    .kind = GUSP_ESTIMATOR_M, .adjusted = true, .correct = gusp_correct_by_traces};
