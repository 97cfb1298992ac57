#include "io/table.h"

#include "base/options.h"
#include "base/text.h"
#include "io/table_formats.h"

enum { BLOCK_ROWS = 4096, BLOCK_CELLS = 1 << 20, NAMES_SHOWN = 12 };

int gusp_name_position(const char *name, int count, const char *const *names) {
  for (int i = 0; i < count; i++)
    if (!strcmp(names[i], name)) return i;
  return -1;
}

gusp_status gusp_table_lacks(gusp_context *context, const char *path, const char *name, int count,
                             const char *const *names) {
  gusp_suggestion suggestion = {.typed = name};
  char list[NAMES_SHOWN * 48] = "";
  size_t length = 0;
  for (int i = 0, shown = 0; i < count; i++) {
    if (!*names[i]) continue;
    gusp_suggestion_offer(&suggestion, names[i]);
    if (shown++ > NAMES_SHOWN) continue;
    const char *text = shown > NAMES_SHOWN ? "..." : names[i];
    length += (size_t)snprintf(list + length, sizeof list - length, "%s%.*s", length ? ", " : "",
                               gusp_text_clip(text, 40), text);
  }
  if (suggestion.best)
    return GUSP_FAIL(context, GUSP_INPUT, "%s has no column '%s'; did you mean '%s'?", path, name,
                     suggestion.best);
  bool accented = false;
  for (const char *c = list; *c; c++) accented |= (unsigned char)*c >= 0x80;
  return GUSP_FAIL(
      context, GUSP_INPUT, "%s has no column '%s'; its columns are %s%s", path, name, list,
      accented ? "; if those are garbled, name the file's encoding with --encoding, or save it as UTF-8"
               : "");
}

bool gusp_table_needs(const gusp_table *table, const char *name) {
  return gusp_name_position(name, table->index_count, table->index) >= 0 ||
         gusp_name_position(name, table->wanted_count, table->wanted) >= 0 ||
         (table->wants && table->wants(table, name));
}

bool gusp_table_wants(const gusp_table *table, const char *name) {
  return *name && (table->all_columns || gusp_table_needs(table, name));
}

gusp_status gusp_table_leave_out(gusp_table *table, gusp_status refusal, const char **name) {
  if (refusal != GUSP_INPUT || gusp_table_needs(table, *name)) return refusal;
  gusp_note(table->context, "%s (the column was left out)", table->context->message);
  gusp_clear_error(table->context);
  *name = "";
  return GUSP_OK;
}

bool gusp_table_is_time(const gusp_table *table, const char *name) {
  const char *time = table->time || !table->index_count ? table->time : table->index[table->index_count - 1];
  return time && *name && !strcmp(name, time);
}

void gusp_note_inexact_ids(gusp_context *context, const char *path, const char *column) {
  gusp_note(context,
            "%s: column '%s' is in single precision, which is exact only up to 16,777,216, so different "
            "values may have become one; make it again from its source, as a long integer, a double or text",
            path, column);
}

void gusp_table_check_single(gusp_table *table, gusp_table_column *column, double number) {
  if (!column->is_index || column->warned_of_precision || !(fabs(number) > 0x1p24)) return;
  column->warned_of_precision = true;
  gusp_note_inexact_ids(table->context, table->path, column->name);
}

static gusp_status name_columns(gusp_table *table, const char *const *names) {
  GUSP_SCOPE(scratch);
  gusp_context *context = table->context;
  gusp_dictionary *seen;
  GUSP_TRY(gusp_dictionary_create(context, &scratch, &seen));
  for (int i = 0; i < table->column_count; i++) {
    gusp_table_column *column = &table->columns[i];
    size_t length = strlen(names[i]);
    if (length > GUSP_NAME_LIMIT && gusp_table_wants(table, names[i]))
      return GUSP_FAIL(context, GUSP_INPUT,
                       "%s: the name of column %d is longer than the limit of %d bytes; shorten it",
                       table->path, i + 1, GUSP_NAME_LIMIT);
    GUSP_TEXT(context, table->pool, column->name, "%.*s", gusp_text_clip(names[i], GUSP_NAME_LIMIT),
              names[i]);
    if (!gusp_table_wants(table, names[i])) continue;
    gusp_code code;
    GUSP_TRY(gusp_dictionary_add(seen, column->name, length, i, &code));
    if (code < table->kept_count++)
      return GUSP_FAIL(context, GUSP_INPUT, "%s: columns %.0f and %d are both called '%s'; rename one",
                       table->path, gusp_dictionary_number(seen, code) + 1, i + 1, column->name);
    column->is_index = gusp_name_position(column->name, table->index_count, table->index) >= 0;
    GUSP_TRY(gusp_dictionary_create(context, table->pool, &column->words));
  }
  return GUSP_OK;
}

