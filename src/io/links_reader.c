#include "io/links_reader.h"

#include "base/memory.h"
#include "base/text.h"
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { LINKS_BETWEEN_CHECKS = 1 << 22, BYTES_TO_SORT_A_LINK = 32, LONGEST_ID = 4096 };

gusp_status gusp_link_reader_open(gusp_context *context, gusp_pool *pool, const gusp_link_source *source,
                                  gusp_link_file *file, gusp_link_reader **reader) {
  gusp_link_reader *made;
  GUSP_NEW(context, pool, made, 1);
  *made = (gusp_link_reader){.context = context, .source = source, .file = file, .decimal_mark = '.'};
  *file = (gusp_link_file){.format = source->format};
  gusp_buffer *buffers[] = {&made->field_list, &made->from,   &made->to,
                            &made->period,     &made->values, &made->id_lines};
  for (int i = 0; i < GUSP_COUNT(buffers); i++) GUSP_TRY(gusp_buffer_open(context, pool, buffers[i]));
  *reader = made;
  GUSP_TRY(gusp_dictionary_create(context, pool, &made->ids));
  return gusp_dictionary_create(context, pool, &made->periods);
}

static gusp_status list_words(gusp_pool *pool, const gusp_dictionary *dictionary, gusp_code *count,
                              const char *const **words) {
  const char **list = NULL;
  if (dictionary->count) GUSP_NEW(dictionary->context, pool, list, dictionary->count);
  for (gusp_code code = 0; code < dictionary->count; code++)
    list[code] = gusp_dictionary_text(dictionary, code);
  *count = dictionary->count;
  *words = list;
  return GUSP_OK;
}

gusp_status gusp_link_reader_finish(gusp_link_reader *reader, gusp_pool *pool) {
  gusp_link_file *file = reader->file;
  file->from = (void *)reader->from.data;
  file->to = (void *)reader->to.data;
  file->period = reader->period.size ? (void *)reader->period.data : NULL;
  file->values = reader->values.size ? (void *)reader->values.data : NULL;
  GUSP_TRY(list_words(pool, reader->ids, &file->id_count, &file->ids));
  return list_words(pool, reader->periods, &file->period_count, &file->periods);
}

static gusp_global origin_of(const gusp_link_reader *reader) {
  return reader->origin || !reader->text ? reader->origin : GUSP_MAX(reader->text->number, 1);
}

static const char *origin_word(const gusp_link_reader *reader) {
  return reader->text && !reader->text->sheet_count ? "line" : "row";
}

