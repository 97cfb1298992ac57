/* All that follows from the estimate and its variance. */
#ifndef GUSP_FIT_INFER_H
#define GUSP_FIT_INFER_H

#include "result/result.h"
#include "search/roots.h"

/* Collective. Fills the rest of a result that has its parameters: notes, rows, impacts and tests. */
gusp_status gusp_infer(const gusp_estimate *estimate, gusp_result *result);

#endif
