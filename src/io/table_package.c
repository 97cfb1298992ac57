/* Stata, SAS and SPSS files, through ReadStat. */
#include "base/text.h"
#include "io/calendar.h"
#include "io/table_formats.h"

static const char *const format_names[] = {NULL, "Stata", "SAS", "SAS transport", "SPSS", "SPSS portable"};

static bool is_old_stata(const unsigned char *head, size_t size) {
  return size > 4 && head[0] >= 104 && head[0] <= 115 && (head[1] == 1 || head[1] == 2) && head[2] == 1;
}

gusp_package_format gusp_package_recognise(const char *head, size_t size) {
  static const char sas[] = "\xB3\x14\x11\xCF\xBD\x92\x08\x00\x09\xC7\x31\x8C\x18\x1F\x10\x11";
  if (!strncmp(head, "<stata_dta>", 11) || is_old_stata((const unsigned char *)head, size))
    return GUSP_PACKAGE_STATA;
  if (size >= 32 && !memcmp(head + 16, sas, 16)) return GUSP_PACKAGE_SAS;
  if (!strncmp(head, "HEADER RECORD*******LIB", 23)) return GUSP_PACKAGE_SAS_TRANSPORT;
  if (!strncmp(head, "$FL2", 4) || !strncmp(head, "$FL3", 4)) return GUSP_PACKAGE_SPSS;
  return memmem(head, GUSP_MIN(size, 512), "SPSSPORT", 8) ? GUSP_PACKAGE_SPSS_PORTABLE : GUSP_PACKAGE_NONE;
}

#ifndef GUSP_HAVE_READSTAT

gusp_status gusp_table_read_package(gusp_table *table, gusp_package_format format) {
  return GUSP_FAIL(table->context, GUSP_INPUT,
                   "%s is a %s file, and this gusp was built without ReadStat; save the table as CSV, or "
                   "install ReadStat and build again",
                   table->path, format_names[format]);
}

#else

#include <readstat.h>
#include <sys/stat.h>

typedef struct {
  gusp_table *table;
  gusp_package_format format;
  gusp_pool *pool;
  gusp_status status;
  gusp_buffer names;
  gusp_dictionary *set_names;
  gusp_buffer sets,
      column_sets; /* value labels: a dictionary for each set's name; one or NULL for each column */
  int count;
  gusp_global rows, promised_rows;
  int time_column;
  gusp_time_count time_count;
} package_table;

/* Display formats that mark a number as a date, by their first letters. SPSS counts from 14 October 1582. */
static gusp_time_count time_count_of(const char *display, gusp_package_format format) {
  static const double day = 86400, from_1960 = -315619200, from_1582 = -12219379200;
  const struct {
    const char *starts;
    gusp_time_count count;
  } stata[] = {{"td d", {GUSP_COUNT_SECONDS, day, from_1960}},
               {"tc tC", {GUSP_COUNT_SECONDS, 1e-3, from_1960}},
               {"tw", {GUSP_COUNT_WEEKS, 1, -520}},
               {"tm", {GUSP_COUNT_MONTHS, 1, -120}},
               {"tq", {GUSP_COUNT_QUARTERS, 1, -40}},
               {"th", {GUSP_COUNT_HALVES, 1, -20}},
               {0}},
    sas[] = {{"DATETIME E8601DT", {GUSP_COUNT_SECONDS, 1, from_1960}},
             {"DATE YYMM MMDDYY DDMMYY MONYY YYQ E8601DA", {GUSP_COUNT_SECONDS, day, from_1960}},
             {0}},
    spss[] = {{"DATE ADATE EDATE SDATE JDATE QYR MOYR WKYR YMDHMS", {GUSP_COUNT_SECONDS, 1, from_1582}}, {0}},
    *entry = format == GUSP_PACKAGE_STATA ? stata
             : format < GUSP_PACKAGE_SPSS ? sas
                                          : spss;
  display += strspn(display, "%-");
  for (; entry->starts; entry++)
    for (const char *start = entry->starts; *start; start += strspn(start, " ")) {
      size_t length = strcspn(start, " ");
      if (!strncmp(display, start, length)) return entry->count;
      start += length;
    }
  return (gusp_time_count){0};
}

static int answer(package_table *reader, gusp_status status) {
  if (status) reader->status = status;
  return status ? READSTAT_HANDLER_ABORT : READSTAT_HANDLER_OK;
}

static int take_metadata(readstat_metadata_t *metadata, void *user) {
  ((package_table *)user)->promised_rows = readstat_get_row_count(metadata);
  return READSTAT_HANDLER_OK;
}

/* A set of value labels may come before or after the columns that use it. */
static gusp_status find_label_set(package_table *reader, const char *name, gusp_dictionary **set) {
  gusp_table *table = reader->table;
  gusp_code known = reader->set_names->count, code;
  GUSP_TRY(gusp_dictionary_add(reader->set_names, name, strlen(name), NAN, &code));
  if (code < known) {
    *set = ((gusp_dictionary **)reader->sets.data)[code];
    return GUSP_OK;
  }
  GUSP_TRY(gusp_dictionary_create(table->context, table->pool, set));
  return gusp_buffer_append(table->context, &reader->sets, (const void *)set, sizeof(void *));
}

static int take_value_label(const char *set_name, readstat_value_t value, const char *label, void *user) {
  if (!label || !*label || readstat_value_type_class(value) != READSTAT_TYPE_CLASS_NUMERIC ||
      isnan(readstat_double_value(value)))
    return READSTAT_HANDLER_OK;
  gusp_dictionary *set;
  gusp_status status = find_label_set(user, set_name, &set);
  if (!status)
    status = gusp_dictionary_add(set, label, strlen(label), readstat_double_value(value), &(gusp_code){0});
  return answer(user, status);
}

