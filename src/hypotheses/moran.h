/* Moran's I in each period, of the response and of the residuals. */
#ifndef GUSP_HYPOTHESES_MORAN_H
#define GUSP_HYPOTHESES_MORAN_H

#include "estimate/point.h"
#include "result/result.h"

/* Collective. Appends them as tests, over the observations and with the first weights named. */
gusp_status gusp_test_moran(const gusp_point *point, gusp_result *result);

#endif
