/* Whether numbers were once held in single precision. Their values show it, wherever they have been since: in
 * a column of doubles, a data frame, or a text file with eight digits. */
#ifndef GUSP_DATASET_PRECISION_H
#define GUSP_DATASET_PRECISION_H

#include "base/context.h"

/* Collective, each rank with its part of a column. The bound on each value's relative error: 0 for double
 * precision, and for whole or short numbers, which are taken as exact. */
gusp_status gusp_precision_rounding(gusp_context *context, gusp_local count, const double *values,
                                    double *rounding);

/* Local. */
bool gusp_is_single(double number);

/* Local. The shortest decimal that single precision stores as this number: 10.1 for 10.100000381. A whole or
 * short number stays as it is. */
double gusp_single_as_typed(double number);

#endif
