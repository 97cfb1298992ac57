#include "io/calendar.h"

#include "base/text.h"
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum { TOKEN_LIMIT = 12, FIRST_YEAR = 1000, CENTURY_PIVOT = 69 };

/* A label cut into numbers and words. `shape` has a letter for each: Y for four digits, n for one or two,
 * M for a month's name, and q, h, w or m for those letters. */
typedef struct {
  char shape[TOKEN_LIMIT + 1];
  int values[TOKEN_LIMIT];
  double seconds, offset; /* since midnight, and ahead of UTC */
  bool has_zone;
} tokens;

static int month_named(const char *word, size_t length) {
  static const char *const names[] = {"january", "february", "march",     "april",   "may",      "june",
                                      "july",    "august",   "september", "october", "november", "december"};
  for (int month = 0; length >= 3 && month < 12; month++)
    if (!strncasecmp(names[month], word, length)) return month + 1;
  return 0;
}

/* Reads Z, UTC, +01, +0100 or +01:00, to the end of the text. */
static bool read_zone(const char *c, tokens *found) {
  found->has_zone = true;
  if (!strcmp(c, "Z") || !strcmp(c, "UTC")) return true;
  if ((*c != '+' && *c != '-') || !gusp_is_digit(c[1]) || !gusp_is_digit(c[2])) return false;
  const char *rest = c + 3 + (c[3] == ':');
  int minutes = ((c[1] - '0') * 10 + c[2] - '0') * 60;
  if (*rest && (!gusp_is_digit(rest[0]) || !gusp_is_digit(rest[1]) || rest[2])) return false;
  if (*rest) minutes += (rest[0] - '0') * 10 + rest[1] - '0';
  found->offset = (*c == '+' ? minutes : -minutes) * 60;
  return true;
}

/* Reads 12:30, 12:30:15.5 or 1:30 PM, with an optional zone, to the end of the text. */
static bool read_clock(const char *c, tokens *found) {
  double seconds = 0, hour = 0;
  for (int part = 0, step = 3600; part < 3; part++, step /= 60) {
    size_t length = strspn(c, "0123456789.");
    double value;
    if (!gusp_text_number(c, length, '.', &value) || value > (part ? 61 : 24)) return false;
    if (!part) hour = value;
    seconds += value * step;
    c += length;
    if (*c != ':') break;
    c++;
  }
  c += *c == ' ';
  if (!strcasecmp(c, "am") || !strcasecmp(c, "pm")) {
    seconds += 43200.0 * (((*c | 32) == 'p') - (hour == 12));
  } else if (*c && !read_zone(c, found)) {
    return false;
  }
  found->seconds = seconds;
  return true;
}

/* The token's letter in the shape; 0 if no date has such a token. */
static char read_token(const char **cursor, int *value) {
  const char *start = *cursor;
  bool digits = gusp_is_digit(*start);
  while (digits ? gusp_is_digit(**cursor) : gusp_is_letter(**cursor)) ++*cursor;
  size_t length = (size_t)(*cursor - start);
  if (digits) {
    for (size_t i = 0; i < GUSP_MIN(length, 4); i++) *value = 10 * *value + start[i] - '0';
    return (char)(length <= 2 ? 'n' : length == 4 && *value >= FIRST_YEAR ? 'Y' : 0);
  }
  *value = month_named(start, length);
  if (*value) return 'M';
  return (char)(length == 1 && strchr("qhwm", *start | 32) ? *start | 32 : 0);
}

static bool tokenise(const char *c, tokens *found) {
  *found = (tokens){0};
  for (int count = 0; count < TOKEN_LIMIT; count++) {
    c += strspn(c, " -/.,:_");
    c += count == 3 && *c == 'T';
    if (!*c) return true;
    if (count == 3 && strchr(c, ':')) return read_clock(c, found);
    found->shape[count] = read_token(&c, &found->values[count]);
    if (!found->shape[count]) return false;
  }
  return false;
}

/* One way to read labels. Each pattern pairs a shape with the role of each token: y the year, p the month or
 * other part of the year, d the day. */
typedef struct {
  const char *name;
  int parts;
  const char *patterns;
} reading;

