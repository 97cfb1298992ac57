/* A panel in the HDF5 schema (data-schema/panel.md). Each rank reads its own contiguous share of the rows,
 * and a column or the unit labels only when asked. */
#include "base/memory.h"
#include "dataset/place.h"
#include "io/calendar.h"
#include "io/hdf5_column.h"
#include "io/panel_writer.h"
#include "io/table.h"
#include "sources/memory_dataset.h"
#include "sources/source.h"
#include "sources/stored_labels.h"
#include "sources/stored_weights.h"

/* Counts that no row or label stands behind must not size an allocation. */
enum { UNUSED_CODE_LIMIT = 1000000 };

/* A row's origin and index, and one column. */
enum { LEAST_ROW_BYTES = 24 };

typedef struct {
  gusp_hdf5_file *file;
  gusp_global first_row;
  const char **column_paths;
} schema_source;

static schema_source *source_of(const gusp_dataset *dataset) {
  return gusp_dataset_store(dataset)->source;
}

/* Reads this rank's codes, which must lie from `lowest` to below `count`. */
static gusp_status read_codes(gusp_dataset *dataset, const char *name, gusp_code lowest, gusp_global count,
                              gusp_code *codes) {
  GUSP_SCOPE(scratch);
  const schema_source *source = source_of(dataset);
  gusp_hdf5_vector vector;
  GUSP_TRY(gusp_hdf5_open_vector(source->file, &scratch, name, dataset->total_rows, &vector));
  GUSP_TRY(gusp_hdf5_read(&vector, H5T_NATIVE_INT32, source->first_row, dataset->rows, codes));
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (codes[row] < lowest || codes[row] >= count)
      return GUSP_FAIL(dataset->context, GUSP_INPUT,
                       "%s, row %lld: %s holds %d, outside %d to %lld; codes count from 0", dataset->name,
                       (long long)(source->first_row + row + 1), name, codes[row], lowest,
                       (long long)count - 1);
  return GUSP_OK;
}

/* The cell of each label. Without `numbers`, labels are read as the fields of a CSV file would be. */
static gusp_status read_level_cells(const gusp_hdf5_vector *labels, const char *numbers_path,
                                    gusp_dictionary *words, double *cells) {
  gusp_hdf5_column column = gusp_hdf5_column_of(labels, words, false);
  if (!gusp_hdf5_has_dataset(labels->file, numbers_path))
    return gusp_hdf5_column_read(&column, 0, labels->length, cells);
  GUSP_SCOPE(scratch);
  gusp_hdf5_vector numbers;
  const char **texts;
  GUSP_NEW(words->context, &scratch, texts, labels->length);
  GUSP_TRY(gusp_hdf5_read_texts(labels, &scratch, 0, labels->length, texts));
  GUSP_TRY(gusp_hdf5_open_vector(labels->file, &scratch, numbers_path, labels->length, &numbers));
  GUSP_TRY(gusp_hdf5_read(&numbers, H5T_NATIVE_DOUBLE, 0, labels->length, cells));
  for (gusp_global level = 0; level < labels->length; level++) {
    gusp_code code = -1;
    if (*texts[level])
      GUSP_TRY(gusp_dictionary_add(words, texts[level], strlen(texts[level]),
                                   gusp_cell_of_number(cells[level]), &code));
    cells[level] = code < 0 ? NAN : gusp_cell_of_word(code);
  }
  return GUSP_OK;
}

static gusp_status check_count(const gusp_dataset *dataset, const char *name, double count) {
  double most = GUSP_MIN(INT32_MAX - 1, (double)dataset->total_rows * 16 + UNUSED_CODE_LIMIT);
  if (count >= 0 && count <= most && count == trunc(count)) return GUSP_OK;
  return GUSP_FAIL(
      dataset->context, GUSP_INPUT,
      "%s: the count of %s is %.15g, and must be a whole number of at most %.0f; write the file again",
      dataset->name, name, count, most);
}

