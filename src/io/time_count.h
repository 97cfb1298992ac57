/* Periods as programs count them. All calls are local. */
#ifndef GUSP_IO_TIME_COUNT_H
#define GUSP_IO_TIME_COUNT_H

#include "io/cell.h"

enum { GUSP_DATE_SIZE = 64, GUSP_DAY = 86400 };

typedef enum {
  GUSP_COUNT_NONE,
  GUSP_COUNT_SECONDS,
  GUSP_COUNT_WEEKS, /* 52 to a year, as in Stata */
  GUSP_COUNT_MONTHS,
  GUSP_COUNT_QUARTERS,
  GUSP_COUNT_HALVES,
  GUSP_COUNT_YEARS,
  GUSP_COUNT_WORKDAYS,    /* Monday to Friday */
  GUSP_COUNT_TRUE_SECONDS /* with leap seconds */
} gusp_count_step;

/* A number x stands for x * scale + shift steps since the start of 1970. */
typedef struct {
  gusp_count_step step;
  double scale, shift;
} gusp_time_count;

/* Writes 2020-03-31, 2020-03-31 12:00:00, 2020W13, 2020-03, 2020Q1, 2020H1 or 2020. False when the number is
 * missing, falls between steps, or lies outside the years 1000 to 9999. */
bool gusp_time_label(gusp_time_count count, double number, char label[GUSP_DATE_SIZE]);

/* The same for seconds since 1970 on a clock that is `offset` seconds ahead: 2020-03-31 12:00:00+02:00. */
bool gusp_time_label_in_zone(double seconds, double offset, char label[GUSP_DATE_SIZE]);

/* Makes a number that has a label a word, which as a number is still the count; a year becomes that year. In
 * `single` precision, the number nearest to a midnight is that midnight. */
gusp_status gusp_time_cell(gusp_dictionary *words, gusp_time_count count, bool single, double *cell);

#endif