static gusp_status list_variable(package_table *reader, readstat_variable_t *variable, const char *labels) {
  gusp_table *table = reader->table;
  const char *name, *display = readstat_variable_get_format(variable);
  GUSP_TEXT(table->context, reader->pool, name, "%s", variable->name);
  int role = gusp_name_position(name, table->index_count, table->index);
  if (role >= 0 && role == table->index_count - 1) {
    reader->time_column = reader->count;
    reader->time_count = time_count_of(display ? display : "", reader->format);
  }
  gusp_dictionary *set = NULL;
  if (labels && *labels) GUSP_TRY(find_label_set(reader, labels, &set));
  GUSP_TRY(gusp_buffer_append(table->context, &reader->column_sets, (const void *)&set, sizeof(void *)));
  if (role >= 0 && set && reader->format != GUSP_PACKAGE_SAS && reader->format != GUSP_PACKAGE_SAS_TRANSPORT)
    gusp_note(table->context, "%s: column '%s' has value labels; its numbers are used, not the labels",
              table->path, name);
  reader->count++;
  return gusp_buffer_append(table->context, &reader->names, (const void *)&name, sizeof name);
}

static int take_variable(int index, readstat_variable_t *variable, const char *labels, void *user) {
  (void)index;
  return answer(user, list_variable(user, variable, labels));
}

static gusp_status declare_once(package_table *reader) {
  if (reader->table->columns) return GUSP_OK;
  GUSP_TRY(gusp_table_declare(reader->table, "row", reader->count, (const char *const *)reader->names.data));
  for (int i = 0; i < reader->count; i++)
    reader->table->columns[i].value_labels = ((gusp_dictionary **)reader->column_sets.data)[i];
  return GUSP_OK;
}

static gusp_status store_value(package_table *reader, int index, readstat_variable_t *variable,
                               readstat_value_t value) {
  const gusp_table_column *column = &reader->table->columns[index];
  double *cell = &column->cells[reader->table->rows];
  *cell = NAN;
  if (readstat_value_is_missing(value, variable)) return GUSP_OK;
  char label[GUSP_DATE_SIZE];
  const char *text = label;
  if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING) {
    text = readstat_string_value(value);
  } else {
    *cell = gusp_cell_of_number(readstat_double_value(value));
    if (index != reader->time_column || !gusp_calendar_label(reader->time_count, *cell, label))
      return GUSP_OK;
  }
  return gusp_cells_from_texts(column->words, column->is_index, 1, &text, cell);
}

static gusp_status add_value(package_table *reader, readstat_variable_t *variable, readstat_value_t value) {
  GUSP_TRY(declare_once(reader));
  int index = readstat_variable_get_index(variable);
  if (index < 0 || index >= reader->table->column_count) return GUSP_OK;
  if (reader->table->columns[index].cells) GUSP_TRY(store_value(reader, index, variable, value));
  return index == reader->table->column_count - 1 ? gusp_table_advance(reader->table, 1, ++reader->rows)
                                                  : GUSP_OK;
}

static int take_value(int row, readstat_variable_t *variable, readstat_value_t value, void *user) {
  (void)row;
  return answer(user, add_value(user, variable, value));
}

/* ReadStat seeks, so it needs the file itself and not a stream. */
static bool is_plain_file(const char *path) {
  struct stat status;
  FILE *file = !stat(path, &status) && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
  if (!file) return false;
  bool gzip = getc(file) == 0x1F;
  (void)fclose(file);
  return !gzip;
}

static readstat_error_t parse(package_table *reader) {
  static readstat_error_t (*const parsers[])(readstat_parser_t *, const char *,
                                             void *) = {NULL,
                                                        readstat_parse_dta,
                                                        readstat_parse_sas7bdat,
                                                        readstat_parse_xport,
                                                        readstat_parse_sav,
                                                        readstat_parse_por};
  readstat_parser_t *parser = readstat_parser_init();
  if (!parser) return READSTAT_ERROR_MALLOC;
  readstat_set_metadata_handler(parser, take_metadata);
  readstat_set_variable_handler(parser, take_variable);
  readstat_set_value_handler(parser, take_value);
  readstat_set_value_label_handler(parser, take_value_label);
  readstat_error_t error = parsers[reader->format](parser, reader->table->path, reader);
  readstat_parser_free(parser);
  return !error && reader->rows < reader->promised_rows ? READSTAT_ERROR_ROW_COUNT_MISMATCH : error;
}

gusp_status gusp_table_read_package(gusp_table *table, gusp_package_format format) {
  if (!is_plain_file(table->path))
    return GUSP_FAIL(table->context, GUSP_INPUT,
                     "%s is a %s file inside gzip or a pipe; unpack it into a file first", table->path,
                     format_names[format]);
  package_table reader = {.table = table, .format = format, .time_column = -1};
  GUSP_SCOPE(scratch);
  reader.pool = &scratch;
  GUSP_TRY(gusp_buffer_open(table->context, &scratch, &reader.names));
  GUSP_TRY(gusp_buffer_open(table->context, &scratch, &reader.sets));
  GUSP_TRY(gusp_buffer_open(table->context, &scratch, &reader.column_sets));
  GUSP_TRY(gusp_dictionary_create(table->context, &scratch, &reader.set_names));
  readstat_error_t error = parse(&reader);
  GUSP_TRY(reader.status);
  if (!error) return declare_once(&reader);
  return GUSP_FAIL(table->context, GUSP_INPUT,
                   "%s cannot be read as a %s file after %lld rows (%s); copy or save it again", table->path,
                   format_names[format], (long long)reader.rows, readstat_error_message(error));
}

#endif
