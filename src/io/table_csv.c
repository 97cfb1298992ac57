/* Tables in delimited text. The header is the record that names the index columns, which also settles the
 * delimiter; the decimal mark is the one that the first megabyte shows. */
#include "io/csv.h"
#include "io/table_formats.h"

enum { TITLE_LIMIT = 100 };

typedef struct {
  char delimiter;
  gusp_global line;
  int index_names, names;
} header_choice;

typedef struct {
  gusp_table *table;
  gusp_csv *csv;
  header_choice header;
  gusp_number_style style;
  int needed;    /* columns up to the last that has a name */
  int row_names; /* 1 when, as R's write.table has it, rows start with a field that the header lacks */
  bool may_have_row_names;
  gusp_global footer; /* the first line of text after the last row, or 0 */
} csv_table;

/* The number of fields up to the last that is not empty. */
static int filled_width(const gusp_csv *csv) {
  int width = csv->count;
  while (width && !csv->fields[width - 1].length) width--;
  return width;
}

static header_choice rate_as_header(const gusp_table *table, const gusp_csv *csv) {
  header_choice choice = {.delimiter = csv->delimiter, .line = csv->line};
  for (int i = 0; i < csv->count; i++) choice.names += csv->fields[i].length > 0;
  for (int k = 0; k < table->index_count; k++) {
    int i = 0;
    while (i < csv->count && !gusp_csv_field_is(csv->fields[i], table->index[k])) i++;
    choice.index_names += i < csv->count;
  }
  return choice;
}

static gusp_status try_delimiter(csv_table *reader, char delimiter) {
  gusp_csv *csv = reader->csv;
  header_choice *best = &reader->header;
  gusp_text_rewind(csv->stream);
  csv->delimiter = delimiter;
  for (int record = 0; record <= TITLE_LIMIT && best->index_names < GUSP_MAX(reader->table->index_count, 1);
       record++) {
    bool found;
    GUSP_TRY(gusp_csv_next(csv, &found));
    if (!found) break;
    header_choice choice = rate_as_header(reader->table, csv);
    bool wider = delimiter != ' ' && choice.index_names == best->index_names && choice.names > best->names;
    if (choice.index_names > best->index_names || wider) *best = choice;
  }
  return GUSP_OK;
}

/* Leaves the header as the current record. */
static gusp_status go_to_header(csv_table *reader) {
  gusp_csv *csv = reader->csv;
  gusp_text_rewind(csv->stream);
  csv->delimiter = reader->header.delimiter;
  bool found = true;
  while (found && csv->stream->number + 1 < reader->header.line)
    GUSP_TRY(gusp_text_next(csv->stream, &found));
  return gusp_csv_next(csv, &found);
}

static gusp_status find_header(csv_table *reader) {
  bool sheet = reader->csv->stream->sheet_count;
  for (const char *delimiter = sheet ? "," : ",\t;|"; *delimiter; delimiter++)
    GUSP_TRY(try_delimiter(reader, *delimiter));
  if (!reader->header.index_names && !sheet) GUSP_TRY(try_delimiter(reader, ' '));
  if (reader->header.names) return GUSP_OK;
  return GUSP_FAIL(reader->table->context, GUSP_INPUT,
                   "%s has no header line; its first line must name the columns", reader->table->path);
}

gusp_status gusp_table_find_sheet(gusp_table *table, gusp_text_stream *stream) {
  GUSP_SCOPE(scratch);
  csv_table reader = {.table = table};
  GUSP_TRY(gusp_csv_open(stream, &scratch, ',', &reader.csv));
  reader.csv->sampling = stream->browsing = true;
  int best = 0, most = -1;
  for (int sheet = 0; sheet < stream->sheet_count && most < table->index_count; sheet++) {
    reader.header = (header_choice){0};
    GUSP_TRY(gusp_text_turn_to_sheet(stream, sheet));
    GUSP_TRY(try_delimiter(&reader, ','));
    if (!reader.header.names || reader.header.index_names <= most) continue;
    best = sheet;
    most = reader.header.index_names;
  }
  stream->browsing = false;
  return gusp_text_turn_to_sheet(stream, best);
}

/* Counts the fields that are numbers with only one of the two decimal marks. 1,234 is neither. */
static void weigh_marks(const gusp_csv *csv, gusp_global *points, gusp_global *commas) {
  for (int i = 0; i < csv->count; i++) {
    gusp_csv_field field = csv->fields[i];
    double number;
    bool point = gusp_cell_parse(&(gusp_number_style){.grouped = true}, field.text, field.length, &number);
    bool comma = gusp_cell_parse(&(gusp_number_style){.grouped = true, .decimal_comma = true}, field.text,
                                 field.length, &number);
    *points += point && !comma;
    *commas += comma && !point;
  }
}

static gusp_status find_number_style(csv_table *reader) {
  GUSP_TRY(go_to_header(reader));
  gusp_global points = 0, commas = 0;
  for (bool found = true; found; weigh_marks(reader->csv, &points, &commas))
    GUSP_TRY(gusp_csv_next(reader->csv, &found));
  char delimiter = reader->header.delimiter;
  reader->style.decimal_comma = delimiter == ','   ? commas && !points
                                : commas == points ? delimiter == ';'
                                                   : commas > points;
  reader->style.grouped = !commas != !points;
  if (reader->csv->stream->sheet_count && points)
    reader->style = (gusp_number_style){0}; /* text is in the writer's style, numbers are not */
  return GUSP_OK;
}

