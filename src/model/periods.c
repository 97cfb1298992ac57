#include "model/periods.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool read_time(const char *text, double *value) {
  char *end;
  *value = strtod(text, &end);
  return end != text && !*end && isfinite(*value);
}

static gusp_code find_label(const gusp_dataset *dataset, const char *time, size_t length) {
  for (gusp_code period = 0; period < dataset->periods; period++)
    if (strlen(dataset->period_labels[period]) == length &&
        !strncmp(dataset->period_labels[period], time, length))
      return period;
  return -1;
}

static bool compare_times(const gusp_dataset *dataset, const char *time, gusp_code *before,
                          gusp_code *through) {
  double wanted = 0, value = 0;
  if (!read_time(time, &wanted)) return false;
  *before = *through = 0;
  for (gusp_code period = 0; period < dataset->periods; period++) {
    if (!read_time(dataset->period_labels[period], &value)) return false;
    *before += value < wanted, *through += value <= wanted;
  }
  return true;
}

gusp_status gusp_periods_locate(const gusp_dataset *dataset, const char *option, const char *time,
                                size_t length, gusp_code *before, gusp_code *through) {
  while (length && *time == ' ') time++, length--;
  while (length && time[length - 1] == ' ') length--;
  *before = find_label(dataset, time, length);
  *through = *before + 1;
  if (*before >= 0) return GUSP_OK;
  GUSP_SCOPE(scratch);
  const char *text;
  GUSP_TEXT(dataset->context, &scratch, text, "%.*s", (int)length, time);
  if (compare_times(dataset, text, before, through)) return GUSP_OK;
  return GUSP_FAIL(
      dataset->context, GUSP_INPUT,
      "%s: '%s' is not a time like those in %s, which run from %s to %s; write it as they are written",
      option, text, dataset->time_name, dataset->period_labels[0],
      dataset->period_labels[dataset->periods - 1]);
}

/* Times of day have colons of their own: both ends then have as many, and the middle one separates. */
static const char *find_separator(const char *range) {
  size_t colons = 0, length = strlen(range);
  if (length && range[0] == ':') return range;
  if (length && range[length - 1] == ':') return range + length - 1;
  for (const char *c = range; *c; c++) colons += *c == ':';
  if (colons % 2 == 0) return NULL;
  const char *separator = strchr(range, ':');
  for (size_t passed = 0; passed < colons / 2; passed++) separator = strchr(separator + 1, ':');
  return separator;
}

gusp_status gusp_periods_range(const gusp_dataset *dataset, const char *range, gusp_code *first,
                               gusp_code *end) {
  const char *colon = find_separator(range);
  gusp_code unused = 0;
  *first = 0, *end = dataset->periods;
  if (!dataset->periods) return GUSP_OK;
  if (!colon)
    return GUSP_FAIL(dataset->context, GUSP_INPUT,
                     "--periods %s is not a range; write the first and last time, as in %s:%s", range,
                     dataset->period_labels[0], dataset->period_labels[dataset->periods - 1]);
  if (colon > range)
    GUSP_TRY(gusp_periods_locate(dataset, "--periods", range, (size_t)(colon - range), first, &unused));
  if (colon[1])
    GUSP_TRY(gusp_periods_locate(dataset, "--periods", colon + 1, strlen(colon + 1), &unused, end));
  if (*first < *end) return GUSP_OK;
  return GUSP_FAIL(dataset->context, GUSP_INPUT,
                   "--periods %s selects no period: %s runs from %s to %s; give the earlier time first",
                   range, dataset->time_name, dataset->period_labels[0],
                   dataset->period_labels[dataset->periods - 1]);
}
