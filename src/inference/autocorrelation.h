/* The residuals' autocorrelation within units, v'L v / v'v, and its mean under independence, about tr Q L /
 * tr Q. */
#ifndef GUSP_INFERENCE_AUTOCORRELATION_H
#define GUSP_INFERENCE_AUTOCORRELATION_H

#include "estimate/point.h"
#include "result/result.h"

/* Collective. Only a static model of three or more periods has them. */
gusp_status gusp_find_autocorrelation(const gusp_point *point, gusp_result *result);

#endif
