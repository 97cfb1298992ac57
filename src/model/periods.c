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

/* Gives GUSP_INPUT, for the caller to explain, unless the labels are all numbers or all dates of one kind. */
static gusp_status read_times(gusp_context *context, gusp_code count, const char *const *labels,
                              gusp_time_span *spans) {
  GUSP_SCOPE(scratch);
  double *numbers, *times;
  bool recognised = false;
  GUSP_NEW(context, &scratch, numbers, count);
  GUSP_NEW(context, &scratch, times, count);
  for (gusp_code i = 0; i < count; i++)
    if (!gusp_text_number(labels[i], strlen(labels[i]), '.', &numbers[i])) numbers[i] = NAN;
  gusp_status status =
      gusp_calendar_times(context, count, labels, numbers, times, &recognised, &(gusp_code){0});
  if (status == GUSP_INPUT) gusp_clear_error(context);
  for (gusp_code i = 0; i < count; i++) spans[i] = (gusp_time_span){times[i], times[i]};
  return status || recognised ? status : GUSP_INPUT;
}

static bool ascends(gusp_code count, const gusp_time_span *spans) {
  for (gusp_code i = 1; i < count; i++)
    if (!(spans[i - 1].start < spans[i].start)) return false;
  return true;
}

/* The time is the last label. It is read together with the periods if it can be, since they settle such
 * things as the order of day and month. */
static gusp_status find_spans(gusp_context *context, gusp_code periods, const char *const *labels,
                              gusp_time_span *spans) {
  bool by_clock = !gusp_calendar_has_zone(labels[periods]);
  if (by_clock && gusp_calendar_spans(periods + 1, labels, spans) && ascends(periods, spans)) return GUSP_OK;
  gusp_status status = read_times(context, periods + 1, labels, spans);
  if (status == GUSP_MACHINE || (!status && ascends(periods, spans))) return status;
  bool apart = gusp_calendar_spans(periods, labels, spans) &&
               gusp_calendar_spans(1, labels + periods, spans + periods);
  return apart && ascends(periods, spans) ? GUSP_OK : GUSP_INPUT;
}

static bool precedes(gusp_time_span a, gusp_time_span b) {
  return a.start < b.start && a.end <= b.start;
}

gusp_status gusp_periods_locate(const gusp_dataset *dataset, const char *option, const char *time,
                                size_t length, gusp_code *before, gusp_code *through) {
  gusp_text_trim(&time, &length);
  *before = find_label(dataset, time, length);
  *through = *before + 1;
  if (*before >= 0) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_code periods = dataset->periods;
  const char **labels;
  gusp_time_span *spans;
  GUSP_NEW(dataset->context, &scratch, labels, periods + 1);
  GUSP_NEW(dataset->context, &scratch, spans, periods + 1);
  for (gusp_code period = 0; period < periods; period++) labels[period] = dataset->period_labels[period];
  GUSP_TEXT(dataset->context, &scratch, labels[periods], "%.*s", (int)length, time);
  gusp_status status = find_spans(dataset->context, periods, labels, spans);
  *before = *through = 0;
  for (gusp_code period = 0; !status && period < periods; period++)
    *before += precedes(spans[period], spans[periods]), *through += !precedes(spans[periods], spans[period]);
  if (status != GUSP_INPUT) return status;
  return GUSP_FAIL(
      dataset->context, GUSP_INPUT,
      "%s: '%s' is not a time like those in %s, which run from %s to %s; write it as they are written",
      option, labels[periods], dataset->time_name, labels[0], labels[periods - 1]);
}

/* Months, quarters and years differ in length by up to 3 days in 28. */
gusp_status gusp_periods_find_uneven(gusp_context *context, gusp_code count, const char *const *labels,
                                     gusp_code *uneven) {
  GUSP_SCOPE(scratch);
  gusp_time_span *spans;
  GUSP_NEW(context, &scratch, spans, count);
  gusp_status status =
      gusp_calendar_spans(count, labels, spans) ? GUSP_OK : read_times(context, count, labels, spans);
  *uneven = 0;
  for (gusp_code i = 2; !status && !*uneven && i < count; i++)
    if (fabs((spans[i].start - spans[i - 1].start) / (spans[1].start - spans[0].start) - 1) > 3.5 / 28)
      *uneven = i;
  return status == GUSP_MACHINE ? status : GUSP_OK;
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
