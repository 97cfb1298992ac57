#include "dataset/column.h"

#include "base/collective.h"
#include "base/text.h"
#include "dataset/place.h"
#include "dataset/precision.h"
#include "io/table.h"

/* The unit or the period, for a source that holds it only as codes. */
static gusp_status load_index(gusp_dataset *dataset, gusp_pool *pool, const gusp_code *codes, gusp_code count,
                              const char *const *labels, gusp_column *column) {
  GUSP_SCOPE(scratch);
  gusp_dictionary *words;
  GUSP_TRY(gusp_dictionary_create(dataset->context, pool, &words));
  column->words = words;
  double *cell_of;
  GUSP_NEW(dataset->context, &scratch, cell_of, count);
  for (gusp_code code = 0; !labels && code < count; code++) cell_of[code] = code + 1;
  if (labels) GUSP_TRY(gusp_cells_from_texts(words, true, count, labels, cell_of));
  for (gusp_local row = 0; row < dataset->rows; row++) column->cells[row] = cell_of[codes[row]];
  return GUSP_OK;
}

static gusp_status make_room(const gusp_dataset *dataset, gusp_pool *pool, const char *name, double *space,
                             gusp_column *column) {
  const gusp_store *store = gusp_dataset_store(dataset);
  *column = (gusp_column){.name = name, .cells = store->kept ? NULL : space};
  if (!column->cells) GUSP_NEW(dataset->context, pool, column->cells, store->source_rows);
  return GUSP_OK;
}

gusp_status gusp_column_load_at(gusp_dataset *dataset, gusp_pool *pool, int position, double *space,
                                gusp_column *column) {
  const gusp_store *store = gusp_dataset_store(dataset);
  GUSP_TRY(make_room(dataset, pool, store->column_names[position], space, column));
  GUSP_TRY(store->load(dataset, pool, position, column->cells, &column->words));
  if (store->value_labels) column->value_labels = store->value_labels[position];
  for (gusp_local from = 0, to = 0; store->kept && from < store->source_rows; from++)
    if (store->kept[from]) column->cells[to++] = column->cells[from];
  return GUSP_OK;
}

gusp_status gusp_column_load(gusp_dataset *dataset, gusp_pool *pool, const char *name, double *space,
                             gusp_column *column) {
  gusp_store *store = gusp_dataset_store(dataset);
  int position = *name ? gusp_name_position(name, store->column_count, store->column_names) : -1;
  if (position >= 0) return gusp_column_load_at(dataset, pool, position, space, column);
  GUSP_TRY(make_room(dataset, pool, name, space, column));
  if (dataset->period && !strcmp(name, dataset->time_name))
    return load_index(dataset, pool, dataset->period, dataset->periods, dataset->period_labels, column);
  if (!dataset->unit || strcmp(name, dataset->unit_name) != 0)
    return gusp_table_lacks(dataset->context, dataset->name, name, store->column_count, store->column_names);
  if (store->load_unit_labels) GUSP_TRY(store->load_unit_labels(dataset));
  return load_index(dataset, pool, dataset->unit, dataset->units, store->unit_labels, column);
}

gusp_status gusp_first_origin(gusp_context *context, gusp_global *origin) {
  return gusp_reduce(context, origin, 1, MPI_INT64_T, MPI_MIN);
}

static gusp_status refuse_value(const gusp_dataset *dataset, const char *column, gusp_global origin,
                                const char *text) {
  gusp_context *context = dataset->context;
  if (!text)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s: column '%s' holds an infinite value; correct it or leave it empty",
                     gusp_place_of(dataset, origin).text, column);
  double number;
  size_t length = strlen(text);
  bool other_style =
      gusp_cell_parse(&(gusp_number_style){.grouped = true}, text, length, &number) ||
      gusp_cell_parse(&(gusp_number_style){.grouped = true, .decimal_comma = true}, text, length, &number);
  return GUSP_FAIL(context, GUSP_INPUT, "%s: column '%s' holds '%.*s', which %s",
                   gusp_place_of(dataset, origin).text, column, gusp_text_clip(text, 60), text,
                   other_style
                       ? "could have a decimal mark or a thousands separator; save all numbers with one "
                         "decimal mark and no separators"
                       : "is not a number; correct it, add it to --na-values if it means missing, or use i() "
                         "for categories");
}