static gusp_status load_categories(gusp_dataset *dataset, const char *group, gusp_dictionary *words,
                                   double *cells) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dataset->context;
  const char *paths[] = {"codes", "labels", "numbers"};
  for (int i = 0; i < GUSP_COUNT(paths); i++)
    GUSP_TEXT(context, &scratch, paths[i], "%s/%s", group, paths[i]);
  gusp_hdf5_vector labels;
  GUSP_TRY(gusp_hdf5_open_vector(source_of(dataset)->file, &scratch, paths[1], -1, &labels));
  GUSP_TRY(check_count(dataset, paths[1], (double)labels.length));
  double *level_cells;
  gusp_code *codes;
  GUSP_NEW(context, &scratch, level_cells, labels.length);
  GUSP_NEW(context, &scratch, codes, dataset->rows);
  GUSP_TRY(read_level_cells(&labels, paths[2], words, level_cells));
  GUSP_TRY(read_codes(dataset, paths[0], -1, labels.length, codes));
  for (gusp_local row = 0; row < dataset->rows; row++)
    cells[row] = codes[row] < 0 ? NAN : level_cells[codes[row]];
  return GUSP_OK;
}

static gusp_status load_dataset(gusp_dataset *dataset, gusp_pool *pool, const char *path,
                                gusp_dictionary *words, double *cells) {
  const schema_source *source = source_of(dataset);
  gusp_hdf5_vector vector;
  GUSP_TRY(gusp_hdf5_open_vector(source->file, pool, path, dataset->total_rows, &vector));
  gusp_hdf5_column column = gusp_hdf5_column_of(&vector, words, false);
  GUSP_TRY(gusp_hdf5_learn_conventions(&column, pool, false));
  return gusp_hdf5_column_read(&column, source->first_row, dataset->rows, cells);
}

static gusp_status load(gusp_dataset *dataset, gusp_pool *pool, int column, double *cells,
                        const gusp_dictionary **words) {
  const schema_source *source = source_of(dataset);
  gusp_store *store = gusp_dataset_store(dataset);
  const char *path = source->column_paths[column], *name = store->column_names[column];
  gusp_dictionary *made;
  GUSP_TRY(gusp_dictionary_create(dataset->context, pool, &made));
  *words = made;
  GUSP_TRY(gusp_hdf5_has_group(source->file, path) ? load_categories(dataset, path, made, cells)
                                                   : load_dataset(dataset, pool, path, made, cells));
  gusp_recoder *recoder;
  GUSP_TRY(gusp_stored_labels_read(dataset, source->file, name, &store->value_labels[column]));
  GUSP_TRY(gusp_recoder_create(dataset->context, pool, &store->reading, name, store->value_labels[column],
                               &recoder));
  if (gusp_recoder_uses_labels(recoder)) store->value_labels[column] = NULL;
  return gusp_recode(recoder, made, false, dataset->rows, cells);
}

static gusp_status read_labels(gusp_dataset *dataset, const char *name, gusp_code count,
                               const char ***labels) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_vector vector;
  GUSP_TRY(gusp_hdf5_open_vector(source_of(dataset)->file, &scratch, name, count, &vector));
  GUSP_NEW(dataset->context, &dataset->pool, *labels, count);
  GUSP_TRY(gusp_hdf5_read_texts(&vector, &dataset->pool, 0, count, *labels));
  gusp_dictionary *seen;
  GUSP_TRY(gusp_dictionary_create(dataset->context, &scratch, &seen));
  for (gusp_code i = 0, code; i < count; i++) {
    const char *label = (*labels)[i];
    GUSP_TRY(gusp_dictionary_add(seen, label, strlen(label), 0, &code));
    if (code != i || !*label)
      return GUSP_FAIL(dataset->context, GUSP_INPUT,
                       "%s: entry %d of %s ('%s') is empty or repeated; give each a label of its own",
                       dataset->name, i + 1, name, label);
  }
  return GUSP_OK;
}

