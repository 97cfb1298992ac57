/* The operations of every dataset. */
#include "base/collective.h"
#include "dataset/codes.h"
#include "io/table.h"
#include "sources/memory_dataset.h"
#include "sources/source.h"
#include <stdio.h>
#include <unistd.h>

struct gusp_known_levels {
  struct gusp_known_levels *next;
  const char *column;
  gusp_levels levels;
};

struct gusp_known_weights {
  struct gusp_known_weights *next;
  const char *request;
  const gusp_weights *weights;
};

static gusp_status read_numbers(gusp_dataset *dataset, const char *name, double *values) {
  GUSP_SCOPE(scratch);
  gusp_column column;
  GUSP_TRY(gusp_column_load(dataset, &scratch, name, values, &column));
  GUSP_TRY(gusp_column_numbers(dataset, &column, values));
  return gusp_codes_note_labelled(dataset, &column, values);
}

static const gusp_levels *known_levels(const gusp_store *store, const char *name) {
  for (const struct gusp_known_levels *known = store->levels; known; known = known->next)
    if (!strcmp(known->column, name)) return &known->levels;
  return NULL;
}

static bool is_time(const gusp_dataset *dataset, const char *name) {
  return name && !strcmp(name, dataset->time_name);
}

/* Whether the units' own numbers are the codes of that column. */
static bool is_unit(const gusp_dataset *dataset, const char *name) {
  return !name || (gusp_dataset_store(dataset)->units_in_natural_order && !strcmp(name, dataset->unit_name));
}

static gusp_status read_codes(gusp_dataset *dataset, const char *name, gusp_code *codes, gusp_code *levels) {
  gusp_store *store = gusp_dataset_store(dataset);
  bool time = is_time(dataset, name);
  if (time || is_unit(dataset, name)) {
    for (gusp_local row = 0; row < dataset->rows; row++)
      codes[row] = (time ? dataset->period : dataset->unit)[row];
    *levels = time ? dataset->periods : dataset->units;
    return GUSP_OK;
  }
  GUSP_SCOPE(scratch);
  gusp_column column;
  GUSP_TRY(gusp_column_load(dataset, &scratch, name, NULL, &column));
  GUSP_TRY(gusp_codes_settle_spelling(dataset, &column));
  bool first_time = !known_levels(store, name);
  gusp_pool *owner = first_time ? &dataset->pool : &scratch;
  struct gusp_known_levels *known;
  GUSP_NEW(dataset->context, owner, known, 1);
  GUSP_TEXT(dataset->context, owner, known->column, "%s", name);
  GUSP_TRY(gusp_column_levels(dataset, owner, &column, codes, &known->levels));
  gusp_codes_note_doubts(dataset, name, &known->levels, "levels");
  *levels = known->levels.count;
  known->next = store->levels;
  if (first_time) store->levels = known;
  return GUSP_OK;
}

static gusp_status copy_labels(gusp_context *context, gusp_pool *pool, const char *const *all,
                               gusp_local count, const gusp_code *codes, const char **labels) {
  if (!all) return gusp_levels_labels(context, pool, NULL, count, codes, labels);
  size_t total = 0;
  for (gusp_local i = 0; i < count; i++) total += strlen(codes[i] < 0 ? "" : all[codes[i]]) + 1;
  char *end;
  GUSP_NEW(context, pool, end, total);
  for (gusp_local i = 0; i < count; i++) {
    labels[i] = end;
    end = stpcpy(end, codes[i] < 0 ? "" : all[codes[i]]) + 1;
  }
  return GUSP_OK;
}

static gusp_status read_labels(gusp_dataset *dataset, gusp_pool *pool, const char *name, gusp_local count,
                               const gusp_code *codes, const char **labels) {
  gusp_context *context = dataset->context;
  gusp_store *store = gusp_dataset_store(dataset);
  if (is_time(dataset, name)) return copy_labels(context, pool, dataset->period_labels, count, codes, labels);
  if (is_unit(dataset, name)) {
    if (count && store->load_unit_labels) GUSP_TRY(store->load_unit_labels(dataset));
    return copy_labels(context, pool, store->unit_labels, count, codes, labels);
  }
  if (!known_levels(store, name)) {
    GUSP_SCOPE(scratch);
    gusp_code *unused;
    GUSP_NEW(context, &scratch, unused, dataset->rows);
    GUSP_TRY(read_codes(dataset, name, unused, &(gusp_code){0}));
  }
  return gusp_levels_labels(context, pool, known_levels(store, name), count, codes, labels);
}

int gusp_dataset_column_names(const gusp_dataset *dataset, const char *const **names) {
  *names = gusp_dataset_store(dataset)->column_names;
  return gusp_dataset_store(dataset)->column_count;
}

int gusp_dataset_weight_names(const gusp_dataset *dataset, const char *const **names) {
  const gusp_buffer *list = &gusp_dataset_store(dataset)->attached_names;
  *names = (const char *const *)list->data;
  return (int)(list->size / sizeof **names);
}

