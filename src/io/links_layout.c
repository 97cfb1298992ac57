/* Finds where a table of weights starts, and whether it is an edge list, a matrix or lists of neighbours. */
#include "io/links_table.h"

#include <inttypes.h>

enum { TITLE_LIMIT = 100, WIDEST_EDGE = 4 };

static bool names_ends(const gusp_link_source *source, const gusp_link_record *record) {
  return source->format != GUSP_LINKS_DENSE && source->format != GUSP_LINKS_BARE &&
         gusp_links_find_role(source, record, GUSP_EDGE_FROM) >= 0 &&
         gusp_links_find_role(source, record, GUSP_EDGE_TO) >= 0;
}

typedef struct {
  char delimiter;
  bool names_ends, usual; /* some record names the ends of a link; most records have several fields */
  gusp_global line;       /* of the first that has several */
  int width;
} delimiter_choice;

static gusp_status rate_delimiter(gusp_link_table *table, delimiter_choice *choice) {
  int records = 0, split = 0;
  table->csv->delimiter = choice->delimiter;
  GUSP_TRY(gusp_link_table_seek(table, 0));
  for (; table->filled && records <= TITLE_LIMIT && !choice->names_ends; records++) {
    gusp_link_record record = {.filled = table->filled, .fields = (const char **)table->reader->fields};
    choice->names_ends = names_ends(table->reader->source, &record);
    if (table->filled > 1 && !split++) choice->line = table->csv->line, choice->width = table->filled;
    GUSP_TRY(gusp_link_table_next(table));
  }
  choice->usual = 2 * split > records;
  return GUSP_OK;
}

/* Commas between tabs or semicolons are decimal marks, or part a list. Blanks are the last resort. */
static bool beats(const delimiter_choice *choice, const delimiter_choice *best) {
  if (choice->names_ends || !best->width) return choice->width > 0;
  if (choice->usual != best->usual) return choice->usual;
  if (!choice->width || choice->delimiter == ' ') return false;
  if (choice->line != best->line) return choice->line < best->line;
  return choice->delimiter != ',' && choice->width > best->width;
}

static gusp_status open_text(gusp_link_table *table) {
  GUSP_TRY(gusp_csv_open(table->reader->text, table->pool, ',', &table->csv));
  table->csv->sampling = true;
  if (table->reader->text->sheet_count) return GUSP_OK;
  delimiter_choice best = {.delimiter = ' '};
  for (const char *delimiter = "\t;,| "; *delimiter && !best.names_ends; delimiter++) {
    delimiter_choice choice = {.delimiter = *delimiter};
    GUSP_TRY(rate_delimiter(table, &choice));
    if (beats(&choice, &best)) best = choice;
  }
  table->csv->delimiter = best.delimiter;
  return GUSP_OK;
}

static int count_numbers(const gusp_link_record *record, int first, int end) {
  int count = 0;
  for (int i = first; i < GUSP_MIN(end, record->filled); i++)
    count += gusp_link_is_number(record->fields[i], NULL);
  return count;
}

static int count_entries(const gusp_link_record *record) {
  int count = 0;
  for (int i = 0; i < record->filled; i++) count += *record->fields[i] != '\0';
  return count;
}

static bool is_numeric(const gusp_link_record *record) {
  return 2 * count_numbers(record, 0, record->filled) > count_entries(record);
}

static int widest_numeric(const gusp_link_sample *sample) {
  int width = 0;
  for (const gusp_link_record *record = sample->records; record < sample->records + sample->count; record++)
    if (record->filled > width && is_numeric(record)) width = record->filled;
  return width;
}

static gusp_status is_title(gusp_link_table *table, const gusp_link_record *record, int width, bool *title) {
  bool known, misfit = record->filled < width - 1 || record->filled > width + 1;
  *title = count_entries(record) < 2 ||
           (misfit && (record->is_comment || (width > WIDEST_EDGE && !is_numeric(record))));
  if (!*title || record->is_comment) return GUSP_OK;
  GUSP_TRY(gusp_link_table_knows(table, record->fields[0], &known));
  double count;
  *title =
      !known || (record->filled == 1 && gusp_link_is_number(record->fields[0], &count) && count == width);
  return GUSP_OK;
}

static gusp_status count_titles(gusp_link_table *table, const gusp_link_sample *sample, int *titles) {
  int end = GUSP_MIN(sample->count, TITLE_LIMIT), width = widest_numeric(sample);
  for (*titles = 0; *titles < end; ++*titles)
    if (names_ends(table->reader->source, &sample->records[*titles])) return GUSP_OK;
  bool title = !table->grid.named;
  for (*titles = 0; title && *titles < end; *titles += title)
    GUSP_TRY(is_title(table, &sample->records[*titles], width, &title));
  return GUSP_OK;
}

static bool has_empty_diagonal(const gusp_link_sample *sample, int header, int lead) {
  int side = sample->count - header;
  if (side < 3 || sample->records[header].count != lead + side) return false;
  for (int i = 0; i < side; i++) {
    const char *text = gusp_link_field(&sample->records[header + i], lead + i);
    double value;
    if (!gusp_link_is_blank(text) && (!gusp_link_is_number(text, &value) || value != 0)) return false;
  }
  return true;
}