static gusp_status load_unit_labels(gusp_dataset *dataset) {
  gusp_store *store = gusp_dataset_store(dataset);
  const char **labels;
  GUSP_TRY(read_labels(dataset, "unit_labels", dataset->units, &labels));
  store->unit_labels = labels;
  store->load_unit_labels = NULL;
  return GUSP_OK;
}

/* The writer's order stands, unless the labels plainly contradict it. */
static gusp_status check_time_order(gusp_dataset *dataset) {
  GUSP_SCOPE(scratch);
  const char **labels = dataset->period_labels;
  double *numbers, *times;
  GUSP_NEW(dataset->context, &scratch, numbers, dataset->periods);
  GUSP_NEW(dataset->context, &scratch, times, dataset->periods);
  for (gusp_code t = 0; t < dataset->periods; t++)
    numbers[t] = gusp_cell_value(&(gusp_number_style){0}, labels[t], strlen(labels[t]));
  bool recognised;
  gusp_context quiet = {0};
  if (gusp_calendar_times(&quiet, dataset->periods, labels, numbers, times, &recognised, &(gusp_code){0}))
    return GUSP_OK;
  for (gusp_code t = 1; recognised && t < dataset->periods; t++)
    if (times[t] <= times[t - 1])
      return GUSP_FAIL(dataset->context, GUSP_INPUT,
                       "%s: period_labels has '%s' before '%s'; number the periods in time order",
                       dataset->name, labels[t - 1], labels[t]);
  return GUSP_OK;
}

/* The number of units or periods: an attribute, the length of the labels, or both if they agree. */
static gusp_status read_count(gusp_dataset *dataset, const char *attribute, const char *labels,
                              gusp_code *count) {
  GUSP_SCOPE(scratch);
  const gusp_hdf5_file *file = source_of(dataset)->file;
  bool labelled = gusp_hdf5_has_dataset(file, labels),
       stated = !labelled || gusp_hdf5_has_attribute(file, "/", attribute);
  double number = -1;
  if (stated) {
    GUSP_TRY(gusp_hdf5_get_number(file, "/", attribute, &number));
    GUSP_TRY(check_count(dataset, attribute, number));
  }
  gusp_hdf5_vector vector = {.length = (gusp_global)number};
  if (labelled) GUSP_TRY(gusp_hdf5_open_vector(file, &scratch, labels, vector.length, &vector));
  *count = (gusp_code)vector.length;
  return check_count(dataset, attribute, (double)vector.length);
}

static gusp_status read_index(gusp_dataset *dataset) {
  gusp_context *context = dataset->context;
  gusp_store *store = gusp_dataset_store(dataset);
  const gusp_hdf5_file *file = source_of(dataset)->file;
  GUSP_TRY(read_count(dataset, "units", "unit_labels", &dataset->units));
  GUSP_TRY(read_count(dataset, "periods", "period_labels", &dataset->periods));
  GUSP_NEW(context, &dataset->pool, dataset->unit, dataset->rows);
  GUSP_NEW(context, &dataset->pool, dataset->period, dataset->rows);
  GUSP_TRY(read_codes(dataset, "unit", 0, dataset->units, dataset->unit));
  GUSP_TRY(read_codes(dataset, "period", 0, dataset->periods, dataset->period));
  store->units_in_natural_order = !gusp_hdf5_has_dataset(file, "unit_labels");
  if (!store->units_in_natural_order) store->load_unit_labels = load_unit_labels;
  if (!gusp_hdf5_has_dataset(file, "period_labels")) return gusp_dataset_number_periods(dataset);
  GUSP_TRY(read_labels(dataset, "period_labels", dataset->periods, &dataset->period_labels));
  return check_time_order(dataset);
}

