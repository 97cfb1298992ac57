/* A workbook's shared strings, and which of its styles show dates (ECMA-376, part 1, 18.4 and 18.8). */
#include "io/sheet.h"

#ifdef GUSP_HAVE_WORKBOOKS

#include <stdlib.h>
#include <string.h>

enum { STRINGS_LIMIT = 1 << 30, STYLE_LIMIT = 1 << 20, FORMAT_LIMIT = 1 << 16 };

gusp_status gusp_sheet_unescape(gusp_context *context, gusp_buffer *to, const char *text) {
  GUSP_TRY(gusp_buffer_reserve(context, to, strlen(text)));
  for (const char *c = text; *c; c++) {
    int character = (unsigned char)*c;
    if (!strncmp(c, "_x00", 4) && c[4] < '8' && strspn(c + 4, "0123456789ABCDEFabcdef") == 2 && c[6] == '_') {
      character = (int)strtol(c + 4, NULL, 16);
      c += 6;
    }
    to->data[to->size++] = (char)(character < ' ' ? ' ' : character);
  }
  to->data[to->size] = '\0';
  return GUSP_OK;
}

typedef struct {
  gusp_sheet_commons *commons;
  bool in_pronunciation, in_cell_styles;
  bool *date_formats; /* by their numbers */
} commons_reader;

static gusp_status start_string(void *user, const char *name, const char **attributes) {
  (void)attributes;
  commons_reader *reader = user;
  gusp_sheet_commons *commons = reader->commons;
  gusp_context *context = commons->archive->context;
  reader->in_pronunciation |= !strcmp(name, "rPh");
  if (commons->texts.size + commons->starts.size > STRINGS_LIMIT)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s has more than the limit of %d MB of distinct texts; save the table as CSV",
                     commons->archive->path, STRINGS_LIMIT >> 20);
  if (strcmp(name, "si") != 0) return GUSP_OK;
  GUSP_TRY(gusp_buffer_append(context, &commons->texts, "", 1));
  return gusp_buffer_append(context, &commons->starts, &commons->texts.size, sizeof(size_t));
}

static gusp_status end_string(void *user, const char *name, const gusp_buffer *text) {
  commons_reader *reader = user;
  reader->in_pronunciation &= strcmp(name, "rPh") != 0;
  if (strcmp(name, "t") != 0 || reader->in_pronunciation) return GUSP_OK;
  return gusp_sheet_unescape(reader->commons->archive->context, &reader->commons->texts, text->data);
}

/* Those from 27 on are East Asian and Thai. */
static bool is_built_in_date(int format) {
  return (format >= 14 && format <= 17) || format == 22 || (format >= 27 && format <= 31) || format == 36 ||
         (format >= 50 && format <= 54) || format == 57 || format == 58 || (format >= 71 && format <= 74) ||
         format == 77 || format == 81;
}

/* Whether a code such as d-mmm-yy shows a year, month or day. Beside hours or seconds, m is minutes. */
static bool code_shows_date(const char *code) {
  bool month = false, clock = false;
  for (const char *c = code; *c && *c != ';'; c++) {
    clock |= *c == '[' && (c[1] | 32) == 'h';
    if (*c == '"' || *c == '[') c = strchr(c + 1, *c == '"' ? '"' : ']');
    if (!c) return false;
    if (strchr("\\_*", *c) && c[1])
      c++;
    else if (strchr("yYdD", *c))
      return true;
    else if (strchr("mM", *c))
      month = true;
    else if (strchr("hHsS0#", *c))
      clock = true;
  }
  return month && !clock;
}

static gusp_status start_style(void *user, const char *name, const char **attributes) {
  commons_reader *reader = user;
  gusp_sheet_commons *commons = reader->commons;
  long format = strtol(gusp_xml_attribute(attributes, "numFmtId"), NULL, 10);
  if (format < 0 || format >= FORMAT_LIMIT) format = 0;
  if (!strcmp(name, "numFmt") && format && !commons->shows_date.size)
    reader->date_formats[format] = code_shows_date(gusp_xml_attribute(attributes, "formatCode"));
  if (!strcmp(name, "cellXfs") || !strcmp(name, "cellStyleXfs"))
    reader->in_cell_styles = !strcmp(name, "cellXfs");
  if (strcmp(name, "xf") != 0 || !reader->in_cell_styles || commons->shows_date.size == STYLE_LIMIT)
    return GUSP_OK;
  return gusp_buffer_append(commons->archive->context, &commons->shows_date, &reader->date_formats[format],
                            sizeof(bool));
}

gusp_status gusp_sheet_read_commons(gusp_sheet_commons *commons, gusp_pool *pool, const char *strings,
                                    const char *styles) {
  GUSP_SCOPE(scratch);
  gusp_context *context = commons->archive->context;
  commons_reader reader = {.commons = commons};
  GUSP_TRY(gusp_buffer_open(context, pool, &commons->texts));
  GUSP_TRY(gusp_buffer_open(context, pool, &commons->starts));
  GUSP_TRY(gusp_buffer_open(context, pool, &commons->shows_date));
  GUSP_NEW(context, &scratch, reader.date_formats, FORMAT_LIMIT);
  for (int format = 0; format < FORMAT_LIMIT; format++)
    reader.date_formats[format] = is_built_in_date(format);
  if (strings)
    GUSP_TRY(
        gusp_xml_parse(commons->archive, strings, (gusp_xml_handlers){start_string, end_string, &reader}));
  return styles ? gusp_xml_parse(commons->archive, styles, (gusp_xml_handlers){start_style, NULL, &reader})
                : GUSP_OK;
}

#endif
