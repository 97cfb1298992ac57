#include "io/csv.h"

#include "base/text.h"
#include "io/table.h"

gusp_status gusp_csv_open(gusp_text_stream *stream, gusp_pool *pool, char delimiter, gusp_csv **csv) {
  gusp_csv *made;
  GUSP_NEW(stream->context, pool, made, 1);
  made->stream = stream;
  made->delimiter = delimiter;
  *csv = made;
  GUSP_TRY(gusp_buffer_open(stream->context, pool, &made->list));
  return gusp_buffer_open(stream->context, pool, &made->unquoted);
}

bool gusp_csv_field_is(gusp_csv_field field, const char *text) {
  return !strncmp(text, field.text, field.length) && !text[field.length];
}

static gusp_status add_field(gusp_csv *csv, const char *text, size_t length) {
  gusp_context *context = csv->stream->context;
  if (csv->count == GUSP_COLUMN_LIMIT)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s, line %lld: more than the limit of %d columns; save those you need",
                     csv->stream->path, (long long)csv->line, GUSP_COLUMN_LIMIT);
  size_t needed = ((size_t)csv->count + 1) * sizeof *csv->fields;
  if (needed >= csv->list.capacity) GUSP_TRY(gusp_buffer_reserve(context, &csv->list, needed));
  csv->fields = (gusp_csv_field *)csv->list.data;
  csv->fields[csv->count++] = (gusp_csv_field){text, length};
  return GUSP_OK;
}

static gusp_status split_plain(gusp_csv *csv) {
  for (const char *start = csv->stream->line.data, *end;; start = end + 1) {
    end = strchrnul(start, csv->delimiter);
    GUSP_TRY(add_field(csv, start, (size_t)(end - start)));
    if (!*end) return GUSP_OK;
  }
}

/* Sets the cursor to NULL. */
static gusp_status malformed(gusp_csv *csv, const char **cursor, const char *fault) {
  *cursor = NULL;
  if (csv->sampling) return GUSP_OK;
  return GUSP_FAIL(
      csv->stream->context, GUSP_INPUT,
      "%s, line %lld: the quoted field %d %s; close the quote, and write a quote inside it as \"\"",
      csv->stream->path, (long long)csv->line, csv->count + 1, fault);
}

static gusp_status next_line(gusp_csv *csv, bool *found) {
  *found = !csv->sampling || gusp_text_in_sample(csv->stream);
  return *found ? gusp_text_next(csv->stream, found) : GUSP_OK;
}

/* From just after the opening quote to the delimiter or the end of the line, which may be a later one. */
static gusp_status copy_quoted(gusp_csv *csv, const char **cursor) {
  gusp_context *context = csv->stream->context;
  for (const char *c = *cursor;;) {
    const char *stop = strchrnul(c, '"');
    bool doubled = stop[0] && stop[1] == '"', found = true;
    GUSP_TRY(gusp_buffer_append(context, &csv->unquoted, c, (size_t)(stop - c) + doubled));
    if (*stop && !doubled) {
      *cursor = stop + 1 + (csv->delimiter == ' ' ? 0 : strspn(stop + 1, " "));
      bool ends = !**cursor || **cursor == csv->delimiter;
      return ends ? GUSP_OK : malformed(csv, cursor, "goes on after its closing quote");
    }
    if (!doubled) {
      GUSP_TRY(gusp_buffer_append(context, &csv->unquoted, " ", 1));
      GUSP_TRY(next_line(csv, &found));
    }
    if (!found || csv->unquoted.size > GUSP_LINE_LIMIT) return malformed(csv, cursor, "never ends");
    c = doubled ? stop + 2 : csv->stream->line.data;
  }
}

static gusp_status copy_field(gusp_csv *csv, const char **cursor) {
  const char *start = *cursor + strspn(*cursor, " ");
  start += start[0] == '=' && start[1] == '"'; /* ="007" keeps a spreadsheet from dropping zeros */
  if (*start == '"') {
    *cursor = start + 1;
    return copy_quoted(csv, cursor);
  }
  *cursor = strchrnul(start, csv->delimiter);
  return gusp_buffer_append(csv->stream->context, &csv->unquoted, start, (size_t)(*cursor - start));
}

static gusp_status split_quoted(gusp_csv *csv) {
  csv->unquoted.size = 0;
  for (const char *cursor = csv->stream->line.data;; cursor++) {
    size_t before = csv->unquoted.size;
    GUSP_TRY(copy_field(csv, &cursor));
    if (!cursor) {
      csv->count = 0;
      return GUSP_OK;
    }
    GUSP_TRY(add_field(csv, NULL, csv->unquoted.size - before));
    if (!*cursor || (csv->delimiter == ' ' && !cursor[strspn(cursor, " ")])) break;
  }
  const char *text = csv->unquoted.data;
  for (int i = 0; i < csv->count; text += csv->fields[i++].length) csv->fields[i].text = text;
  return GUSP_OK;
}

gusp_status gusp_csv_next(gusp_csv *csv, bool *found) {
  csv->count = 0;
  GUSP_TRY(next_line(csv, found));
  if (!*found) return GUSP_OK;
  const gusp_buffer *line = &csv->stream->line;
  csv->line = csv->stream->number;
  csv->starts_quoted = line->data[0] == '"';
  GUSP_TRY(csv->delimiter == ' ' || memchr(line->data, '"', line->size) ? split_quoted(csv)
                                                                        : split_plain(csv));
  for (int i = 0; i < csv->count; i++) gusp_text_trim(&csv->fields[i].text, &csv->fields[i].length);
  return GUSP_OK;
}