static const reading readings[] = {
    {"day, month, year", 12, " Ynn=ypd YMn=ypd nMY=dpy MnY=pdy nnY=dpy nnn=dpy nMn=dpy "},
    {"month, day, year", 12, " Ynn=ypd YMn=ypd nMY=dpy MnY=pdy nnY=pdy nnn=pdy Mnn=pdy "},
    {"year, month, day", 12, " nnn=ypd "},
    {"months", 12, " Yn=yp nY=py Ymn=y.p YM=yp MY=py "},
    {"month and year", 12, " Mn=py "},
    {"month and day", 12, " Mn=pd "},
    {"months", 12, " M=p "},
    {"quarters", 4, " Yqn=y.p qnY=.py nqY=p.y "},
    {"quarters", 4, " qnn=.py "},
    {"half-years", 2, " Yhn=y.p hnY=.py "},
    {"weeks", 53, " Ywn=y.p wnY=.py "}};

static bool is_day_of(int year, int month, int day) {
  static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  bool leap = year % 4 == 0 && (year % 100 || year % 400 == 0);
  return day >= 1 && day <= lengths[month - 1] + (month == 2 && leap);
}

bool gusp_calendar_has_zone(const char *label) {
  tokens found;
  return tokenise(label, &found) && found.has_zone;
}

/* In UTC, or by the label's own clock. NaN when the label cannot be read that way. */
static double time_of(const char *label, const reading *way, bool in_utc) {
  tokens found;
  char key[TOKEN_LIMIT + 3];
  if (!tokenise(label, &found)) return NAN;
  snprintf(key, sizeof key, " %s=", found.shape);
  const char *roles = strstr(way->patterns, key);
  if (!roles) return NAN;
  roles += strlen(key);
  bool dotted = label[strspn(label, "0123456789")] == '.';
  if (dotted && !strncmp(roles, "pdy", 3)) return NAN; /* those who write 01.02.2020 put the day first */
  int year = 2000, part = 0, day = -1;
  for (int i = 0; found.shape[i]; i++) {
    int value = found.values[i];
    if (roles[i] == 'y') year = value >= FIRST_YEAR ? value : value + (value < CENTURY_PIVOT ? 2000 : 1900);
    if (roles[i] == 'p') part = value;
    if (roles[i] == 'd') day = value;
  }
  if (part < 1 || part > way->parts || (day >= 0 && !is_day_of(year, part, day))) return NAN;
  if (day < 0) return year * 100.0 + part;
  struct tm date = {.tm_year = year - 1900, .tm_mon = part - 1, .tm_mday = day};
  return ((double)timegm(&date) + found.seconds - (in_utc ? found.offset : 0)) / 86400;
}

/* The first label that cannot be read that way, or `count`. */
static gusp_code first_unreadable(gusp_code count, const char *const *labels, const reading *way) {
  gusp_code i = 0;
  while (i < count && !isnan(time_of(labels[i], way, true))) i++;
  return i;
}

static gusp_status read_dates(gusp_context *context, gusp_code count, const char *const *labels,
                              double *times, bool *recognised, gusp_code *culprit) {
  const reading *chosen = NULL;
  for (const reading *way = readings; way < readings + GUSP_COUNT(readings); way++) {
    if (first_unreadable(count, labels, way) < count) continue;
    for (gusp_code i = 0; i < count; i++) {
      double time = time_of(labels[i], way, true);
      *culprit = i;
      if (chosen && time != times[i])
        return GUSP_FAIL(context, GUSP_INPUT,
                         "holds dates such as '%s', which could be %s or %s; write them as YYYY-MM-DD",
                         labels[i], chosen->name, way->name);
      times[i] = time;
    }
    chosen = way;
  }
  *recognised = chosen;
  return GUSP_OK;
}

static double first_day(int year, int month) {
  struct tm date = {.tm_year = year - 1900, .tm_mon = month, .tm_mday = 1};
  return (double)timegm(&date) / 86400;
}

static gusp_time_span span_of(const char *label, const reading *way) {
  double time = time_of(label, way, false);
  if (strchr(way->patterns, 'd')) return (gusp_time_span){time, time + !strchr(label, ':')};
  int year = (int)time / 100, earlier = (int)time % 100 - 1, months = 12 / way->parts;
  if (months)
    return (gusp_time_span){first_day(year, earlier * months), first_day(year, (earlier + 1) * months)};
  double start = first_day(year, 0) + 7 * earlier;
  return (gusp_time_span){start, start + 7};
}

static bool span_years(gusp_code count, const char *const *labels, gusp_time_span *spans) {
  for (gusp_code i = 0; i < count; i++) {
    tokens found;
    if (strlen(labels[i]) != 4 || !tokenise(labels[i], &found) || strcmp(found.shape, "Y") != 0) return false;
    spans[i] = (gusp_time_span){first_day(found.values[0], 0), first_day(found.values[0], 12)};
  }
  return true;
}

