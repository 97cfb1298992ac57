/* Periods as people write them, and as packages count them. All calls are local. */
#ifndef GUSP_IO_CALENDAR_H
#define GUSP_IO_CALENDAR_H

#include "base/context.h"

enum { GUSP_DATE_SIZE = 64 };

typedef enum {
  GUSP_COUNT_NONE,
  GUSP_COUNT_SECONDS,
  GUSP_COUNT_WEEKS, /* 52 to a year, as in Stata */
  GUSP_COUNT_MONTHS,
  GUSP_COUNT_QUARTERS,
  GUSP_COUNT_HALVES
} gusp_count_step;

/* A number x stands for x * scale + shift steps since the start of 1970. */
typedef struct {
  gusp_count_step step;
  double scale, shift;
} gusp_time_count;

/* Writes 2020-03-31, 2020-03-31 12:00:00, 2020W13, 2020-03, 2020Q1 or 2020H1. False when the number is
 * missing, falls between steps, or lies outside the years 1000 to 9999. */
bool gusp_calendar_label(gusp_time_count count, double number, char label[GUSP_DATE_SIZE]);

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

/* The days that each label covers. False unless the labels are all years, or can be read as one kind of date
 * in one way only. */
bool gusp_calendar_spans(gusp_code count, const char *const *labels, gusp_time_span *spans);

#endif