static gusp_status share_rows(gusp_dataset *dataset) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dataset->context;
  schema_source *source = source_of(dataset);
  gusp_hdf5_vector unit;
  GUSP_TRY(gusp_hdf5_open_vector(source->file, &scratch, "unit", -1, &unit));
  source->first_row = gusp_share_start(unit.length, context->size, context->rank);
  gusp_global rows = gusp_share_start(unit.length, context->size, context->rank + 1) - source->first_row;
  if (rows > INT32_MAX)
    return GUSP_FAIL(context, GUSP_MACHINE, "%s has %lld rows, over 2^31 a rank; use more ranks",
                     dataset->name, (long long)unit.length);
  const char *what;
  GUSP_TEXT(context, &scratch, what, "%s, with its %lld rows,", dataset->name, (long long)unit.length);
  GUSP_TRY(gusp_memory_require(context, (double)rows * LEAST_ROW_BYTES, what));
  gusp_dataset_store(dataset)->source_rows = dataset->rows = (gusp_local)rows;
  return gusp_dataset_number_rows(dataset);
}

static gusp_status read_name(gusp_dataset *dataset, const char *option, const char *typed,
                             const char **name) {
  const gusp_hdf5_file *file = source_of(dataset)->file;
  char attribute[16];
  snprintf(attribute, sizeof attribute, "%s_name", option);
  GUSP_TEXT(dataset->context, &dataset->pool, *name, "%s", typed ? typed : option);
  if (gusp_hdf5_has_attribute(file, "/", attribute))
    GUSP_TRY(gusp_hdf5_get_text(file, &dataset->pool, "/", attribute, name));
  if (!typed || !strcmp(typed, *name)) return GUSP_OK;
  return GUSP_FAIL(dataset->context, GUSP_INPUT,
                   "%s has '%s' as its %s, not '%s'; leave out --%s, or import the table again",
                   dataset->name, *name, option, typed, option);
}

static gusp_status check_version(const gusp_hdf5_file *file) {
  double version;
  GUSP_TRY(gusp_hdf5_get_number(file, "/", "version", &version));
  if (version == GUSP_PANEL_VERSION) return GUSP_OK;
  return GUSP_FAIL(file->context, GUSP_INPUT,
                   "%s has version %g of the panel format, and this gusp reads version %d; use a newer gusp, "
                   "or import the table again",
                   file->path, version, GUSP_PANEL_VERSION);
}

/* The members of an optional group: their paths, and the names that they stand for. */
static gusp_status list_members(gusp_dataset *dataset, const char *group, int *count, const char ***names,
                                const char ***paths) {
  const gusp_hdf5_file *file = source_of(dataset)->file;
  *count = 0;
  if (!gusp_hdf5_has_group(file, group)) return GUSP_OK;
  GUSP_TRY(gusp_hdf5_list(file, &dataset->pool, group, count, names));
  GUSP_NEW(dataset->context, &dataset->pool, *paths, *count);
  for (int i = 0; i < *count; i++) {
    GUSP_TEXT(dataset->context, &dataset->pool, (*paths)[i], "%s/%s", group, (*names)[i]);
    gusp_hdf5_unescape((char *)(*names)[i]);
  }
  return GUSP_OK;
}

static gusp_status attach_weights(gusp_dataset *dataset) {
  int count;
  const char **names = NULL, **paths = NULL;
  GUSP_TRY(list_members(dataset, "weights", &count, &names, &paths));
  for (int i = 0; i < count; i++) {
    const gusp_weights *weights;
    GUSP_TRY(gusp_stored_weights_open(dataset, source_of(dataset)->file, paths[i], names[i], &weights));
    GUSP_TRY(gusp_dataset_attach(dataset, weights));
  }
  return GUSP_OK;
}