void gusp_link_reader_complain(const gusp_link_reader *reader, const char *format, ...) {
  char text[GUSP_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  if (origin_of(reader) > 0)
    gusp_set_error(reader->context, GUSP_INPUT, "%s, %s %" PRId64 ": %s", reader->source->path,
                   origin_word(reader), origin_of(reader), text);
  else
    gusp_set_error(reader->context, GUSP_INPUT, "%s: %s", reader->source->path, text);
}

static gusp_status split_at_blanks(gusp_link_reader *reader, char *cursor) {
  for (cursor += strspn(cursor, " \t"); *cursor; cursor += strspn(cursor, " \t")) {
    char *closing = *cursor == '"' ? strchr(cursor + 1, '"') : NULL;
    char *field = closing ? cursor + 1 : cursor, *end = closing ? closing : cursor + strcspn(cursor, " \t");
    cursor = end + (*end != '\0');
    *end = '\0';
    GUSP_TRY(gusp_buffer_append(reader->context, &reader->field_list, &field, sizeof field));
    reader->field_count++;
  }
  reader->fields = (void *)reader->field_list.data;
  return GUSP_OK;
}

gusp_status gusp_link_reader_line(gusp_link_reader *reader, bool *found) {
  reader->field_list.size = 0;
  reader->field_count = 0;
  GUSP_TRY(gusp_text_next(reader->text, found));
  return *found ? split_at_blanks(reader, reader->text->line.data) : GUSP_OK;
}

gusp_status gusp_link_reader_next(gusp_link_reader *reader) {
  bool found;
  do GUSP_TRY(gusp_link_reader_line(reader, &found));
  while (found && !reader->field_count);
  return GUSP_OK;
}

bool gusp_link_whole(const char *text, gusp_global *number) {
  double value;
  if (!gusp_text_number(text, strlen(text), '.', &value) || value < 0 || value > 0x1p53 ||
      value != floor(value))
    return false;
  *number = (gusp_global)value;
  return true;
}

gusp_status gusp_link_reader_units(gusp_link_reader *reader, const char *text) {
  gusp_global units;
  if (!gusp_link_whole(text, &units) || units < 1 || units > GUSP_LINKS_MOST_UNITS)
    return GUSP_LINK_FAIL(reader, "the count of units is '%.40s'; it must be a whole number from 1 to %d",
                          text, GUSP_LINKS_MOST_UNITS);
  reader->file->units = (gusp_code)units;
  return GUSP_OK;
}

gusp_status gusp_link_reader_value(const gusp_link_reader *reader, const char *text, double *value) {
  if (gusp_text_number(text, strlen(text), reader->decimal_mark, value) && isfinite(*value)) return GUSP_OK;
  return GUSP_LINK_FAIL(reader, "the weight '%.40s' is not a finite number; write 0 where there is no link",
                        text);
}

gusp_status gusp_link_reader_id(gusp_link_reader *reader, const char *text, gusp_code *code) {
  size_t length = strlen(text);
  if (!length) return GUSP_LINK_FAIL(reader, "an id is empty; fill it in or remove the line");
  if (length > LONGEST_ID)
    return GUSP_LINK_FAIL(reader, "an id is longer than the limit of %d bytes; check the file", LONGEST_ID);
  gusp_code known = reader->ids->count;
  GUSP_TRY(gusp_dictionary_add(reader->ids, text, length, NAN, code));
  if (*code < known) return GUSP_OK;
  gusp_global line = -origin_of(reader);
  return gusp_buffer_append(reader->context, &reader->id_lines, &line, sizeof line);
}

gusp_status gusp_link_reader_row(gusp_link_reader *reader, const char *text, gusp_code *code) {
  if (reader->file->units && reader->rows == reader->file->units)
    return GUSP_LINK_FAIL(reader, "there are more units than the %d of the header; correct one or the other",
                          reader->file->units);
  GUSP_TRY(gusp_link_reader_id(reader, text, code));
  gusp_global *lines = (void *)reader->id_lines.data;
  if (lines[*code] > 0)
    return GUSP_LINK_FAIL(reader, "'%.80s' was already listed on %s %" PRId64 "; list each unit once", text,
                          origin_word(reader), lines[*code]);
  lines[*code] = origin_of(reader);
  reader->rows++;
  return GUSP_OK;
}

gusp_status gusp_link_reader_check_rows(gusp_link_reader *reader) {
  if (reader->rows < reader->file->units)
    return GUSP_LINK_FAIL(reader, "the file ends after %d of the %d units of its header; is it cut short?",
                          reader->rows, reader->file->units);
  const gusp_global *lines = (void *)reader->id_lines.data;
  for (gusp_code code = 0; code < reader->ids->count; code++)
    if (lines[code] < 0)
      return GUSP_FAIL(reader->context, GUSP_INPUT,
                       "%s, %s %" PRId64 ": '%.80s' is named but has no row of its own; add one or remove it",
                       reader->source->path, origin_word(reader), -lines[code],
                       gusp_dictionary_text(reader->ids, code));
  reader->file->lists_islands = true;
  return GUSP_OK;
}

gusp_status gusp_link_reader_add(gusp_link_reader *reader, gusp_code from, gusp_code to,
                                 const double *value) {
  gusp_global count = ++reader->file->count;
  if (count % LINKS_BETWEEN_CHECKS == 0 && (double)count * BYTES_TO_SORT_A_LINK > gusp_memory_available())
    return GUSP_FAIL(reader->context, GUSP_MACHINE,
                     "%s has more than %" PRId64
                     " links, too many for the memory that is free; use sparser weights",
                     reader->source->path, count - 1);
  GUSP_TRY(gusp_buffer_append(reader->context, &reader->from, &from, sizeof from));
  GUSP_TRY(gusp_buffer_append(reader->context, &reader->to, &to, sizeof to));
  return value ? gusp_buffer_append(reader->context, &reader->values, value, sizeof *value) : GUSP_OK;
}

gusp_status gusp_link_reader_add_list(gusp_link_reader *reader, gusp_code from, int first) {
  for (int i = first; i < reader->field_count; i++) {
    gusp_code to;
    GUSP_TRY(gusp_link_reader_id(reader, reader->fields[i], &to));
    GUSP_TRY(gusp_link_reader_add(reader, from, to, NULL));
  }
  return GUSP_OK;
}
