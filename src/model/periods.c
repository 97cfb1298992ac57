#include "model/periods.h"

#include "base/text.h"
#include "io/calendar.h"

#include <math.h>
#include <string.h>

static gusp_code find_label(const gusp_dataset *dataset, const char *time, size_t length) {
  for (gusp_code period = 0; period < dataset->periods; period++)
    if (strlen(dataset->period_labels[period]) == length &&
        !strncmp(dataset->period_labels[period], time, length))
      return period;
  return -1;
}

/* Reads the time together with the labels, which settle such things as the order of day and month. Gives
 * GUSP_INPUT, for the caller to explain, if they are not all numbers or all dates of one kind. */
static gusp_status compare_times(const gusp_dataset *dataset, const char *time, gusp_code *before,
                                 gusp_code *through) {
  GUSP_SCOPE(scratch);
  gusp_code count = dataset->periods, culprit = 0;
  const char **labels;
  double *numbers, *times;
  bool recognised = false;
  GUSP_NEW(dataset->context, &scratch, labels, count + 1);
  GUSP_NEW(dataset->context, &scratch, numbers, count + 1);
  GUSP_NEW(dataset->context, &scratch, times, count + 1);
  for (gusp_code i = 0; i <= count; i++) {
    labels[i] = i < count ? dataset->period_labels[i] : time;
    if (!gusp_text_number(labels[i], strlen(labels[i]), '.', &numbers[i])) numbers[i] = NAN;
  }
  GUSP_TRY(gusp_calendar_times(dataset->context, count + 1, labels, numbers, times, &recognised, &culprit));
  *before = *through = 0;
  for (gusp_code period = 0; recognised && period < count; period++) {
    *before += times[period] < times[count], *through += times[period] <= times[count];
    recognised = !period || times[period - 1] < times[period];
  }
  return recognised ? GUSP_OK : GUSP_INPUT;
}

gusp_status gusp_periods_locate(const gusp_dataset *dataset, const char *option, const char *time,
                                size_t length, gusp_code *before, gusp_code *through) {
  gusp_text_trim(&time, &length);
  *before = find_label(dataset, time, length);
  *through = *before + 1;
  if (*before >= 0) return GUSP_OK;
  GUSP_SCOPE(scratch);
  const char *text;
  GUSP_TEXT(dataset->context, &scratch, text, "%.*s", (int)length, time);
  gusp_status status = compare_times(dataset, text, before, through);
  if (status != GUSP_INPUT) return status;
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
