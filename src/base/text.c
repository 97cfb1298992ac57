#include "base/text.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EXACT_DIGITS = 19, KEPT_DIGITS = 800 };

typedef struct {
  const char *start, *end; /* of the digits and the mark */
  uint64_t mantissa;       /* the digits, if there are at most EXACT_DIGITS */
  long digits;             /* after leading zeros */
  long exponent;           /* of the last digit */
} decimal;

/* Hands strtod the digits without a mark, which spares it the locale. */
static double convert_slowly(const decimal *number) {
  char text[KEPT_DIGITS + 32];
  size_t length = 0;
  for (const char *c = number->start; c < number->end && length < KEPT_DIGITS; c++)
    if (gusp_is_digit(*c) && (length || *c != '0')) text[length++] = *c;
  snprintf(text + length, 32, "e%ld", number->exponent + number->digits - (long)length);
  return strtod(text, NULL);
}

/* One operation on exact operands rounds correctly (Clinger 1990). In extended precision the second
 * rounding errs only where the first lands midway between two doubles. */
static double convert(const decimal *number) {
  static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                  1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  if (!number->digits) return 0;
  if (number->digits > EXACT_DIGITS || labs(number->exponent) >= GUSP_COUNT(powers))
    return convert_slowly(number);
  double power = powers[labs(number->exponent)];
  if (number->mantissa <= (uint64_t)1 << DBL_MANT_DIG)
    return number->exponent < 0 ? (double)number->mantissa / power : (double)number->mantissa * power;
#if LDBL_MANT_DIG == 64
  long double mantissa = (long double)number->mantissa;
  long double wide = number->exponent < 0 ? mantissa / power : mantissa * power;
  long double mirrored = wide + (wide - (double)wide);
  if (mirrored == wide || (double)mirrored != mirrored) return (double)wide;
#endif
  return convert_slowly(number);
}

static inline const char *read_digits(const char *c, const char *end, decimal *number) {
  while (!number->digits && c < end && *c == '0') c++;
  const char *first = c;
  uint64_t mantissa = number->mantissa; /* may wrap, and is then not used */
  for (; c < end && gusp_is_digit(*c); c++) mantissa = 10 * mantissa + (uint64_t)(*c - '0');
  number->mantissa = mantissa;
  number->digits += c - first;
  return c;
}

static const char *read_sign(const char *c, const char *end, bool *negative) {
  bool typeset_minus = end - c >= 3 && !memcmp(c, "\xE2\x88\x92", 3);
  *negative = typeset_minus || (c < end && *c == '-');
  return c + (typeset_minus ? 3 : *negative || (c < end && *c == '+'));
}

static bool read_exponent(const char *c, const char *end, decimal *number) {
  if ((*c | 32) != 'e') return false;
  bool negative;
  c = read_sign(c + 1, end, &negative);
  if (c == end) return false;
  long exponent = 0;
  for (; c < end && gusp_is_digit(*c); c++) exponent = GUSP_MIN(10 * exponent + (*c - '0'), 100000000);
  number->exponent += negative ? -exponent : exponent;
  return c == end;
}

bool gusp_text_number(const char *text, size_t length, char mark, double *value) {
  const char *end = text + length;
  bool negative;
  decimal number = {.start = read_sign(text, end, &negative)};
  const char *c = read_digits(number.start, end, &number);
  bool any_digit = c > number.start;
  if (c < end && *c == mark) {
    const char *fraction = c + 1;
    c = read_digits(fraction, end, &number);
    number.exponent = fraction - c;
    any_digit |= c > fraction;
  }
  number.end = c;
  if (!any_digit || (c < end && !read_exponent(c, end, &number))) return false;
  *value = negative ? -convert(&number) : convert(&number);
  return true;
}

void gusp_number_text(double value, char text[GUSP_NUMBER_SIZE]) {
  if (fabs(value) < 1e18 && value == trunc(value)) {
    snprintf(text, GUSP_NUMBER_SIZE, "%lld", (long long)value);
    return;
  }
  for (int digits = 15; digits <= 17; digits++) {
    snprintf(text, GUSP_NUMBER_SIZE, "%.*g", digits, value);
    char *comma = strchr(text, ',');
    if (comma) *comma = '.';
    double back;
    if (!gusp_text_number(text, strlen(text), '.', &back) || back == value) return;
  }
}

