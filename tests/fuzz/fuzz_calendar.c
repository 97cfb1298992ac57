/* Period labels, one a line; and the labels that dates of statistical packages are given. */
#include "fuzz.h"
#include "io/calendar.h"
#include "io/cell.h"
#include "io/time_count.h"

enum { LABEL_LIMIT = 8 };

static void check_counts(gusp_context *context, double number) {
  for (gusp_count_step step = GUSP_COUNT_SECONDS; step <= GUSP_COUNT_HALVES; step++) {
    char label[GUSP_DATE_SIZE];
    bool recognised;
    if (!gusp_time_label((gusp_time_count){step, 1, 0}, number, label)) continue;
    if (gusp_calendar_times(context, 1, (const char *[]){label}, &(double){NAN}, &(double){0}, &recognised,
                            &(gusp_code){0}) ||
        !recognised)
      abort();
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  GUSP_SCOPE(pool);
  gusp_context *context = fuzz_context(false);
  char *rest = fuzz_text(context, &pool, data, size);
  const char *labels[LABEL_LIMIT];
  double numbers[LABEL_LIMIT], times[LABEL_LIMIT];
  gusp_code count = 0, culprit = 0;
  for (; rest && count < LABEL_LIMIT; count++) {
    labels[count] = strsep(&rest, "\n");
    numbers[count] = gusp_cell_value(&(gusp_number_style){0}, labels[count], strlen(labels[count]));
  }
  check_counts(context, numbers[0]);
  bool recognised;
  gusp_status status = gusp_calendar_times(context, count, labels, numbers, times, &recognised, &culprit);
  fuzz_check(context, status);
  if (status && (culprit < 0 || culprit >= count)) abort();
  for (gusp_code i = 0; !status && recognised && i < count; i++)
    if (!isfinite(times[i])) abort();
  return 0;
}
