/* The fit on each row, and its R^2. */
#ifndef GUSP_FIT_ROWS_H
#define GUSP_FIT_ROWS_H

#include "estimate/point.h"
#include "result/result.h"

/* Collective. Sets the pseudo and within R^2 and, under spec->keep_rows, result->rows. */
gusp_status gusp_find_rows(const gusp_point *point, gusp_result *result);

#endif