gusp_status gusp_table_declare(gusp_table *table, const char *origin_word, int count,
                               const char *const *names) {
  gusp_context *context = table->context;
  if (count > GUSP_COLUMN_LIMIT)
    return GUSP_FAIL(context, GUSP_INPUT, "%s has more than the limit of %d columns; save those you need",
                     table->path, GUSP_COLUMN_LIMIT);
  for (int i = 0; i < table->index_count; i++)
    if (gusp_name_position(table->index[i], count, names) < 0)
      return gusp_table_lacks(context, table->path, table->index[i], count, names);
  table->origin_word = origin_word;
  table->column_count = count;
  GUSP_NEW(context, table->pool, table->columns, count);
  GUSP_TRY(name_columns(table, names));
  table->capacity = GUSP_MIN(BLOCK_ROWS, BLOCK_CELLS / (table->kept_count + 1));
  GUSP_NEW(context, table->pool, table->block, (size_t)table->capacity * ((size_t)table->kept_count + 1));
  double *cells = table->block;
  for (int i = 0; i < count; i++)
    if (table->columns[i].words) table->columns[i].cells = cells += table->capacity;
  return GUSP_OK;
}

static gusp_status prepare_recoding(gusp_table *table, gusp_table_column *column) {
  GUSP_TRY(gusp_recoder_create(table->context, table->pool, table->reading, column->name,
                               column->value_labels, &column->recoder));
  if (!gusp_recoder_uses_labels(column->recoder)) return GUSP_OK;
  column->has_labels_for_codes = true;
  column->value_labels = NULL;
  return GUSP_OK;
}

gusp_status gusp_table_finish(gusp_table *table) {
  if (!table->rows) return GUSP_OK;
  for (int i = 0; i < table->column_count; i++) {
    gusp_table_column *column = &table->columns[i];
    if (!column->cells) continue;
    if (!table->has_begun) GUSP_TRY(prepare_recoding(table, column));
    GUSP_TRY(gusp_recode(column->recoder, column->words, column->is_index, table->rows, column->cells));
  }
  gusp_status status = table->take_block(table);
  table->has_begun = true;
  table->rows = 0;
  return status;
}

gusp_status gusp_table_advance(gusp_table *table, gusp_local count, gusp_global origin) {
  for (gusp_local i = 0; i < count; i++) table->block[table->rows++] = (double)(origin + i);
  return table->rows == table->capacity ? gusp_table_finish(table) : GUSP_OK;
}

static gusp_status refuse_other_formats(const gusp_table *table, const char *head, size_t size) {
  static const struct {
    const char *signature, *format;
  } formats[] = {{"\xD0\xCF\x11\xE0", "an Excel workbook in the old format (.xls) or with a password"},
                 {"CDF\1", "netCDF in the classic format"},
                 {"CDF\2", "netCDF in the classic format"},
                 {"MATLAB 5.0 MAT", "a MATLAB file older than version 7.3"},
                 {"PAR1\x15", "a Parquet file"},
                 {"ARROW1", "a Feather file"},
                 {"RDX2\n", "an R workspace"},
                 {"RDX3\n", "an R workspace"},
                 {"\xFD"
                  "7zXZ",
                  "compressed with xz"},
                 {"BZh91AY", "compressed with bzip2"},
                 {"\x28\xB5\x2F\xFD", "compressed with zstd"},
                 {"\211HDF\r\n", "HDF5 inside gzip or a pipe"}};
  const char *format = size > 3 && !memcmp(head, "X\n\0", 3) ? "an R object (RDS)" : NULL;
  for (int i = 0; i < GUSP_COUNT(formats); i++)
    if (!strncmp(head, formats[i].signature, strlen(formats[i].signature))) format = formats[i].format;
  if (!format) return GUSP_OK;
  return GUSP_FAIL(table->context, GUSP_INPUT,
                   "%s is %s, which gusp does not read; save the table as a CSV, .xlsx, Stata or HDF5 file",
                   table->path, format);
}

static gusp_status read_by_content(gusp_table *table) {
  const char *sheet = table->reading ? table->reading->sheet : NULL;
  if (!sheet && gusp_hdf5_recognise(table->path)) return gusp_table_read_hdf5(table);
  GUSP_SCOPE(scratch);
  gusp_text_stream *stream;
  GUSP_TRY(gusp_text_open(table->context, &scratch, table->path, &stream));
  GUSP_TRY(gusp_text_choose_sheet(stream, sheet));
  if (stream->sheet_count && !sheet) GUSP_TRY(gusp_table_find_sheet(table, stream));
  size_t size;
  const char *head = gusp_text_head(stream, &size);
  GUSP_TRY(refuse_other_formats(table, head, size));
  gusp_package_format format = gusp_package_recognise(head, size);
  return format ? gusp_table_read_package(table, format) : gusp_table_read_csv(table, stream);
}

gusp_status gusp_table_read(gusp_table *table) {
  GUSP_TRY(read_by_content(table));
  return gusp_table_finish(table);
}