gusp_status gusp_column_numbers(gusp_dataset *dataset, const gusp_column *column, double *values) {
  gusp_global mine = INT64_MAX;
  const char *text = NULL;
  for (gusp_local row = 0; row < dataset->rows; row++) {
    double value = values[row] = column->cells[row];
    if (isfinite(value)) continue;
    gusp_code word = gusp_cell_word(value);
    if (word >= 0) value = values[row] = gusp_dictionary_number(column->words, word);
    if (isfinite(value) || (isnan(value) && word < 0) || dataset->origin[row] > mine) continue;
    const char *spelling = isnan(value) ? gusp_dictionary_text(column->words, word) : NULL;
    if (spelling && gusp_cell_spells_missing(spelling, strlen(spelling))) continue;
    mine = dataset->origin[row];
    text = spelling;
  }
  gusp_global first = mine;
  GUSP_TRY(gusp_first_origin(dataset->context, &first));
  if (first == INT64_MAX) return GUSP_OK;
  return gusp_agree(dataset->context,
                    mine == first ? refuse_value(dataset, column->name, first, text) : GUSP_OK);
}

/* Gives each row the code in `values` of its cell. Only words that some row uses become values. */
static gusp_status collect_values(const gusp_dataset *dataset, const gusp_column *column,
                                  gusp_dictionary *values, gusp_code *codes) {
  GUSP_SCOPE(scratch);
  gusp_code *after; /* per word: its value's code plus 1 */
  GUSP_NEW(dataset->context, &scratch, after, column->words ? column->words->count : 0);
  for (gusp_local row = 0; row < dataset->rows; row++) {
    double cell = column->cells[row];
    gusp_code word = gusp_cell_word(cell);
    if (word >= 0 && !after[word]) {
      const char *text = gusp_dictionary_text(column->words, word);
      GUSP_TRY(gusp_dictionary_add(values, text, strlen(text), gusp_dictionary_number(column->words, word),
                                   &after[word]));
      after[word]++;
    }
    codes[row] = word >= 0 ? after[word] - 1 : -1;
    if (!isnan(cell)) GUSP_TRY(gusp_dictionary_add(values, "", 0, cell, &codes[row]));
  }
  return GUSP_OK;
}

gusp_status gusp_column_levels(gusp_dataset *dataset, gusp_pool *pool, const gusp_column *column,
                               gusp_code *codes, gusp_levels *levels) {
  GUSP_SCOPE(scratch);
  gusp_context *context = dataset->context;
  GUSP_TRY(gusp_dictionary_create(context, pool, &levels->values));
  GUSP_TRY(collect_values(dataset, column, levels->values, codes));
  GUSP_TRY(gusp_dictionary_unite(levels->values));
  levels->count = levels->values->count;
  levels->single = true;
  for (gusp_code code = 0; levels->single && code < levels->count; code++)
    levels->single = *gusp_dictionary_text(levels->values, code) ||
                     gusp_is_single(gusp_dictionary_number(levels->values, code));
  GUSP_NEW(context, pool, levels->order, levels->count);
  GUSP_TRY(gusp_dictionary_sort(levels->values, levels->order));
  gusp_code *level_of;
  GUSP_NEW(context, &scratch, level_of, levels->count);
  for (gusp_code level = 0; level < levels->count; level++) level_of[levels->order[level]] = level;
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (codes[row] >= 0) codes[row] = level_of[codes[row]];
  return GUSP_OK;
}

double gusp_level_number(const gusp_levels *levels, gusp_code level) {
  return gusp_dictionary_number(levels->values, levels->order[level]);
}

const char *gusp_level_label(const gusp_levels *levels, gusp_code level, char numeral[GUSP_NUMBER_SIZE]) {
  if (level < 0) return "";
  const char *text = levels ? gusp_dictionary_text(levels->values, levels->order[level]) : "";
  if (*text) return text;
  double number = levels ? gusp_level_number(levels, level) : level + 1;
  gusp_number_text(levels && levels->single ? gusp_single_as_typed(number) : number, numeral);
  return numeral;
}

gusp_status gusp_levels_labels(gusp_context *context, gusp_pool *pool, const gusp_levels *levels,
                               gusp_code count, const gusp_code *codes, const char **labels) {
  gusp_buffer *texts;
  GUSP_NEW(context, pool, texts, 1);
  GUSP_TRY(gusp_buffer_open(context, pool, texts));
  for (gusp_code i = 0; i < count; i++) {
    char numeral[GUSP_NUMBER_SIZE];
    const char *label = gusp_level_label(levels, codes ? codes[i] : i, numeral);
    GUSP_TRY(gusp_buffer_append(context, texts, label, strlen(label) + 1));
  }
  const char *text = texts->data;
  for (gusp_code i = 0; i < count; i++, text += strlen(text) + 1) labels[i] = text;
  return GUSP_OK;
}
