#include "weights/weights_labels.h"

#include "base/collective.h"
#include "base/text.h"
#include "dataset/store.h"
#include "io/hdf5_read.h"
#include "io/table.h"

static const gusp_dictionary *value_labels_of(const gusp_dataset *dataset, const char *column) {
  const gusp_store *store = gusp_dataset_store(dataset);
  int position = gusp_name_position(column, store->column_count, store->column_names);
  return position >= 0 && store->value_labels ? store->value_labels[position] : NULL;
}

/* Where part number `part` of a text starts; an id of several columns joins them with _. */
static const char *find_part(const char *text, int part) {
  for (; part && strchr(text, '_'); part--) text = strchr(text, '_') + 1;
  return text;
}

static gusp_status relabel_part(gusp_context *context, gusp_pool *pool, const gusp_dictionary *value_labels,
                                int part, gusp_code count, const char **aliases) {
  GUSP_SCOPE(scratch);
  gusp_dictionary *numbers;
  gusp_code *label_of_number, code;
  GUSP_TRY(gusp_dictionary_create(context, &scratch, &numbers));
  GUSP_NEW(context, &scratch, label_of_number, value_labels->count);
  for (gusp_code label = 0; label < value_labels->count; label++) {
    GUSP_TRY(gusp_dictionary_add(numbers, "", 0, gusp_dictionary_number(value_labels, label), &code));
    label_of_number[code] = label;
  }
  gusp_code labelled = numbers->count;
  for (gusp_code i = 0; i < count; i++) {
    const char *whole = aliases[i], *start = find_part(whole, part), *end = strchrnul(start, '_');
    double number;
    if (!gusp_text_number(start, (size_t)(end - start), '.', &number)) continue;
    GUSP_TRY(gusp_dictionary_add(numbers, "", 0, number, &code));
    if (code < labelled)
      GUSP_TEXT(context, pool, aliases[i], "%.*s%s%s", (int)(start - whole), whole,
                gusp_dictionary_text(value_labels, label_of_number[code]), end);
  }
  return GUSP_OK;
}

static gusp_status find_aliases(const gusp_dataset *dataset, gusp_pool *pool, gusp_labels *labels) {
  gusp_context *context = dataset->context;
  int count = 2;
  const char **columns = (const char *[]){labels->name, dataset->time_name}, **aliases = NULL;
  if (labels->has_parts)
    GUSP_TRY(gusp_index_names(context, pool, labels->name, dataset->time_name, &count, &columns));
  for (int part = count - 2; part >= 0; part--) {
    const gusp_dictionary *value_labels = value_labels_of(dataset, columns[part]);
    if (!value_labels) continue;
    if (!aliases) {
      GUSP_NEW(context, pool, aliases, labels->count);
      memcpy(aliases, labels->texts, (size_t)labels->count * sizeof *aliases);
    }
    GUSP_TRY(relabel_part(context, pool, value_labels, part, labels->count, aliases));
  }
  labels->aliases = aliases;
  return GUSP_OK;
}

static gusp_status find_origins(const gusp_nodes *nodes, gusp_pool *pool, gusp_labels *labels) {
  const gusp_dataset *dataset = nodes->dataset;
  gusp_global *origins;
  GUSP_NEW(dataset->context, pool, origins, nodes->count);
  for (gusp_code node = 0; node < nodes->count; node++) origins[node] = INT64_MAX;
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (nodes->codes[row] >= 0)
      origins[nodes->codes[row]] = GUSP_MIN(origins[nodes->codes[row]], dataset->origin[row]);
  bool imported = !gusp_dataset_store(dataset)->units_in_natural_order && gusp_hdf5_recognise(dataset->name);
  labels->origins = imported ? NULL : origins; /* an import sorts the rows anew */
  return gusp_reduce(dataset->context, origins, (size_t)nodes->count, MPI_INT64_T, MPI_MIN);
}

gusp_status gusp_labels_of_nodes(const gusp_nodes *nodes, gusp_pool *pool, const char *order,
                                 gusp_labels *labels) {
  gusp_dataset *dataset = nodes->dataset;
  gusp_context *context = dataset->context;
  gusp_code count = context->rank ? 0 : nodes->count, *codes;
  const char **texts;
  GUSP_NEW(context, pool, codes, count);
  GUSP_NEW(context, pool, texts, count);
  for (gusp_code code = 0; code < count; code++) codes[code] = code;
  GUSP_TRY(dataset->operations->labels(dataset, pool, nodes->column, count, codes, texts));
  *labels = (gusp_labels){.name = nodes->name,
                          .has_parts = !nodes->column && strchr(nodes->name, ','),
                          .count = count,
                          .texts = texts};
  if (order && !strcmp(order, "listed")) GUSP_TRY(find_origins(nodes, pool, labels));
  return context->rank ? GUSP_OK : find_aliases(dataset, pool, labels);
}
