/* The records of a table of weights, from delimited text or from a grid. */
#include "io/links_table.h"

#include <strings.h>

enum { SAMPLED_RECORDS = 2000, SAMPLED_FIELDS = 1 << 18 };

static gusp_status copy_fields(gusp_link_table *table) {
  gusp_link_reader *reader = table->reader;
  const gusp_csv *csv = table->csv;
  size_t size = 0;
  for (int i = 0; i < csv->count; i++) size += csv->fields[i].length + 1;
  table->texts.size = reader->field_list.size = 0;
  GUSP_TRY(gusp_buffer_reserve(reader->context, &table->texts, size));
  GUSP_TRY(gusp_buffer_reserve(reader->context, &reader->field_list, (size_t)csv->count * sizeof(char *)));
  reader->fields = (void *)reader->field_list.data;
  char *text = table->texts.data;
  for (int i = 0; i < csv->count; i++) {
    reader->fields[i] = text;
    text = mempcpy(text, csv->fields[i].text, csv->fields[i].length);
    *text++ = '\0';
  }
  table->count = csv->count;
  return GUSP_OK;
}

/* numpy writes a header as a comment. What is quoted, or an id of the data, is none. */
static gusp_status uncomment(gusp_link_table *table) {
  gusp_link_reader *reader = table->reader;
  bool apart = table->count && table->csv->delimiter == ' ' && !strcmp(reader->fields[0], "#");
  table->is_comment = apart || (table->count && !strncmp(reader->fields[0], "# ", 2));
  bool is_id = table->csv->starts_quoted;
  if (table->is_comment && !is_id) GUSP_TRY(gusp_link_table_knows(table, reader->fields[0], &is_id));
  if (is_id)
    table->is_comment = false;
  else if (apart)
    reader->fields++, table->count--;
  else if (table->is_comment)
    reader->fields[0] += 2;
  return GUSP_OK;
}

static gusp_status next_in_text(gusp_link_table *table, bool *found) {
  GUSP_TRY(gusp_csv_next(table->csv, found));
  if (!*found) return GUSP_OK;
  GUSP_TRY(copy_fields(table));
  GUSP_TRY(uncomment(table));
  table->reader->origin = table->csv->line;
  table->filled = table->count;
  while (table->filled && !*table->reader->fields[table->filled - 1]) table->filled--;
  return GUSP_OK;
}

static bool is_empty_cell(double cell) {
  return isnan(cell) && gusp_cell_word(cell) < 0;
}

static gusp_status next_in_grid(gusp_link_table *table, bool *found) {
  const gusp_link_grid *grid = &table->grid;
  *found = table->next_row < grid->rows;
  if (!*found) return GUSP_OK;
  table->cells = (const double *)grid->cells.data + table->next_row++ * (grid->width + 1) + 1;
  table->reader->origin = (gusp_global)table->cells[-1];
  table->count = table->filled = grid->width;
  while (table->filled && is_empty_cell(table->cells[table->filled - 1])) table->filled--;
  return gusp_buffer_reserve(table->reader->context, &table->texts, (size_t)grid->width * GUSP_NUMBER_SIZE);
}

static gusp_status refuse_indented(gusp_link_table *table) {
  for (int column = -table->indent; column < 0; column++)
    if (*gusp_link_table_text(table, column))
      return GUSP_LINK_FAIL(table->reader, "'%.40s' stands left of the table; move or remove it",
                            gusp_link_table_text(table, column));
  return GUSP_OK;
}

gusp_status gusp_link_table_next(gusp_link_table *table) {
  table->count = table->filled = 0;
  for (bool found = true; found && !table->filled;)
    GUSP_TRY(table->csv ? next_in_text(table, &found) : next_in_grid(table, &found));
  if (!table->filled) return GUSP_OK;
  table->count -= table->indent;
  table->filled -= table->indent;
  return refuse_indented(table);
}

gusp_status gusp_link_table_seek(gusp_link_table *table, int record) {
  if (table->csv) gusp_text_rewind(table->reader->text);
  table->next_row = 0;
  for (int i = 0; i <= record; i++) GUSP_TRY(gusp_link_table_next(table));
  return GUSP_OK;
}

const char *gusp_link_table_text(const gusp_link_table *table, int column) {
  if (column >= table->filled) return "";
  column += table->indent;
  if (table->csv) return table->reader->fields[column];
  double cell = table->cells[column];
  if (gusp_cell_word(cell) >= 0)
    return gusp_dictionary_text(table->grid.columns[column].words, gusp_cell_word(cell));
  if (!isfinite(cell)) return isnan(cell) ? "" : "Inf";
  char *text = table->texts.data + (size_t)column * GUSP_NUMBER_SIZE;
  gusp_number_text(cell, text);
  return text;
}

bool gusp_link_table_holds_number(const gusp_link_table *table, int column, double *value) {
  if (table->csv || column >= table->filled) return false;
  *value = table->cells[column + table->indent];
  return isfinite(*value);
}

