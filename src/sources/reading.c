/* The options that say how a table is to be read. */
#include "io/decoder.h"
#include "io/table.h"
#include "sources/source.h"

const gusp_option gusp_table_options[] = {
    GUSP_TEXT_OPTION(
        gusp_dataset_source, reading.encoding, "encoding", "NAME",
        "of tables and weight files that are not Unicode, as in gbk or windows-1251 (default: what "
        "the file declares, or else Windows-1252)",
        GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_dataset_source, reading.sheet, "sheet", "NAME",
                     "of a workbook, by name or number (default: the first with the unit and the time)",
                     GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(
        gusp_dataset_source, reading.na_values, "na-values", "LIST",
        "further codes for a missing value, as in -9,Suppressed; age=99 is for that column alone",
        GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(gusp_dataset_source, reading.labels, "labels", "COLS",
                     "use these columns' value labels in place of their codes", GUSP_SEEN_IN_MODEL),
    GUSP_TEXT_OPTION(
        gusp_dataset_source, wide, "wide", "LIST",
        "variables with a column for each period, as in gdp,pop for gdp2001, pop2001 and so on; --time "
        "then names the period",
        GUSP_SEEN_IN_MODEL),
    {0},
};

static void forget_encoding(void *context) {
  ((gusp_context *)context)->encoding = NULL;
}

gusp_status gusp_dataset_adopt_reading(gusp_dataset *dataset, const gusp_reading *reading) {
  gusp_context *context = dataset->context;
  gusp_reading *kept = &gusp_dataset_store(dataset)->reading;
  if (reading->sheet) GUSP_TEXT(context, &dataset->pool, kept->sheet, "%s", reading->sheet);
  if (reading->na_values) GUSP_TEXT(context, &dataset->pool, kept->na_values, "%s", reading->na_values);
  if (reading->labels) GUSP_TEXT(context, &dataset->pool, kept->labels, "%s", reading->labels);
  if (!reading->encoding) return GUSP_OK;
  GUSP_TRY(gusp_encoding_check(context, reading->encoding));
  GUSP_TEXT(context, &dataset->pool, kept->encoding, "%s", reading->encoding);
  context->encoding = kept->encoding;
  return gusp_pool_defer(context, &dataset->pool, forget_encoding, context);
}

gusp_status gusp_dataset_refuse_layout(const gusp_dataset *dataset, const gusp_dataset_source *source) {
  const char *option = source->reading.sheet  ? "sheet"
                       : source->wide         ? "wide"
                       : source->file_periods ? "file-periods"
                                              : NULL;
  if (!option) return GUSP_OK;
  return GUSP_FAIL(dataset->context, GUSP_INPUT,
                   "--%s is for a table that gusp reads from a file, and does not apply to %s; leave it out",
                   option, dataset->name);
}

static gusp_status find_column(const gusp_dataset *dataset, const char *name, int *position) {
  const gusp_store *store = gusp_dataset_store(dataset);
  *position = *name ? gusp_name_position(name, store->column_count, store->column_names) : -1;
  return *position >= 0 ? GUSP_OK
                        : gusp_table_lacks(dataset->context, dataset->name, name, store->column_count,
                                           store->column_names);
}

gusp_status gusp_dataset_check_reading(const gusp_dataset *dataset,
                                       bool (*has_labels)(const void *user, int column), const void *user) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dataset->context;
  const gusp_reading *reading = &gusp_dataset_store(dataset)->reading;
  int count, position;
  const char **items, *name;
  GUSP_TRY(gusp_list_split(context, &scratch, reading->na_values, &count, &items));
  for (int i = 0; i < count; i++) {
    if (!strchr(items[i], '=')) continue;
    GUSP_TEXT(context, &scratch, name, "%.*s", (int)(strchr(items[i], '=') - items[i]), items[i]);
    GUSP_TRY(find_column(dataset, name, &position));
  }
  GUSP_TRY(gusp_list_split(context, &scratch, reading->labels, &count, &items));
  for (int i = 0; i < count; i++) {
    GUSP_TRY(find_column(dataset, items[i], &position));
    if (!has_labels || !has_labels(user, position))
      return GUSP_FAIL(context, GUSP_INPUT,
                       "--labels: column '%s' of %s has no labels for its numbers; leave it out of the list",
                       items[i], dataset->name);
  }
  return GUSP_OK;
}
