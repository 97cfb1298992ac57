/* A cell of a table is a double: a number, NaN where missing, or a NaN that carries the code of a word in
 * the column's dictionary. So a column's type need not be known before its last row. All calls are local. */
#ifndef GUSP_IO_CELL_H
#define GUSP_IO_CELL_H

#include "base/dictionary.h"
#include <math.h>
#include <string.h>

enum { GUSP_CELL_TAG = 0x7FFC6057, GUSP_WORD_LIMIT = 1 << 16 };

/* A column with this many words holds measurements, not codes. */
enum { GUSP_PADDED_LIMIT = 1 << 14 };

static inline double gusp_cell_of_word(gusp_code code) {
  uint64_t bits = (uint64_t)GUSP_CELL_TAG << 32 | (uint32_t)code;
  double cell;
  memcpy(&cell, &bits, sizeof cell);
  return cell;
}

/* Every number from outside passes here, so that no foreign NaN is taken for a word. */
static inline double gusp_cell_of_number(double number) {
  return isnan(number) ? NAN : number;
}

/* The code of the cell's word, or -1. */
static inline gusp_code gusp_cell_word(double cell) {
  uint64_t bits;
  memcpy(&bits, &cell, sizeof bits);
  return bits >> 32 == GUSP_CELL_TAG ? (gusp_code)(bits & INT32_MAX) : -1;
}

/* How a file writes its numbers. {0} is a decimal point. */
typedef struct {
  bool decimal_comma;
  bool grouped;      /* the other of point and comma separates thousands */
  bool met_grouping; /* set once a number was read so */
  bool typed;        /* the file says that this is text, so 7 and 7.0 are two values */
  bool literal;      /* the file marks missing values in another way, so only an empty text is one */
} gusp_number_style;

/* Whether the text is a number in that style. Blanks and apostrophes may always separate thousands. */
bool gusp_cell_parse(gusp_number_style *style, const char *text, size_t length, double *number);

/* The value of a label as a number, with TRUE as 1 and FALSE as 0; NaN if it has none. */
double gusp_cell_value(gusp_number_style *style, const char *text, size_t length);

/* The number that a cell stands for, NaN if it is missing or text. */
static inline double gusp_cell_number(const gusp_dictionary *words, double cell) {
  gusp_code word = gusp_cell_word(cell);
  return word < 0 ? cell : gusp_dictionary_number(words, word);
}

/* Whether the text is NA or another usual way to write a missing value. */
bool gusp_cell_spells_missing(const char *text, size_t length);

/* Whether a number is written like the code 10.10: a short fraction that ends in a zero. */
bool gusp_cell_is_padded(const char *text, size_t length);

/* Turns trimmed text into a cell. A number stays a word where its spelling may matter (007, 10.10, or more
 * digits than a double holds), and always under `verbatim`, which also leaves "NA" for the caller to judge.
 */
gusp_status gusp_cell_from_text(gusp_dictionary *words, gusp_number_style *style, bool verbatim,
                                const char *text, size_t length, double *cell);

/* The same for the terminated strings of a column of text, which may be NULL or untrimmed. */
gusp_status gusp_cells_from_texts(gusp_dictionary *words, bool verbatim, gusp_global count,
                                  const char *const *texts, double *cells);

#endif