bool gusp_calendar_spans(gusp_code count, const char *const *labels, gusp_time_span *spans) {
  bool found = false;
  for (const reading *way = readings; way < readings + GUSP_COUNT(readings); way++) {
    if (first_unreadable(count, labels, way) < count) continue;
    for (gusp_code i = 0; i < count; i++) {
      gusp_time_span span = span_of(labels[i], way);
      if (found && span.start != spans[i].start) return false;
      spans[i] = span;
    }
    found = true;
  }
  return found || span_years(count, labels, spans);
}

/* Whether the labels are years of two digits, in the nineties and from 00 on; a count would also have the
 * forties. */
static bool crosses_a_century(gusp_code count, const char *const *labels) {
  int ends = 0;
  for (gusp_code i = 0; i < count; i++) {
    if (strlen(labels[i]) != 2 || !gusp_is_digit(labels[i][0]) || labels[i][0] == '4') return false;
    ends |= (labels[i][0] == '0') | (labels[i][0] == '9') << 1;
  }
  return ends == 3;
}

/* 2020.1 and 2020.10 are one number but, as year and month, two periods. Labels come in natural order. */
static gusp_status read_numbers(gusp_context *context, gusp_code count, const char *const *labels,
                                const double *numbers, double *times, gusp_code *culprit) {
  bool years = crosses_a_century(count, labels);
  for (gusp_code i = 0; i < count; i++) {
    times[i] = numbers[i] + (!years ? 0 : numbers[i] < 40 ? 2000 : 1900);
    *culprit = i;
    if (i && numbers[i] == numbers[i - 1] && (numbers[i] != trunc(numbers[i]) || fabs(numbers[i]) > 1e15))
      return GUSP_FAIL(context, GUSP_INPUT,
                       "holds both '%s' and '%s', which are the same number; write months as YYYY-MM",
                       labels[i - 1], labels[i]);
  }
  return GUSP_OK;
}

/* 2011-12 and 2012/2013, which sort rightly as text. */
static bool is_span_of_years(const char *label) {
  tokens found;
  return tokenise(label, &found) && (!strcmp(found.shape, "Yn") || !strcmp(found.shape, "YY")) &&
         (found.values[0] + 1) % 100 == found.values[1] % 100;
}

/* Whether the label is meant as a time, even if no calendar has that day. */
static bool looks_like_time(const char *label, double number) {
  tokens found;
  return isfinite(number) ||
         (tokenise(label, &found) && (strpbrk(found.shape, "YM") || !strcmp(found.shape, "nnn")));
}

static gusp_status refuse_mixture(gusp_context *context, gusp_code count, const char *const *labels,
                                  const double *numbers, gusp_code *culprit) {
  gusp_code example = 0, spans = 0;
  while (spans < count && is_span_of_years(labels[spans])) spans++;
  while (example < count && !looks_like_time(labels[example], numbers[example])) example++;
  if (spans == count || example == count) return GUSP_OK;
  gusp_code reach = 0;
  while (reach < count && isfinite(numbers[reach])) reach++;
  for (int way = 0; way < GUSP_COUNT(readings); way++) {
    gusp_code first = first_unreadable(count, labels, &readings[way]);
    reach = GUSP_MAX(reach, first);
  }
  *culprit = reach;
  if (reach == example)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "holds '%s', which is no period that gusp can order; write periods as 2020, 2020Q3, "
                     "2020-03 or 2020-03-31",
                     labels[reach]);
  return GUSP_FAIL(context, GUSP_INPUT,
                   "holds '%s', which cannot be ordered with periods such as '%s'; write all in one form",
                   labels[reach], labels[example]);
}

gusp_status gusp_calendar_times(gusp_context *context, gusp_code count, const char *const *labels,
                                const double *numbers, double *times, bool *recognised, gusp_code *culprit) {
  gusp_code numeric = 0, year_last = 0;
  for (gusp_code i = 0; i < count; i++) {
    tokens found;
    numeric += isfinite(numbers[i]) != 0;
    year_last += tokenise(labels[i], &found) && !strcmp(found.shape, "nY") && found.values[0] >= 1 &&
                 found.values[0] <= 12 && found.values[1] >= 1900 && found.values[1] < 2100;
  }
  *recognised = true;
  if (numeric == count && year_last < count) /* 03.2020 is a month */
    return read_numbers(context, count, labels, numbers, times, culprit);
  GUSP_TRY(read_dates(context, count, labels, times, recognised, culprit));
  return *recognised ? GUSP_OK : refuse_mixture(context, count, labels, numbers, culprit);
}