static const gusp_weights *attached_weights(const gusp_dataset *dataset, const char *name) {
  const char *const *names;
  int count = gusp_dataset_weight_names(dataset, &names), position = gusp_name_position(name, count, names);
  return position < 0 ? NULL : ((const gusp_weights **)gusp_dataset_store(dataset)->attached.data)[position];
}

gusp_status gusp_dataset_attach(gusp_dataset *dataset, const gusp_weights *weights) {
  gusp_store *store = gusp_dataset_store(dataset);
  if (attached_weights(dataset, weights->name))
    return GUSP_FAIL(dataset->context, GUSP_INPUT, "%s already has weights called '%s'; choose another name",
                     dataset->name, weights->name);
  GUSP_TRY(gusp_buffer_append(dataset->context, &store->attached, (const void *)&weights, sizeof(void *)));
  return gusp_buffer_append(dataset->context, &store->attached_names, (const void *)&weights->name,
                            sizeof(void *));
}

/* A request that is no file and no generator is most likely a mistyped name. Rank 0 reads the files. */
static gusp_status refuse_unknown_name(const gusp_dataset *dataset, const char *request) {
  const char *const *names;
  int count = gusp_dataset_weight_names(dataset, &names);
  if (dataset->context->rank || !count || strchr(request, '(') || !access(request, F_OK)) return GUSP_OK;
  char list[512] = "";
  for (size_t i = 0, length = 0; i < (size_t)count && length < sizeof list; i++)
    length += (size_t)snprintf(list + length, sizeof list - length, "%s%s", i ? ", " : "", names[i]);
  return GUSP_FAIL(dataset->context, GUSP_INPUT, "'%s' is neither a file nor weights in %s, which has %s",
                   request, dataset->name, list);
}

static gusp_status find_weights(gusp_dataset *dataset, const char *request, const gusp_weights **weights) {
  gusp_store *store = gusp_dataset_store(dataset);
  *weights = attached_weights(dataset, request);
  if (*weights) gusp_weights_note_unused(dataset->context, request, store->weight_options);
  struct gusp_known_weights *known = store->resolved;
  for (; known && !*weights; known = known->next)
    if (!strcmp(known->request, request)) *weights = known->weights;
  if (*weights) return GUSP_OK;
  GUSP_TRY(gusp_agree(dataset->context, refuse_unknown_name(dataset, request)));
  GUSP_NEW(dataset->context, &dataset->pool, known, 1);
  GUSP_TEXT(dataset->context, &dataset->pool, known->request, "%s", request);
  GUSP_TRY(gusp_weights_resolve(dataset, &dataset->pool, known->request, known->request,
                                store->weight_options, weights));
  known->weights = *weights;
  known->next = store->resolved;
  store->resolved = known;
  return GUSP_OK;
}

gusp_status gusp_dataset_number_periods(gusp_dataset *dataset) {
  GUSP_NEW(dataset->context, &dataset->pool, dataset->period_labels, dataset->periods);
  return gusp_levels_labels(dataset->context, &dataset->pool, NULL, dataset->periods, NULL,
                            dataset->period_labels);
}

gusp_status gusp_dataset_number_rows(gusp_dataset *dataset) {
  gusp_context *context = dataset->context;
  gusp_global rows = dataset->rows, end;
  GUSP_NEW(context, &dataset->pool, dataset->origin, rows);
  dataset->total_rows = rows;
  GUSP_TRY(gusp_reduce(context, &dataset->total_rows, 1, MPI_INT64_T, MPI_SUM));
  MPI_Scan(&rows, &end, 1, MPI_INT64_T, MPI_SUM, context->comm);
  for (gusp_local row = 0; row < rows; row++) dataset->origin[row] = end - rows + row + 1;
  dataset->origin_word = "row";
  return GUSP_OK;
}

static gusp_status create(gusp_context *context, gusp_dataset **dataset) {
  static const gusp_dataset_operations operations = {read_numbers, read_codes, read_labels, find_weights};
  gusp_pool pool = {0};
  gusp_dataset *made;
  GUSP_NEW(context, &pool, made, 1);
  *made = (gusp_dataset){.context = context, .pool = pool, .operations = &operations};
  *dataset = made;
  gusp_store *store;
  GUSP_NEW(context, &made->pool, store, 1);
  made->state = store;
  GUSP_TRY(gusp_buffer_open(context, &made->pool, &store->attached));
  return gusp_buffer_open(context, &made->pool, &store->attached_names);
}

gusp_status gusp_dataset_build(gusp_context *context,
                               gusp_status (*fill)(gusp_dataset *dataset, const void *request),
                               const void *request, gusp_dataset **dataset) {
  *dataset = NULL;
  gusp_status status = create(context, dataset);
  if (!status) status = fill(*dataset, request);
  if (!status && !(*dataset)->total_rows)
    status = GUSP_FAIL(context, GUSP_INPUT, "%s has no rows with a unit and a time; check the file",
                       (*dataset)->name);
  status = gusp_agree(context, status);
  if (status) gusp_dataset_destroy(dataset);
  return status;
}

void gusp_dataset_destroy(gusp_dataset **dataset) {
  if (*dataset) gusp_pool_clear(&(*dataset)->pool);
  *dataset = NULL;
}
