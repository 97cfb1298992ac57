/* Times as the user types them, located among the periods of the data. */
#ifndef GUSP_MODEL_PERIODS_H
#define GUSP_MODEL_PERIODS_H

#include "dataset/dataset.h"

/* Local. Counts the dataset's periods that end before a time, and those that do not start after it. The
 * time need not be a period of the data, if it can be compared with them. `option` is for messages. */
gusp_status gusp_periods_locate(const gusp_dataset *dataset, const char *option, const char *time,
                                size_t length, gusp_code *before, gusp_code *through);

/* Local. The dataset's periods, from `first` up to but without `end`, that "A:B" includes. */
gusp_status gusp_periods_range(const gusp_dataset *dataset, const char *range, gusp_code *first,
                               gusp_code *end);

/* Local. The first of `count` periods, given by their labels, that follows a step unlike the first step; 0 if
 * they are evenly spaced or no times. */
gusp_status gusp_periods_find_uneven(gusp_context *context, gusp_code count, const char *const *labels,
                                     gusp_code *uneven);

#endif
