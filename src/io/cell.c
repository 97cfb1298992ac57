#include "io/cell.h"

#include "base/text.h"

enum { GROUPED_LIMIT = 64, EXACT_DIGITS = 15, LONGEST_CODE = 9 };

static bool is_one_of(const char *text, size_t length, const char *const *spellings) {
  for (; *spellings; spellings++)
    if (**spellings == *text && !strncmp(*spellings, text, length) && !(*spellings)[length]) return true;
  return false;
}

bool gusp_cell_spells_missing(const char *text, size_t length) {
  static const char *const spellings[] = {"NA",   "N/A",  "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan",
                                          "-nan", "NULL", "NaT", "null", "\\N", ".",    "..",  NULL};
  bool stata_extended = length == 2 && text[0] == '.' && gusp_is_letter(text[1]);
  return stata_extended || is_one_of(text, length, spellings);
}

static size_t separator_length(const char *c, size_t available, char group) {
  if (*c == ' ' || *c == '\'' || *c == group) return 1;
  if (available >= 2 && !memcmp(c, "\xC2\xA0", 2)) return 2;
  return available >= 3 && (!memcmp(c, "\xE2\x80\xAF", 3) || !memcmp(c, "\xE2\x80\x99", 3)) ? 3 : 0;
}

static size_t count_digits(const char *text, size_t length) {
  size_t count = 0;
  while (count < length && gusp_is_digit(text[count])) count++;
  return count;
}

/* Reads 1,234,567.8: up to three digits, then groups of exactly three. */
static bool parse_grouped(const char *text, size_t length, char mark, char group, double *number) {
  size_t sign = *text == '-' || *text == '+', at = sign + count_digits(text + sign, length - sign);
  if (length > GROUPED_LIMIT || at == sign || at > sign + 3 || text[sign] == '0') return false;
  char plain[GROUPED_LIMIT];
  size_t size = at;
  memcpy(plain, text, at);
  while (at < length && text[at] != mark) {
    size_t separator = separator_length(text + at, length - at, group);
    at += separator;
    if (!separator || count_digits(text + at, length - at) != 3) return false;
    memcpy(plain + size, text + at, 3);
    size += 3;
    at += 3;
  }
  memcpy(plain + size, text + at, length - at);
  return gusp_text_number(plain, size + length - at, mark, number);
}

bool gusp_cell_parse(gusp_number_style *style, const char *text, size_t length, double *number) {
  char mark = style->decimal_comma ? ',' : '.', other = style->decimal_comma ? '.' : ',';
  if (gusp_text_number(text, length, mark, number)) return true;
  if (!length || !parse_grouped(text, length, mark, style->grouped ? other : ' ', number)) return false;
  style->met_grouping = true;
  return true;
}

static double named_value(const char *text, size_t length) {
  static const char *const truths[] = {"TRUE", "True", "true", NULL};
  static const char *const falsehoods[] = {"FALSE", "False", "false", NULL};
  static const char *const infinities[] = {"Inf", "-Inf", "inf", "-inf", "Infinity", "-Infinity", NULL};
  if (!length) return NAN;
  if (is_one_of(text, length, infinities)) return *text == '-' ? -INFINITY : INFINITY;
  return is_one_of(text, length, truths) ? 1 : is_one_of(text, length, falsehoods) ? 0 : NAN;
}

double gusp_cell_value(gusp_number_style *style, const char *text, size_t length) {
  double number;
  return gusp_cell_parse(style, text, length, &number) ? number : named_value(text, length);
}

bool gusp_cell_is_padded(const char *text, size_t length) {
  if (!length || length > LONGEST_CODE || text[length - 1] != '0') return false;
  size_t mark = count_digits(text, length), end = length;
  while (end && text[end - 1] == '0') end--;
  return mark && end > mark + 1 && (text[mark] == '.' || text[mark] == ',') &&
         mark + 1 + count_digits(text + mark + 1, length - mark - 1) == length;
}

/* Whether no other text is the same number and written as plainly: 12, -0.5. */
static bool is_plainest(const char *text, size_t length) {
  size_t sign = *text == '-', whole = count_digits(text + sign, length - sign), mark = sign + whole;
  if (!whole || length > EXACT_DIGITS || (whole > 1 && text[sign] == '0')) return false;
  size_t decimals = mark < length && text[mark] == '.' ? count_digits(text + mark + 1, length - mark - 1) : 0;
  return mark == length || (decimals && mark + 1 + decimals == length && text[length - 1] != '0');
}

/* Codes such as 007, 10.10, 12E3 and twenty-digit ids would merge with others if they became numbers. */
static bool spelling_matters(const gusp_dictionary *words, const gusp_number_style *style, const char *text,
                             size_t length) {
  if (style->typed) return !is_plainest(text, length);
  size_t digits = count_digits(text, length);
  if (digits == length) return length > EXACT_DIGITS || (length > 1 && *text == '0');
  if (gusp_cell_is_padded(text, length)) return words->count < GUSP_PADDED_LIMIT;
  return digits && digits + 1 < length && (text[digits] | 32) == 'e' && gusp_is_digit(text[digits + 1]);
}

gusp_status gusp_cell_from_text(gusp_dictionary *words, gusp_number_style *style, bool verbatim,
                                const char *text, size_t length, double *cell) {
  double number = NAN;
  if (gusp_cell_parse(style, text, length, &number)) {
    *cell = number;
    if (!verbatim && !spelling_matters(words, style, text, length)) return GUSP_OK;
  } else {
    *cell = NAN;
    bool reserved = style->literal || (verbatim && length == 2 && !memcmp(text, "NA", 2));
    if (!length || (!reserved && gusp_cell_spells_missing(text, length))) return GUSP_OK;
    number = named_value(text, length);
  }
  if (length > GUSP_WORD_LIMIT)
    return GUSP_FAIL(
        words->context, GUSP_INPUT,
        "the text '%.*s...' is longer than the limit of %d bytes; shorten it or leave its column out",
        gusp_text_clip(text, 40), text, GUSP_WORD_LIMIT);
  gusp_code code;
  GUSP_TRY(gusp_dictionary_add(words, text, length, number, &code));
  *cell = gusp_cell_of_word(code);
  return GUSP_OK;
}

gusp_status gusp_cells_from_texts(gusp_dictionary *words, bool verbatim, gusp_global count,
                                  const char *const *texts, double *cells) {
  gusp_number_style style = {.typed = true};
  for (gusp_global i = 0; i < count; i++) {
    const char *text = texts[i] ? texts[i] : "";
    size_t length = strlen(text);
    gusp_text_trim(&text, &length);
    GUSP_TRY(gusp_cell_from_text(words, &style, verbatim, text, length, &cells[i]));
  }
  return GUSP_OK;
}