static gusp_status copy_record(gusp_link_table *table, gusp_link_record *record) {
  gusp_context *context = table->reader->context;
  *record = (gusp_link_record){.count = table->count,
                               .filled = table->filled,
                               .is_comment = table->is_comment,
                               .starts_quoted = table->csv && table->csv->starts_quoted,
                               .origin = table->reader->origin};
  size_t size = 0;
  for (int i = 0; i < table->filled; i++) size += strlen(gusp_link_table_text(table, i)) + 1;
  char *text;
  GUSP_NEW(context, table->pool, text, size);
  GUSP_NEW(context, table->pool, record->fields, table->filled);
  for (int i = 0; i < table->filled; i++) {
    record->fields[i] = text;
    text = stpcpy(text, gusp_link_table_text(table, i)) + 1;
  }
  return GUSP_OK;
}

static void remove_indent(gusp_link_table *table, gusp_link_sample *sample) {
  int indent = GUSP_COLUMN_LIMIT;
  for (const gusp_link_record *record = sample->records; record < sample->records + sample->count; record++) {
    int empty = 0;
    while (empty < record->filled - 1 && !*record->fields[empty]) empty++;
    indent = GUSP_MIN(indent, empty);
  }
  table->indent = sample->count > 1 ? indent : 0;
  for (gusp_link_record *record = sample->records; record < sample->records + sample->count; record++)
    record->fields += table->indent, record->count -= table->indent, record->filled -= table->indent;
}

gusp_status gusp_link_table_sample(gusp_link_table *table, gusp_link_sample *sample) {
  *sample = (gusp_link_sample){0};
  GUSP_NEW(table->reader->context, table->pool, sample->records, SAMPLED_RECORDS);
  GUSP_TRY(gusp_link_table_seek(table, 0));
  for (int fields = 0; table->filled && sample->count < SAMPLED_RECORDS && fields < SAMPLED_FIELDS;) {
    fields += table->filled;
    GUSP_TRY(copy_record(table, &sample->records[sample->count++]));
    GUSP_TRY(gusp_link_table_next(table));
  }
  sample->ended = !table->filled && (!table->csv || gusp_text_in_sample(table->reader->text));
  remove_indent(table, sample);
  return GUSP_OK;
}

bool gusp_link_is_number(const char *text, double *value) {
  double number;
  if (!gusp_text_number(text, strlen(text), strchr(text, ',') ? ',' : '.', &number))
    number = !strcasecmp(text, "true") ? 1 : !strcasecmp(text, "false") ? 0 : NAN;
  if (value) *value = number;
  return isfinite(number);
}

bool gusp_link_is_blank(const char *text) {
  return !*text || !strcmp(text, ".") || !strcmp(text, "NA") || !strcasecmp(text, "nan");
}

/* Where commas do not usually mark decimals, 1,250 may be in thousands. */
static bool may_be_thousands(const gusp_link_table *table, const char *text, const char *mark) {
  return (!table->csv || table->csv->delimiter == ',') && *mark == ',' && strlen(mark) == 4 && *text != '0';
}

gusp_status gusp_link_table_value(gusp_link_table *table, const char *text, double *value) {
  const char *mark = strpbrk(text, ".,");
  if (!gusp_link_is_number(text, value)) return gusp_link_reader_value(table->reader, text, value);
  if (!mark || *mark == table->met_mark) return GUSP_OK;
  if (!table->met_mark && may_be_thousands(table, text, mark))
    return GUSP_LINK_FAIL(table->reader,
                          "the comma in '%.40s' may mark decimals or thousands; write a decimal point, and "
                          "no thousands separators",
                          text);
  if (table->met_mark && table->csv)
    return GUSP_LINK_FAIL(table->reader,
                          "'%.40s' has another decimal mark than the weights above it; use one mark, "
                          "and no thousands separators",
                          text);
  if (table->csv) table->met_mark = *mark;
  return GUSP_OK;
}

gusp_status gusp_link_key(gusp_dictionary *keys, const char *text, gusp_code *code) {
  double number;
  size_t length = strlen(text);
  if (gusp_text_number(text, length, '.', &number) && fabs(number) < 0x1p53)
    return gusp_dictionary_add(keys, "", 0, number, code);
  return gusp_dictionary_add(keys, length ? text : " ", GUSP_MAX(length, 1), NAN, code);
}

gusp_status gusp_link_table_knows(gusp_link_table *table, const char *text, bool *known) {
  const gusp_link_source *source = table->reader->source;
  gusp_code code;
  if (!table->known) {
    GUSP_TRY(gusp_dictionary_create(table->reader->context, table->pool, &table->known));
    for (gusp_code i = 0; i < source->known_count; i++)
      GUSP_TRY(gusp_link_key(table->known, source->known[i], &code));
    table->known_count = table->known->count;
  }
  GUSP_TRY(gusp_link_key(table->known, text, &code));
  *known = code < table->known_count;
  return GUSP_OK;
}

int gusp_link_stem(const char *name) {
  size_t length = strlen(name), stem = length;
  while (stem && gusp_is_digit(name[stem - 1])) stem--;
  return stem < length ? (int)stem : -1;
}

bool gusp_link_is_series(int count, const char *const *names) {
  int stem = count ? gusp_link_stem(names[0]) : -1;
  for (int i = 1; i < count && stem >= 0; i++)
    if (gusp_link_stem(names[i]) != stem || strncmp(names[i], names[0], (size_t)stem) != 0) return false;
  return stem >= 0;
}
