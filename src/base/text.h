/* Numbers as text, and the natural order of labels. Nothing here depends on the locale. */
#ifndef GUSP_BASE_TEXT_H
#define GUSP_BASE_TEXT_H

#include "base/types.h"

enum { GUSP_NUMBER_SIZE = 32 };

static inline bool gusp_is_digit(char c) {
  return c >= '0' && c <= '9';
}

static inline bool gusp_is_letter(char c) {
  return (c | 32) >= 'a' && (c | 32) <= 'z';
}

/* Whether all `length` bytes are one decimal number, with `mark` as its decimal mark. The value is
 * correctly rounded, and infinite when out of range. "inf", "nan" and hexadecimal are not numbers. */
bool gusp_text_number(const char *text, size_t length, char mark, double *value);

/* A short text that reads back as `value`; whole numbers have neither point nor exponent. */
void gusp_number_text(double value, char text[GUSP_NUMBER_SIZE]);

/* As strcmp, but runs of digits compare as numbers, so that "firm9" precedes "firm10". */
int gusp_text_compare(const char *first, const char *second);

/* Removes blanks, tabs and no-break spaces from both ends. */
void gusp_text_trim(const char **text, size_t *length);

/* The bytes of the UTF-8 character that starts a text, or 0 if there is none. */
size_t gusp_text_character(const char *text, size_t available);

bool gusp_text_is_utf8(const char *text, size_t length);

/* Reads `text` as Windows-1252. `utf8` needs 3 * length + 1 bytes; returns the length written. */
size_t gusp_text_from_windows(const char *text, size_t length, char *utf8);

/* Writes the one to four bytes of a code point, and returns their number. */
size_t gusp_text_encode(uint32_t point, char *utf8);

/* The length of the longest start of a UTF-8 text, of at most `limit` bytes, that cuts no character. */
int gusp_text_clip(const char *text, int limit);

#endif
