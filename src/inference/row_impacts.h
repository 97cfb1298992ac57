/* What happens to each row: its impacts by variable, and the change that a scenario brings. Calls are
 * collective. */
#ifndef GUSP_INFERENCE_ROW_IMPACTS_H
#define GUSP_INFERENCE_ROW_IMPACTS_H

#include "estimate/point.h"
#include "result/result.h"

/* Sets result->rows.impacts: the diagonal of S = A^-1 d(X beta) / dz' in the short run, its row sums and its
 * column sums. */
gusp_status gusp_find_row_impacts(const gusp_point *point, gusp_result *result);

/* Sets result->rows.change = A^-1 (change in X beta), which time lags carry on, and sums it up in a note. */
gusp_status gusp_find_scenario(const gusp_point *point, gusp_result *result);

#endif