static gusp_status describe_row(const gusp_dataset *dataset, gusp_global row, char *text, size_t size) {
  GUSP_SCOPE(scratch);
  gusp_context quiet = {.rank = 1}; /* the caller is on its way to another message */
  gusp_hdf5_file file = *source_of(dataset)->file;
  file.context = &quiet;
  gusp_hdf5_vector vector;
  gusp_code unit, period;
  GUSP_TRY(gusp_hdf5_inspect(&file, &scratch, "unit", &vector));
  GUSP_TRY(gusp_hdf5_read(&vector, H5T_NATIVE_INT32, row, 1, &unit));
  GUSP_TRY(gusp_hdf5_inspect(&file, &scratch, "period", &vector));
  GUSP_TRY(gusp_hdf5_read(&vector, H5T_NATIVE_INT32, row, 1, &period));
  if (unit < 0 || unit >= dataset->units || period < 0 || period >= dataset->periods) return GUSP_INPUT;
  const char *label;
  GUSP_TEXT(&quiet, &scratch, label, "%d", unit + 1);
  if (gusp_hdf5_has_dataset(&file, "unit_labels")) {
    GUSP_TRY(gusp_hdf5_inspect(&file, &scratch, "unit_labels", &vector));
    GUSP_TRY(gusp_hdf5_read_texts(&vector, &scratch, unit, 1, &label));
  }
  bool timed = strcmp(dataset->time_name, GUSP_NO_TIME) != 0;
  snprintf(text, size, "%s %s%s%s", dataset->unit_name, label, timed ? " in " : "",
           timed ? dataset->period_labels[period] : "");
  return GUSP_OK;
}

static bool name_row(const gusp_dataset *dataset, gusp_global origin, char *text, size_t size) {
  return !describe_row(dataset, origin - 1, text, size);
}

static bool has_labels(const void *user, int column) {
  const gusp_dataset *dataset = user;
  return gusp_stored_labels_exist(source_of(dataset)->file,
                                  gusp_dataset_store(dataset)->column_names[column]);
}

/* Weight files are checked against the labels of the index, but it is too late to use them. */
static gusp_status read_index_labels(gusp_dataset *dataset) {
  GUSP_SCOPE(scratch);
  gusp_store *store = gusp_dataset_store(dataset);
  int count, asked_count;
  const char *all, **index, **asked;
  GUSP_NEW(dataset->context, &dataset->pool, store->value_labels, store->column_count);
  GUSP_TEXT(dataset->context, &scratch, all, "%s,%s", dataset->unit_name, dataset->time_name);
  GUSP_TRY(gusp_list_split(dataset->context, &scratch, all, &count, &index));
  GUSP_TRY(gusp_list_split(dataset->context, &scratch, store->reading.labels, &asked_count, &asked));
  for (int i = 0; i < count; i++) {
    int column = gusp_name_position(index[i], store->column_count, store->column_names);
    if (gusp_name_position(index[i], asked_count, asked) >= 0)
      return GUSP_FAIL(dataset->context, GUSP_INPUT,
                       "--labels: the units and periods of %s were named when it was imported; import its "
                       "table again with --labels %s",
                       dataset->name, index[i]);
    if (column >= 0)
      GUSP_TRY(
          gusp_stored_labels_read(dataset, source_of(dataset)->file, index[i], &store->value_labels[column]));
  }
  return GUSP_OK;
}

gusp_status gusp_schema_source_fill(gusp_dataset *dataset, const void *request) {
  const gusp_dataset_source *typed = request;
  gusp_store *store = gusp_dataset_store(dataset);
  schema_source *source;
  GUSP_NEW(dataset->context, &dataset->pool, source, 1);
  store->source = source;
  store->load = load;
  GUSP_TRY(gusp_dataset_refuse_layout(dataset, typed));
  GUSP_TRY(gusp_hdf5_open(dataset->context, &dataset->pool, dataset->name, &source->file));
  GUSP_TRY(check_version(source->file));
  GUSP_TRY(read_name(dataset, "unit", typed->unit, &dataset->unit_name));
  GUSP_TRY(read_name(dataset, "time", typed->time, &dataset->time_name));
  GUSP_TRY(share_rows(dataset));
  GUSP_TRY(read_index(dataset));
  const char **names = NULL;
  GUSP_TRY(list_members(dataset, "columns", &store->column_count, &names, &source->column_paths));
  store->column_names = names;
  static const gusp_places places = {.name_row = name_row};
  dataset->places = &places;
  GUSP_TRY(read_index_labels(dataset));
  GUSP_TRY(gusp_dataset_check_reading(dataset, has_labels, dataset));
  return attach_weights(dataset);
}
