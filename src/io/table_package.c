/* Stata, SAS and SPSS files, through ReadStat. */
#include "io/display_format.h"
#include "io/sas_checks.h"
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
  const char *name, *label_set;
  gusp_time_count time_count;
  bool is_long_text;
} package_column;

/* The file is parsed for its columns, then for their value labels, and then for its rows. ReadStat passes
 * on the bytes of every text as they are. */
typedef struct {
  gusp_table *table;
  gusp_package_format format;
  gusp_pool *pool;
  gusp_status status;
  gusp_decoder *decoder;
  bool has_unknown_encoding, has_labels;
  int version, count;
  gusp_buffer list;
  package_column *columns;
  gusp_dictionary *set_names;
  gusp_buffer sets; /* a dictionary of value labels for each of those names */
  size_t row_bytes;
  gusp_global rows;
} package_table;

typedef struct {
  readstat_metadata_handler metadata;
  readstat_variable_handler variable;
  readstat_value_label_handler label;
  readstat_value_handler value;
} package_pass;

static bool is_sas(const package_table *reader) {
  return reader->format == GUSP_PACKAGE_SAS || reader->format == GUSP_PACKAGE_SAS_TRANSPORT;
}

static int answer(package_table *reader, gusp_status status) {
  if (status) reader->status = status;
  return status ? READSTAT_HANDLER_ABORT : READSTAT_HANDLER_OK;
}

static int pass_variable(int index, readstat_variable_t *variable, const char *labels, void *user) {
  (void)index, (void)variable, (void)labels, (void)user;
  return READSTAT_HANDLER_OK;
}

static readstat_error_t parse(package_table *reader, package_pass pass) {
  static readstat_error_t (*const parsers[])(readstat_parser_t *, const char *,
                                             void *) = {NULL,
                                                        readstat_parse_dta,
                                                        readstat_parse_sas7bdat,
                                                        readstat_parse_xport,
                                                        readstat_parse_sav,
                                                        readstat_parse_por};
  readstat_parser_t *parser = readstat_parser_init();
  if (!parser) return READSTAT_ERROR_MALLOC;
  readstat_set_handler_character_encoding(parser, NULL);
  if (reader->has_unknown_encoding) readstat_set_file_character_encoding(parser, "ASCII");
  if (!pass.value && is_sas(reader)) readstat_set_row_limit(parser, 1);
  readstat_set_metadata_handler(parser, pass.metadata);
  readstat_set_variable_handler(parser, pass.variable ? pass.variable : pass_variable);
  readstat_set_value_label_handler(parser, pass.label);
  readstat_set_value_handler(parser, pass.value);
  readstat_error_t error = parsers[reader->format](parser, reader->table->path, reader);
  readstat_parser_free(parser);
  return error;
}

static gusp_status conclude(const package_table *reader, readstat_error_t error) {
  if (reader->status || !error) return reader->status;
  return GUSP_FAIL(reader->table->context, GUSP_INPUT,
                   "%s cannot be read as a %s file after %lld rows (%s); copy or save it again",
                   reader->table->path, format_names[reader->format], (long long)reader->rows,
                   readstat_error_message(error));
}

static int sample(package_table *reader, const char *text) {
  return !text || gusp_decoder_sample(reader->decoder, text, strlen(text)) ? READSTAT_HANDLER_OK
                                                                           : READSTAT_HANDLER_ABORT;
}

static int sample_label(const char *set_name, readstat_value_t value, const char *label, void *user) {
  (void)set_name, (void)value;
  return sample(user, label);
}

/* Once it is known which columns are wanted, the others have no say. */
static int sample_value(int row, readstat_variable_t *variable, readstat_value_t value, void *user) {
  (void)row;
  const gusp_table *table = ((package_table *)user)->table;
  int index = readstat_variable_get_index(variable);
  if (index < table->column_count && !table->columns[index].cells) return READSTAT_HANDLER_OK;
  return sample(user, readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING
                          ? readstat_string_value(value)
                          : NULL);
}

/* A fault in the file is left for the pass that reads the rows. */
static gusp_status survey(gusp_decoder *decoder) {
  package_table *reader = decoder->user;
  for (int i = 0; i < reader->count; i++) sample(reader, reader->columns[i].name);
  parse(reader, (package_pass){.label = sample_label, .value = sample_value});
  return GUSP_OK;
}

static gusp_status decode(package_table *reader, const char **text) {
  return gusp_decode(reader->decoder, text, &(size_t){strlen(*text)});
}