/* Compares the runs of digits at both cursors, and moves past them. */
static int compare_runs(const char **first, const char **second) {
  const char *a = *first, *b = *second;
  while (*a == '0') a++;
  while (*b == '0') b++;
  for (*first = a; gusp_is_digit(**first);) ++*first;
  for (*second = b; gusp_is_digit(**second);) ++*second;
  if (*first - a != *second - b) return *first - a < *second - b ? -1 : 1;
  for (; a < *first; a++, b++)
    if (*a != *b) return *a - *b;
  return 0;
}

int gusp_text_compare(const char *first, const char *second) {
  for (const char *a = first, *b = second; *a || *b;) {
    int order = gusp_is_digit(*a) && gusp_is_digit(*b) ? compare_runs(&a, &b)
                                                       : (unsigned char)*a++ - (unsigned char)*b++;
    if (order) return order;
  }
  return strcmp(first, second);
}

static bool is_no_break_space(const char *c) {
  return c[0] == '\xC2' && c[1] == '\xA0';
}

void gusp_text_trim(const char **text, size_t *length) {
  const char *start = *text, *end = start + *length;
  while (start < end) {
    if (*start == ' ' || *start == '\t')
      start++;
    else if (end[-1] == ' ' || end[-1] == '\t')
      end--;
    else if (end - start >= 2 && is_no_break_space(start))
      start += 2;
    else if (end - start >= 2 && is_no_break_space(end - 2))
      end -= 2;
    else
      break;
  }
  *text = start;
  *length = (size_t)(end - start);
}

size_t gusp_text_character(const char *text, size_t available) {
  const unsigned char *c = (const unsigned char *)text;
  if (c[0] < 0x80) return 1;
  size_t length = c[0] < 0xC2 ? 0 : c[0] < 0xE0 ? 2 : c[0] < 0xF0 ? 3 : c[0] < 0xF5 ? 4 : 0;
  if (!length || length > available) return 0;
  for (size_t i = 1; i < length; i++)
    if ((c[i] & 0xC0) != 0x80) return 0;
  bool overlong = (c[0] == 0xE0 && c[1] < 0xA0) || (c[0] == 0xF0 && c[1] < 0x90);
  bool unassignable = (c[0] == 0xED && c[1] >= 0xA0) || (c[0] == 0xF4 && c[1] >= 0x90);
  return overlong || unassignable ? 0 : length;
}

bool gusp_text_is_utf8(const char *text, size_t length) {
  const unsigned char *bytes = (const unsigned char *)text;
  unsigned char any = 0;
  for (size_t i = 0; i < length; i++) any |= bytes[i];
  for (size_t i = 0, step; any >= 0x80 && i < length; i += step) {
    step = gusp_text_character(text + i, length - i);
    if (!step) return false;
  }
  return true;
}

size_t gusp_text_encode(uint32_t point, char *utf8) {
  static const unsigned char lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
  size_t length = point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
  for (size_t i = length - 1; i > 0; i--, point >>= 6) utf8[i] = (char)(0x80 | (point & 0x3F));
  utf8[0] = (char)(lead[length] | point);
  return length;
}

size_t gusp_text_from_windows(const char *text, size_t length, char *utf8) {
  static const uint16_t from_0x80[32] = {0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021,
                                         0x2C6,  0x2030, 0x160,  0x2039, 0x152,  0x8D,   0x17D,  0x8F,
                                         0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
                                         0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};
  size_t written = 0;
  for (size_t i = 0; i < length; i++) {
    unsigned char byte = (unsigned char)text[i];
    written += gusp_text_encode(byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte, utf8 + written);
  }
  utf8[written] = '\0';
  return written;
}

int gusp_text_clip(const char *text, int limit) {
  int length = (int)strnlen(text, (size_t)limit);
  while (length && (text[length] & 0xC0) == 0x80) length--;
  return length;
}