/* A matrix of a few units is as narrow as an edge list. */
static bool is_small_matrix(const gusp_link_sample *sample) {
  if (sample->count < 2 || sample->count > WIDEST_EDGE + 1) return false;
  const gusp_link_record *first = sample->records, *second = first + 1;
  for (int shape = 0; shape < 4; shape++)
    if (has_empty_diagonal(sample, shape / 2, shape % 2)) return true;
  if (!*first->fields[0] && is_numeric(second)) return sample->count <= first->filled;
  if (second->filled < 3 || count_numbers(second, 1, second->filled) < second->filled - 1) return false;
  if (second->filled > first->filled) return !strcmp(second->fields[0], first->fields[0]);
  return !count_numbers(first, 0, 1) && !strcmp(second->fields[0], first->fields[1]);
}

static bool is_matrix(const gusp_link_table *table, const gusp_link_sample *sample) {
  const gusp_link_record *first = sample->records;
  int width = widest_numeric(sample);
  if (width <= WIDEST_EDGE && first->filled <= WIDEST_EDGE) return is_small_matrix(sample);
  if (!width && table->csv && table->csv->delimiter == ' ') return false;
  return sample->count == first->filled || sample->count == first->filled + 1 ||
         gusp_links_find_role(table->reader->source, first, GUSP_EDGE_WEIGHT) < 0;
}

/* For an edge list whose columns have unusual names, or none. */
static bool has_header(const gusp_link_table *table, const gusp_link_sample *sample) {
  const gusp_link_record *first = sample->records, *second = first + (sample->count > 1);
  if (table->grid.named || names_ends(table->reader->source, first)) return true;
  if (first->filled > 2) return !count_numbers(first, 2, 3);
  return !count_numbers(first, 0, 2) && count_numbers(second, 0, 2) == 2;
}

static gusp_status refuse_unknown(const gusp_link_reader *reader) {
  return GUSP_FAIL(reader->context, GUSP_INPUT,
                   "%s is in no known format of weights (GAL, GWT, Matrix Market, Stata text, MATLAB, or a "
                   "table of links, of neighbours or "
                   "of a square matrix); if it lists links, add the header 'from to weight'",
                   reader->source->path);
}

static gusp_status tell_layout(gusp_link_table *table, const gusp_link_sample *sample,
                               gusp_list_layout *lists) {
  gusp_link_reader *reader = table->reader;
  gusp_link_format *format = &reader->file->format;
  bool named = names_ends(reader->source, sample->records);
  if (!*format || *format == GUSP_LINKS_LISTS) GUSP_TRY(gusp_links_find_lists(table, sample, lists));
  if (*format) return GUSP_OK;
  *format = lists->found                         ? GUSP_LINKS_LISTS
            : !named && is_matrix(table, sample) ? GUSP_LINKS_DENSE
                                                 : GUSP_LINKS_EDGES;
  bool loose = table->csv && table->csv->delimiter == ' ' && !sample->records->starts_quoted;
  return *format == GUSP_LINKS_EDGES && !named && loose ? refuse_unknown(reader) : GUSP_OK;
}

static gusp_status read_layout(gusp_link_table *table, const gusp_link_sample *sample,
                               const gusp_list_layout *lists) {
  gusp_link_format format = table->reader->file->format;
  if (format == GUSP_LINKS_LISTS) return gusp_links_read_lists(table, lists);
  if (format != GUSP_LINKS_EDGES) return gusp_links_read_dense(table, sample);
  return gusp_links_read_edges(table, sample, has_header(table, sample));
}

gusp_status gusp_links_read_table(gusp_link_reader *reader) {
  GUSP_SCOPE(scratch);
  gusp_link_table *table;
  GUSP_NEW(reader->context, &scratch, table, 1);
  *table = (gusp_link_table){.reader = reader, .pool = &scratch};
  GUSP_TRY(gusp_buffer_open(reader->context, &scratch, &table->texts));
  GUSP_TRY(reader->text ? open_text(table) : gusp_link_grid_load(table));
  gusp_link_sample sample;
  gusp_list_layout lists = {0};
  int titles;
  GUSP_TRY(gusp_link_table_sample(table, &sample));
  GUSP_TRY(count_titles(table, &sample, &titles));
  if (titles == sample.count) return refuse_unknown(reader);
  sample.records += titles, sample.count -= titles;
  GUSP_TRY(tell_layout(table, &sample, &lists));
  GUSP_TRY(gusp_link_table_seek(table, titles));
  if (table->csv) table->csv->sampling = false;
  const char *word = table->csv && !reader->text->sheet_count ? "line" : "row";
  if (reader->origin > 1)
    gusp_note(reader->context, "%s: the %ss above %s %" PRId64 " were skipped", reader->source->path, word,
              word, reader->origin);
  return read_layout(table, &sample, &lists);
}