static int take_metadata(readstat_metadata_t *metadata, void *user) {
  package_table *reader = user;
  const char *declared = reader->has_unknown_encoding ? NULL : readstat_get_file_encoding(metadata);
  reader->version = readstat_get_file_format_version(metadata);
  if (reader->format == GUSP_PACKAGE_SPSS_PORTABLE ||
      (reader->format == GUSP_PACKAGE_STATA && reader->version >= 118))
    declared = "UTF-8";
  if (declared)
    reader->decoder->declared = gusp_pool_printf(reader->table->context, reader->pool, "%s", declared);
  return answer(reader, declared && !reader->decoder->declared ? GUSP_MACHINE : GUSP_OK);
}

static gusp_status list_variable(package_table *reader, readstat_variable_t *variable, const char *labels) {
  gusp_context *context = reader->table->context;
  const char *display = readstat_variable_get_format(variable);
  package_column column = {.is_long_text = !readstat_variable_get_storage_width(variable)};
  GUSP_TEXT(context, reader->pool, column.name, "%s", variable->name);
  if (labels && *labels && !is_sas(reader)) GUSP_TEXT(context, reader->pool, column.label_set, "%s", labels);
  if (display)
    column.time_count = reader->format == GUSP_PACKAGE_STATA ? gusp_stata_time_count(display)
                        : is_sas(reader)                     ? gusp_sas_time_count(display)
                                                             : gusp_spss_time_count(display);
  GUSP_TRY(gusp_buffer_append(context, &reader->list, &column, sizeof column));
  reader->columns = (package_column *)reader->list.data;
  reader->row_bytes += readstat_variable_get_storage_width(variable);
  reader->count++;
  return GUSP_OK;
}

static int take_variable(int index, readstat_variable_t *variable, const char *labels, void *user) {
  (void)index;
  return answer(user, list_variable(user, variable, labels));
}

static gusp_status list_columns(package_table *reader) {
  package_pass pass = {.metadata = take_metadata, .variable = take_variable};
  readstat_error_t error = parse(reader, pass);
  reader->has_unknown_encoding = error == READSTAT_ERROR_UNSUPPORTED_CHARSET && !reader->count;
  return conclude(reader, reader->has_unknown_encoding ? parse(reader, pass) : error);
}

static gusp_status find_label_set(package_table *reader, const char *name, gusp_dictionary **set) {
  gusp_code known = reader->set_names->count, code;
  GUSP_TRY(gusp_dictionary_add(reader->set_names, name, strlen(name), NAN, &code));
  if (code == known)
    GUSP_TRY(gusp_buffer_append(reader->table->context, &reader->sets, (const void *)set, sizeof(void *)));
  *set = ((gusp_dictionary **)reader->sets.data)[code];
  return GUSP_OK;
}

/* Only the sets of the columns that are kept have a dictionary. */
static gusp_status add_value_label(package_table *reader, const char *set_name, double code,
                                   const char *label) {
  gusp_dictionary *set = NULL;
  GUSP_TRY(find_label_set(reader, set_name, &set));
  if (!set) return GUSP_OK;
  GUSP_TRY(decode(reader, &label));
  return gusp_value_labels_add(set, label, code);
}

static int take_value_label(const char *set_name, readstat_value_t value, const char *label, void *user) {
  if (!label || readstat_value_type_class(value) != READSTAT_TYPE_CLASS_NUMERIC) return READSTAT_HANDLER_OK;
  return answer(user, add_value_label(user, set_name, readstat_double_value(value), label));
}

/* ReadStat 1.1.8 looks for such texts in the wrong place, and finds none or another row's. */
static gusp_status refuse_long_text(const package_table *reader, const char *column) {
  return GUSP_FAIL(reader->table->context, GUSP_INPUT,
                   "%s: column '%s' is a strL, which cannot be read from Stata's format 119; recast it to a "
                   "str of fixed length, or save at most 32,767 variables, in format 118",
                   reader->table->path, column);
}

static gusp_status prepare_column(package_table *reader, int index) {
  gusp_table *table = reader->table;
  gusp_table_column *column = &table->columns[index];
  const package_column *stored = &reader->columns[index];
  if (gusp_table_is_time(table, column->name)) column->time_count = stored->time_count;
  if (!column->cells || !stored->label_set) return GUSP_OK;
  gusp_dictionary *set;
  GUSP_TRY(gusp_dictionary_create(table->context, table->pool, &set));
  GUSP_TRY(find_label_set(reader, stored->label_set, &set));
  column->value_labels = set;
  reader->has_labels = true;
  return GUSP_OK;
}

