/* Finds the delimiter and the header of weights in delimited text, and which of the two layouts they have. */
#include "io/links_table.h"

#include "base/text.h"
#include <inttypes.h>
#include <string.h>

enum { TITLE_LIMIT = 100, WIDEST_EDGE = 4 };

typedef struct {
  char delimiter;
  gusp_global line;
  int width;
  bool names_ends, quoted;
} header_choice;

static gusp_status copy_fields(gusp_link_table *table) {
  gusp_link_reader *reader = table->reader;
  const gusp_csv *csv = table->csv;
  table->texts.size = reader->field_list.size = 0;
  for (int i = 0; i < csv->count; i++) {
    GUSP_TRY(gusp_buffer_append(reader->context, &table->texts, csv->fields[i].text, csv->fields[i].length));
    GUSP_TRY(gusp_buffer_append(reader->context, &table->texts, "", 1));
  }
  GUSP_TRY(gusp_buffer_reserve(reader->context, &reader->field_list, (size_t)csv->count * sizeof(char *)));
  reader->fields = (void *)reader->field_list.data;
  char *text = table->texts.data;
  for (int i = 0; i < csv->count; text += csv->fields[i++].length + 1) reader->fields[i] = text;
  reader->field_count = csv->count;
  return GUSP_OK;
}

gusp_status gusp_link_table_next(gusp_link_table *table) {
  table->filled = table->reader->field_count = 0;
  while (!table->filled) {
    bool found;
    GUSP_TRY(gusp_csv_next(table->csv, &found));
    if (!found) return GUSP_OK;
    table->filled = table->csv->count;
    while (table->filled && !table->csv->fields[table->filled - 1].length) table->filled--;
  }
  return copy_fields(table);
}

gusp_status gusp_link_table_value(gusp_link_table *table, const char *text, double *value) {
  const char *mark = strpbrk(text, table->csv->delimiter == ',' ? "." : ".,");
  if (mark && !table->met_mark) table->reader->decimal_mark = table->met_mark = *mark;
  if (mark && *mark != table->met_mark)
    return GUSP_LINK_FAIL(table->reader,
                          "'%.40s' has another decimal mark than the weights above it; use one mark, "
                          "and no thousands separators",
                          text);
  return gusp_link_reader_value(table->reader, text, value);
}

/* A record that names the ends of a link wins; otherwise the earliest and widest that has two fields. */
static gusp_status try_delimiter(gusp_link_table *table, char delimiter, header_choice *best) {
  gusp_link_reader *reader = table->reader;
  gusp_text_rewind(reader->text);
  table->csv->delimiter = delimiter;
  bool may_be_bare = delimiter != ' ' || !best->width;
  for (int record = 0; record <= TITLE_LIMIT && !best->names_ends; record++) {
    GUSP_TRY(gusp_link_table_next(table));
    if (table->filled < 2) continue;
    header_choice choice = {delimiter, table->csv->line, table->filled,
                            reader->file->format != GUSP_LINKS_DENSE && gusp_links_is_edge_header(reader),
                            table->csv->starts_quoted};
    bool better =
        !best->width || choice.line < best->line || (choice.line == best->line && choice.width > best->width);
    if (choice.names_ends || (may_be_bare && better)) *best = choice;
    may_be_bare = false;
  }
  return GUSP_OK;
}

static gusp_status go_to_header(gusp_link_table *table, const header_choice *header) {
  gusp_text_stream *text = table->reader->text;
  gusp_text_rewind(text);
  table->csv->delimiter = header->delimiter;
  for (bool found = true; found && text->number + 1 < header->line;) GUSP_TRY(gusp_text_next(text, &found));
  return gusp_link_table_next(table);
}

static int count_numbers(const gusp_link_table *table, int first, int end) {
  int count = 0;
  double value;
  for (int i = first; i < GUSP_MIN(end, table->filled); i++) {
    const char *text = table->reader->fields[i];
    count += gusp_text_number(text, strlen(text), strchr(text, ',') ? ',' : '.', &value);
  }
  return count;
}

/* Without the usual names, the first two records must show the layout. */
static gusp_status tell_layout(gusp_link_table *table, const header_choice *header, bool *dense,
                               bool *headed) {
  gusp_link_reader *reader = table->reader;
  GUSP_SCOPE(scratch);
  GUSP_TRY(go_to_header(table, header));
  char *corner, *second;
  GUSP_TEXT(reader->context, &scratch, corner, "%s", reader->fields[0]);
  GUSP_TEXT(reader->context, &scratch, second, "%s", reader->fields[1]);
  int numeric_ends = count_numbers(table, 0, 2), numeric_third = count_numbers(table, 2, 3);
  bool named_corner = !count_numbers(table, 0, 1);
  GUSP_TRY(gusp_link_table_next(table));
  bool all_values = table->filled > 2 && count_numbers(table, 1, table->filled) == table->filled - 1;
  bool repeats_id =
      all_values && (table->filled > header->width ? !strcmp(reader->fields[0], corner)
                                                   : named_corner && !strcmp(reader->fields[0], second));
  *dense = !*corner || header->width > WIDEST_EDGE || repeats_id;
  *headed = header->width > 2 ? !numeric_third : !numeric_ends && count_numbers(table, 0, 2) == 2;
  return GUSP_OK;
}

gusp_status gusp_links_read_table(gusp_link_reader *reader) {
  GUSP_SCOPE(scratch);
  gusp_link_table *table;
  GUSP_NEW(reader->context, &scratch, table, 1);
  table->reader = reader;
  GUSP_TRY(gusp_buffer_open(reader->context, &scratch, &table->texts));
  GUSP_TRY(gusp_csv_open(reader->text, &scratch, ',', &table->csv));
  table->csv->sampling = true;
  header_choice header = {0};
  for (const char *delimiter = "\t;,| "; *delimiter; delimiter++)
    GUSP_TRY(try_delimiter(table, *delimiter, &header));
  gusp_link_format *format = &reader->file->format;
  if (!header.width || (header.delimiter == ' ' && !header.names_ends && !header.quoted && !*format))
    return GUSP_FAIL(
        reader->context, GUSP_INPUT,
        "%s is in no known format of weights (GAL, GWT, Matrix Market, Stata text, edge list, dense "
        "matrix, MATLAB 7.3); if it lists links, add the header 'from to weight'",
        reader->source->path);
  bool dense = false, headed = true;
  if (!header.names_ends) GUSP_TRY(tell_layout(table, &header, &dense, &headed));
  if (!*format) *format = dense ? GUSP_LINKS_DENSE : GUSP_LINKS_EDGES;
  GUSP_TRY(go_to_header(table, &header));
  table->csv->sampling = false;
  if (header.line > 1)
    gusp_note(reader->context, "%s: the lines above line %" PRId64 " were skipped", reader->source->path,
              header.line);
  return *format == GUSP_LINKS_DENSE ? gusp_links_read_dense(table) : gusp_links_read_edges(table, headed);
}
