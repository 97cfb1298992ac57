#include "io/sheet.h"

#ifdef GUSP_HAVE_WORKBOOKS

#include "base/text.h"
#include "io/time_count.h"
#include <stdlib.h>

/* Excel's own limits. */
enum { ROW_LIMIT = 1 << 20, COLUMN_LIMIT = 1 << 14, CELL_LIMIT = 1 << 17 };

enum { PIECE = 1 << 16, DAYS_FROM_1900 = 25569, DAYS_FROM_1904 = 24107, FALSE_LEAP_DAY = 60 };

struct gusp_sheet {
  const gusp_sheet_commons *commons;
  gusp_context *context;
  gusp_xml_part *part;
  gusp_buffer *text;
  long row, column;           /* the current cell, from 1 */
  long lines, fields, widest; /* written so far */
  char type[4];               /* the start of the cell's attribute t */
  bool is_date, has_formula, has_value, in_pronunciation;
  gusp_buffer value;
};

static gusp_status repeat(gusp_sheet *sheet, char character, long count) {
  if (count <= 0) return GUSP_OK;
  GUSP_TRY(gusp_buffer_reserve(sheet->context, sheet->text, (size_t)count));
  memset(sheet->text->data + sheet->text->size, character, (size_t)count);
  sheet->text->size += (size_t)count;
  return GUSP_OK;
}

static gusp_status write_quoted(gusp_sheet *sheet, const char *text) {
  size_t length = strnlen(text, CELL_LIMIT + 1);
  if (length > CELL_LIMIT)
    return gusp_archive_damaged(sheet->commons->archive, "a cell is longer than Excel allows");
  GUSP_TRY(gusp_buffer_reserve(sheet->context, sheet->text, 2 * length + 2));
  char *end = sheet->text->data + sheet->text->size;
  *end++ = '"';
  for (; *text; *end++ = *text++)
    if (*text == '"') *end++ = '"';
  *end++ = '"';
  sheet->text->size = (size_t)(end - sheet->text->data);
  return GUSP_OK;
}

/* Excel takes 1900 for a leap year. */
static bool label_date(const gusp_sheet *sheet, double days, char label[GUSP_DATE_SIZE]) {
  days -= sheet->commons->counts_from_1904 ? DAYS_FROM_1904
                                           : DAYS_FROM_1900 - (days > 0 && days < FALSE_LEAP_DAY);
  return gusp_time_label((gusp_time_count){GUSP_COUNT_SECONDS, GUSP_DAY, 0}, days, label);
}

/* Excel writes 1.1 as 1.1000000000000001, which as an id would match nothing. */
static gusp_status write_number(gusp_sheet *sheet) {
  const gusp_buffer *value = &sheet->value;
  char plain[GUSP_DATE_SIZE];
  double number;
  if (!gusp_text_number(value->data, value->size, '.', &number)) return write_quoted(sheet, value->data);
  if (sheet->is_date && label_date(sheet, number, plain)) return write_quoted(sheet, plain);
  bool rounded = strstr(value->data, "000000") || strstr(value->data, "999999");
  if (!isfinite(number) ||
      !(strpbrk(value->data, "eE") || (strchr(value->data, '.') && (rounded || number == trunc(number)))))
    return gusp_buffer_append(sheet->context, sheet->text, value->data, value->size);
  gusp_number_text(number, plain);
  return gusp_buffer_append(sheet->context, sheet->text, plain, strlen(plain));
}

static gusp_status write_shared(gusp_sheet *sheet) {
  const gusp_sheet_commons *commons = sheet->commons;
  unsigned long index = strtoul(sheet->value.data, NULL, 10);
  if (index >= commons->starts.size / sizeof(size_t))
    return gusp_archive_damaged(commons->archive, "a cell's text is missing");
  return write_quoted(sheet, commons->texts.data + ((const size_t *)commons->starts.data)[index]);
}

static gusp_status write_cell(gusp_sheet *sheet) {
  bool uncomputed =
      sheet->has_formula && !sheet->value.size && !(sheet->has_value && !strcmp(sheet->type, "str"));
  if (!sheet->value.size && !uncomputed) return GUSP_OK;
  GUSP_TRY(repeat(sheet, '\n', sheet->row - 1 - sheet->lines));
  GUSP_TRY(repeat(sheet, ',', sheet->column - GUSP_MAX(sheet->fields, 1)));
  sheet->lines = sheet->row - 1;
  sheet->fields = sheet->column;
  if (uncomputed) {
    gusp_note(sheet->context,
              "%s has formulas that were saved without their values; to use those cells, open and save it in "
              "a spreadsheet program",
              sheet->commons->archive->path);
    return write_quoted(sheet, "(formula without a value)");
  }
  if (!*sheet->type || !strcmp(sheet->type, "n")) return write_number(sheet);
  if (!strcmp(sheet->type, "s")) return write_shared(sheet);
  if (!strcmp(sheet->type, "b"))
    return write_quoted(sheet, strchr("1tT", *sheet->value.data) ? "TRUE" : "FALSE");
  return write_quoted(sheet, sheet->value.data);
}