static gusp_status declare_columns(package_table *reader) {
  gusp_table *table = reader->table;
  const char **names;
  GUSP_NEW(table->context, reader->pool, names, reader->count);
  for (int i = 0; i < reader->count; i++) {
    const char *name = reader->columns[i].name;
    GUSP_TRY(decode(reader, &name));
    GUSP_TEXT(table->context, reader->pool, names[i], "%s", name);
    if (!reader->columns[i].is_long_text || reader->version != 119 || !gusp_table_wants(table, name))
      continue;
    gusp_status refusal = refuse_long_text(reader, names[i]);
    GUSP_TRY(gusp_table_leave_out(table, refusal, &names[i]));
  }
  GUSP_TRY(gusp_table_declare(table, "row", reader->count, names));
  for (int i = 0; i < reader->count; i++) GUSP_TRY(prepare_column(reader, i));
  return reader->has_labels ? conclude(reader, parse(reader, (package_pass){.label = take_value_label}))
                            : GUSP_OK;
}

static gusp_status store_value(package_table *reader, int index, readstat_variable_t *variable,
                               readstat_value_t value) {
  gusp_table_column *column = &reader->table->columns[index];
  double *cell = &column->cells[reader->table->rows];
  *cell = NAN;
  if (readstat_value_is_missing(value, variable)) return GUSP_OK;
  if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_NUMERIC) {
    bool single = readstat_value_type(value) == READSTAT_TYPE_FLOAT;

    *cell = gusp_cell_of_number(readstat_double_value(value));
    if (single) gusp_table_check_single(reader->table, column, *cell);
    return column->time_count.step ? gusp_time_cell(column->words, column->time_count, single, cell)
                                   : GUSP_OK;
  }
  const char *text = readstat_string_value(value);
  if (!text) return GUSP_OK;
  GUSP_TRY(decode(reader, &text));
  if (reader->decoder->damaged)
    return gusp_decoder_refuse(reader->decoder, "row", reader->rows + 1, column->name);
  return gusp_cells_from_texts(column->words, column->is_index, 1, &text, cell);
}

static gusp_status add_value(package_table *reader, readstat_variable_t *variable, readstat_value_t value) {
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

static int take_row_count(readstat_metadata_t *metadata, void *user) {
  package_table *reader = user;
  gusp_table *table = reader->table;
  gusp_global rows = readstat_get_row_count(metadata);
  if (rows > 0) table->promised_rows = rows;
  return answer(reader, reader->format == GUSP_PACKAGE_SAS
                            ? gusp_sas_check_deleted(table->context, table->path, rows)
                            : GUSP_OK);
}

static gusp_status read_rows(package_table *reader) {
  gusp_table *table = reader->table;
  if (reader->format == GUSP_PACKAGE_SAS_TRANSPORT)
    GUSP_TRY(gusp_sas_check_transport(table->context, table->path, reader->row_bytes));
  readstat_error_t error = parse(reader, (package_pass){.metadata = take_row_count, .value = take_value});
  return conclude(reader,
                  !error && reader->rows < table->promised_rows ? READSTAT_ERROR_ROW_COUNT_MISMATCH : error);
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

gusp_status gusp_table_read_package(gusp_table *table, gusp_package_format format) {
  if (!is_plain_file(table->path))
    return GUSP_FAIL(table->context, GUSP_INPUT,
                     "%s is a %s file inside gzip or a pipe; unpack it into a file first", table->path,
                     format_names[format]);
  package_table reader = {.table = table, .format = format};
  GUSP_SCOPE(scratch);
  reader.pool = &scratch;
  GUSP_TRY(gusp_buffer_open(table->context, &scratch, &reader.list));
  GUSP_TRY(gusp_buffer_open(table->context, &scratch, &reader.sets));
  GUSP_TRY(gusp_dictionary_create(table->context, &scratch, &reader.set_names));
  GUSP_TRY(gusp_decoder_create(table->context, &scratch, table->path, &reader.decoder));
  reader.decoder->survey = survey;
  reader.decoder->user = &reader;
  reader.decoder->cuts = true;
  GUSP_TRY(list_columns(&reader));
  GUSP_TRY(declare_columns(&reader));
  return read_rows(&reader);
}

#endif
