/* Periods as people write them. All calls are local. */
#ifndef GUSP_IO_CALENDAR_H
#define GUSP_IO_CALENDAR_H

#include "base/context.h"

/* Gives each distinct label a time: a number that ascends with it, equal for two spellings of one period.
 * `numbers` has the labels' values, NaN for text. If none of the labels is a number or a date, `recognised`
 * is cleared. Refuses a mixture of kinds, and dates that can be read in two ways, with the position of a
 * label that shows it in `culprit`; the message is to follow the name of the column. */
gusp_status gusp_calendar_times(gusp_context *context, gusp_code count, const char *const *labels,
                                const double *numbers, double *times, bool *recognised, gusp_code *culprit);

/* In days since 1970, without the end. A time of day ends as it starts. */
typedef struct {
  double start, end;
} gusp_time_span;

/* Whether the label ends in Z, UTC or an offset from it. */
bool gusp_calendar_has_zone(const char *label);

/* The days that each label covers, by the clock that it is written in. False unless the labels are all years,
 * or can be read as one kind of date in one way only. */
bool gusp_calendar_spans(gusp_code count, const char *const *labels, gusp_time_span *spans);

#endif
