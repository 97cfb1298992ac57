#include "io/time_count.h"

#include <stdio.h>
#include <time.h>

enum { FIRST_YEAR = 1000, LAST_YEAR = 9999 };

static bool label_instant(double seconds, bool with_clock, char label[GUSP_DATE_SIZE]) {
  if (!(fabs(seconds) < 1e12)) return false;
  double milliseconds = round(seconds * 1000);
  time_t whole = (time_t)floor(milliseconds / 1000);
  int fraction = (int)(milliseconds - (double)whole * 1000);
  struct tm date;
  if (!gmtime_r(&whole, &date) || date.tm_year + 1900 < FIRST_YEAR || date.tm_year + 1900 > LAST_YEAR)
    return false;
  size_t length =
      strftime(label, GUSP_DATE_SIZE, with_clock || whole % GUSP_DAY || fraction ? "%F %T" : "%F", &date);
  if (fraction) snprintf(label + length, GUSP_DATE_SIZE - length, ".%03d", fraction);
  return true;
}

bool gusp_time_label_in_zone(double seconds, double offset, char label[GUSP_DATE_SIZE]) {
  if (!(fabs(offset) < GUSP_DAY)) return false;
  int minutes = (int)round(fabs(offset) / 60);
  if (!label_instant(seconds + copysign(60 * minutes, offset), true, label)) return false;
  size_t length = strlen(label);
  snprintf(label + length, GUSP_DATE_SIZE - length, "%c%02d:%02d", offset < 0 ? '-' : '+', minutes / 60,
           minutes % 60);
  return true;
}

static double without_leap_seconds(double seconds) {
  static const int months_after[] = {197207, 197301, 197401, 197501, 197601, 197701, 197801, 197901, 198001,
                                     198107, 198207, 198307, 198507, 198801, 199001, 199101, 199207, 199307,
                                     199407, 199601, 199707, 199901, 200601, 200901, 201207, 201507, 201701};
  for (int i = 0; i < GUSP_COUNT(months_after); i++) {
    struct tm date = {
        .tm_year = months_after[i] / 100 - 1900, .tm_mon = months_after[i] % 100 - 1, .tm_mday = 1};
    seconds -= seconds >= (double)timegm(&date) + 1;
  }
  return seconds;
}

/* 1970 began on a Thursday. */
static double day_of_workday(double workdays) {
  return workdays + 2 * floor((workdays + 3) / 5);
}

bool gusp_time_label(gusp_time_count count, double number, char label[GUSP_DATE_SIZE]) {
  static const struct {
    int per_year, digits;
    char letter;
  } steps[] = {[GUSP_COUNT_WEEKS] = {52, 2, 'W'},
               [GUSP_COUNT_MONTHS] = {12, 2, '-'},
               [GUSP_COUNT_QUARTERS] = {4, 1, 'Q'},
               [GUSP_COUNT_HALVES] = {2, 1, 'H'},
               [GUSP_COUNT_YEARS] = {1, 1, '\0'}};
  double elapsed = number * count.scale + count.shift;
  if (!count.step || !(fabs(elapsed) < 1e12)) return false;
  if (count.step == GUSP_COUNT_SECONDS) return label_instant(elapsed, false, label);
  if (count.step == GUSP_COUNT_TRUE_SECONDS)
    return label_instant(without_leap_seconds(elapsed), false, label);
  if (count.step == GUSP_COUNT_WORKDAYS)
    return label_instant(day_of_workday(elapsed) * GUSP_DAY, false, label);
  int per_year = steps[count.step].per_year;
  double years = floor(elapsed / per_year);
  if (elapsed != trunc(elapsed) || years + 1970 < FIRST_YEAR || years + 1970 > LAST_YEAR) return false;
  snprintf(label, GUSP_DATE_SIZE, "%d%c%0*d", (int)years + 1970, steps[count.step].letter,
           steps[count.step].digits, (int)(elapsed - years * per_year) + 1);
  return true;
}

gusp_status gusp_time_cell(gusp_dictionary *words, gusp_time_count count, bool single, double *cell) {
  double number = *cell;
  if (single && count.step == GUSP_COUNT_SECONDS) {
    double midnight =
        (round((number * count.scale + count.shift) / GUSP_DAY) * GUSP_DAY - count.shift) / count.scale;
    if (fabs(midnight) < 1e30 && (float)midnight == number) number = midnight;
  }
  char label[GUSP_DATE_SIZE];
  if (!gusp_time_label(count, number, label)) return GUSP_OK;
  gusp_code code = -1;
  if (count.step != GUSP_COUNT_YEARS)
    GUSP_TRY(gusp_dictionary_add(words, label, strlen(label), number, &code));
  *cell = code < 0 ? 1970 + number * count.scale + count.shift : gusp_cell_of_word(code);
  return GUSP_OK;
}