static gusp_status read_header(csv_table *reader) {
  GUSP_SCOPE(scratch);
  gusp_csv *csv = reader->csv;
  gusp_context *context = reader->table->context;
  GUSP_TRY(go_to_header(reader));
  const char **names;
  GUSP_NEW(context, &scratch, names, csv->count);
  for (int i = 0; i < csv->count; i++)
    GUSP_TEXT(context, &scratch, names[i], "%.*s", (int)csv->fields[i].length, csv->fields[i].text);
  reader->needed = filled_width(csv);
  reader->may_have_row_names = csv->starts_quoted && !csv->stream->sheet_count;
  return gusp_table_declare(reader->table, csv->stream->sheet_count ? "row" : "line", csv->count, names);
}

static bool repeats_header(const csv_table *reader) {
  const gusp_csv *csv = reader->csv;
  int i = 0;
  while (i < reader->needed && i < csv->count &&
         gusp_csv_field_is(csv->fields[i], reader->table->columns[i].name))
    i++;
  return i == reader->needed;
}

static gusp_status refuse_width(const csv_table *reader, gusp_global line, int count) {
  int expected = reader->table->column_count + reader->row_names;
  return GUSP_FAIL(reader->table->context, GUSP_INPUT,
                   "%s, line %lld: %d field%s where the header has %d; %s", reader->table->path,
                   (long long)line, count, count == 1 ? "" : "s", expected,
                   count > expected ? "put quotes around a value that contains the delimiter"
                                    : "complete the line, or remove it");
}

static gusp_status store_row(csv_table *reader) {
  gusp_table *table = reader->table;
  const gusp_decoder *decoder = reader->csv->stream->decoder;
  const gusp_csv_field *fields = reader->csv->fields + reader->row_names;
  for (int i = 0; i < reader->needed; i++) {
    gusp_table_column *column = &table->columns[i];
    if (!column->cells) continue;
    if (decoder->ever_damaged &&
        memmem(fields[i].text, fields[i].length, GUSP_REPLACEMENT, strlen(GUSP_REPLACEMENT)))
      return gusp_decoder_refuse(decoder, table->origin_word, reader->csv->line, column->name);
    gusp_status status = gusp_cell_from_text(column->words, &reader->style, column->is_index, fields[i].text,
                                             fields[i].length, &column->cells[table->rows]);
    if (status)
      return GUSP_FAIL(table->context, status, "%s, %s %lld: %s", table->path, table->origin_word,
                       (long long)reader->csv->line, table->context->message);
  }
  return gusp_table_advance(table, 1, reader->csv->line);
}

static gusp_status take_record(csv_table *reader) {
  gusp_csv *csv = reader->csv;
  gusp_table *table = reader->table;
  if (csv->stream->sheet_count)
    csv->count = GUSP_MIN(csv->count, table->column_count); /* notes in the margin */
  int width = filled_width(csv);
  if (!width) return GUSP_OK;
  if (csv->count < reader->needed && csv->fields[0].length && *csv->fields[0].text == '#') return GUSP_OK;
  if (csv->count == 1 && reader->needed > 1) {
    if (!reader->footer) reader->footer = csv->line;
    return GUSP_OK;
  }
  if (reader->footer) return refuse_width(reader, reader->footer, 1);
  if (repeats_header(reader)) {
    gusp_note(table->context, "%s repeats its header further down; those lines were skipped", table->path);
    return GUSP_OK;
  }
  if (reader->may_have_row_names)
    reader->row_names = csv->starts_quoted && width == table->column_count + 1 && width == csv->count;
  reader->may_have_row_names = false;
  if (width > table->column_count + reader->row_names || csv->count < reader->needed + reader->row_names)
    return refuse_width(reader, csv->line, csv->count);
  return store_row(reader);
}

static void note_readings(const csv_table *reader) {
  gusp_context *context = reader->table->context;
  const char *path = reader->table->path;
  if (reader->header.line > 1)
    gusp_note(context, "%s: the header is on %s %lld; the %ss above it were skipped", path,
              reader->table->origin_word, (long long)reader->header.line, reader->table->origin_word);
  if (reader->footer)
    gusp_note(context, "%s: the text from line %lld on is not part of the table and was skipped", path,
              (long long)reader->footer);
  if (reader->style.met_grouping)
    gusp_note(context, "%s: numbers have thousands separators, and a decimal %s", path,
              reader->style.decimal_comma ? "comma" : "point");
  else if (reader->style.decimal_comma && reader->style.grouped)
    gusp_note(context, "%s: numbers were read with a decimal comma", path);
}

gusp_status gusp_table_read_csv(gusp_table *table, gusp_text_stream *stream) {
  GUSP_SCOPE(scratch);
  csv_table reader = {.table = table};
  GUSP_TRY(gusp_csv_open(stream, &scratch, ',', &reader.csv));
  reader.csv->sampling = stream->tolerant = table->is_untyped = true;
  GUSP_TRY(find_header(&reader));
  GUSP_TRY(find_number_style(&reader));
  reader.csv->sampling = false;
  GUSP_TRY(read_header(&reader));
  for (bool found = true; found;) {
    GUSP_TRY(gusp_csv_next(reader.csv, &found));
    GUSP_TRY(take_record(&reader));
  }
  note_readings(&reader);
  return GUSP_OK;
}
