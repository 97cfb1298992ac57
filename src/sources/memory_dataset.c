#include "sources/memory_dataset.h"

#include "io/table.h"
#include "sources/source.h"

typedef struct {
  const gusp_memory_column *columns;
  int column_count, index_count;
  const char **index;
} memory_source;

static gusp_status load(gusp_dataset *dataset, gusp_pool *pool, int index, double *cells,
                        const gusp_dictionary **words) {
  const gusp_store *store = gusp_dataset_store(dataset);
  const memory_source *source = store->source;
  if (index == source->column_count) { /* the time of a cross-section */
    for (gusp_local row = 0; row < store->source_rows; row++) cells[row] = 1;
    return GUSP_OK;
  }
  const gusp_memory_column *column = &source->columns[index];
  gusp_dictionary *made;
  GUSP_TRY(gusp_dictionary_create(dataset->context, pool, &made));
  *words = made;
  bool is_index = gusp_name_position(column->name, source->index_count, source->index) >= 0;
  for (gusp_local row = 0; column->numbers && row < store->source_rows; row++)
    cells[row] = gusp_cell_of_number(column->numbers[row]);
  if (!column->numbers)
    GUSP_TRY(gusp_cells_from_texts(made, is_index, store->source_rows, column->texts, cells));
  gusp_recoder *recoder;
  GUSP_TRY(gusp_recoder_create(dataset->context, pool, &store->reading, column->name, NULL, &recoder));
  return gusp_recode(recoder, made, is_index, store->source_rows, cells);
}

static gusp_status adopt_columns(gusp_dataset *dataset, const gusp_memory_table *table) {
  gusp_store *store = gusp_dataset_store(dataset);
  memory_source *source;
  const char **names;
  GUSP_NEW(dataset->context, &dataset->pool, source, 1);
  GUSP_NEW(dataset->context, &dataset->pool, names, table->column_count + 1);
  for (int i = 0; i < table->column_count; i++) names[i] = table->columns[i].name;
  names[table->column_count] = GUSP_NO_TIME;
  source->columns = table->columns;
  source->column_count = table->column_count;
  store->load = load;
  store->source = source;
  store->column_count = table->column_count + !strcmp(dataset->time_name, GUSP_NO_TIME);
  store->column_names = names;
  store->source_rows = dataset->rows = table->rows;
  store->weight_options = table->weights_options;
  return gusp_index_names(dataset->context, &dataset->pool, dataset->unit_name, dataset->time_name,
                          &source->index_count, &source->index);
}

static gusp_status adopt_index(gusp_dataset *dataset, const gusp_memory_table *table) {
  for (gusp_local row = 0; row < table->rows; row++)
    if (table->unit[row] < 0 || table->unit[row] >= table->units || table->period[row] < 0 ||
        table->period[row] >= table->periods)
      return GUSP_FAIL(dataset->context, GUSP_INPUT,
                       "%s, row %lld: the unit or the period is out of range; number both from 0",
                       dataset->name, (long long)dataset->origin[row]);
  dataset->units = table->units;
  dataset->periods = table->periods;
  dataset->unit = (gusp_code *)table->unit;
  dataset->period = (gusp_code *)table->period;
  if (!table->rows) GUSP_NEW(dataset->context, &dataset->pool, dataset->unit, 0);
  if (!table->rows) dataset->period = dataset->unit;
  gusp_dataset_store(dataset)->unit_labels = table->unit_labels;
  gusp_dataset_store(dataset)->units_in_natural_order = !table->unit_labels;
  dataset->period_labels = (const char **)table->period_labels;
  return table->period_labels ? GUSP_OK : gusp_dataset_number_periods(dataset);
}

static bool has_time(const gusp_memory_table *table) {
  bool found = table->units;
  for (int i = 0; i < table->column_count; i++) found |= !strcmp(table->columns[i].name, "time");
  return found;
}

static gusp_status fill(gusp_dataset *dataset, const void *request) {
  const gusp_memory_table *table = request;
  dataset->name = table->name ? table->name : "the data";
  dataset->unit_name = table->unit_name ? table->unit_name : "unit";
  dataset->time_name = table->time_name ? table->time_name : has_time(table) ? "time" : GUSP_NO_TIME;
  GUSP_TRY(adopt_columns(dataset, table));
  if (table->options) {
    GUSP_TRY(gusp_dataset_refuse_layout(dataset, table->options));
    GUSP_TRY(gusp_dataset_adopt_reading(dataset, &table->options->reading));
    GUSP_TRY(gusp_dataset_check_reading(dataset, NULL, NULL));
  }
  GUSP_TRY(gusp_dataset_number_rows(dataset));
  GUSP_TRY(table->units ? adopt_index(dataset, table) : gusp_index_build(dataset, table->refuse_missing));
  for (int i = 0; i < table->weights_count; i++) GUSP_TRY(gusp_dataset_attach(dataset, table->weights[i]));
  return GUSP_OK;
}

gusp_status gusp_dataset_from_memory(gusp_context *context, const gusp_memory_table *table,
                                     gusp_dataset **dataset) {
  return gusp_dataset_build(context, fill, table, dataset);
}