/* Every line has as many fields as the widest before it. */
static gusp_status end_row(gusp_sheet *sheet) {
  if (!sheet->fields) return GUSP_OK;
  sheet->widest = GUSP_MAX(sheet->widest, sheet->fields);
  GUSP_TRY(repeat(sheet, ',', sheet->widest - sheet->fields));
  sheet->fields = 0;
  sheet->lines++;
  return repeat(sheet, '\n', 1);
}

/* Moves on to the stated row or column, or with 0 to the next. */
static gusp_status move(gusp_sheet *sheet, long *position, long stated, long limit) {
  long next = stated ? stated : *position + 1;
  if (next <= *position || next > limit)
    return gusp_archive_damaged(
        sheet->commons->archive,
        "its cells are out of order, or beyond Excel's 1,048,576 rows and 16,384 columns");
  *position = next;
  return GUSP_OK;
}

static gusp_status start_cell(gusp_sheet *sheet, const char **attributes) {
  long column = 0;
  for (const char *c = gusp_xml_attribute(attributes, "r"); gusp_is_letter(*c) && column <= COLUMN_LIMIT; c++)
    column = 26 * column + (*c | 32) - 'a' + 1;
  const gusp_buffer *shows_date = &sheet->commons->shows_date;
  unsigned long style = strtoul(gusp_xml_attribute(attributes, "s"), NULL, 10);
  const char *type = gusp_xml_attribute(attributes, "t");
  *(char *)mempcpy(sheet->type, type, strnlen(type, sizeof sheet->type - 1)) = '\0';
  sheet->is_date = style < shows_date->size && shows_date->data[style];
  sheet->has_formula = sheet->has_value = false;
  sheet->value.size = 0;
  return move(sheet, &sheet->column, column, COLUMN_LIMIT);
}

static gusp_status start_element(void *user, const char *name, const char **attributes) {
  gusp_sheet *sheet = user;
  if (!strcmp(name, "c")) return start_cell(sheet, attributes);
  sheet->has_formula |= !strcmp(name, "f");
  sheet->in_pronunciation |= !strcmp(name, "rPh");
  if (strcmp(name, "row") != 0 || sheet->row < 0) return GUSP_OK;
  sheet->column = 0;
  GUSP_TRY(end_row(sheet));
  return move(sheet, &sheet->row, strtol(gusp_xml_attribute(attributes, "r"), NULL, 10), ROW_LIMIT);
}

static gusp_status end_element(void *user, const char *name, const gusp_buffer *text) {
  gusp_sheet *sheet = user;
  if (!strcmp(name, "sheetData")) {
    sheet->row = -1; /* the controls that follow have rows of their own */
    return end_row(sheet);
  }
  if (sheet->row <= 0) return GUSP_OK;
  if (!strcmp(name, "c")) return write_cell(sheet);
  if (!strcmp(name, "v") || (!strcmp(name, "t") && !sheet->in_pronunciation)) {
    sheet->has_value = true;
    return sheet->value.size > CELL_LIMIT ? GUSP_OK
                                          : gusp_sheet_unescape(sheet->context, &sheet->value, text->data);
  }
  sheet->in_pronunciation &= strcmp(name, "rPh") != 0;
  return GUSP_OK;
}

gusp_status gusp_sheet_open(const gusp_sheet_commons *commons, gusp_pool *pool, const char *part,
                            gusp_sheet **sheet) {
  gusp_context *context = commons->archive->context;
  GUSP_NEW(context, pool, *sheet, 1);
  **sheet = (gusp_sheet){.commons = commons, .context = context};
  GUSP_TRY(gusp_buffer_open(context, pool, &(*sheet)->value));
  return gusp_xml_open(commons->archive, pool, part, (gusp_xml_handlers){start_element, end_element, *sheet},
                       &(*sheet)->part);
}

gusp_status gusp_sheet_read(gusp_sheet *sheet, gusp_buffer *text, bool *ended) {
  size_t enough = text->size + PIECE;
  sheet->text = text;
  for (*ended = false; !*ended && text->size < enough;) GUSP_TRY(gusp_xml_advance(sheet->part, ended));
  return GUSP_OK;
}

#endif
