#include "model/view.h"

#include "base/collective.h"
#include "base/memory.h"

static gusp_status source_labels(gusp_dataset *view, gusp_pool *pool, const char *column, gusp_local count,
                                 const gusp_code *codes, const char **labels) {
  gusp_dataset *source = view->state;
  return source->operations->labels(source, pool, column, count, codes, labels);
}

static gusp_status source_weights(gusp_dataset *view, const char *request, const gusp_weights **weights) {
  gusp_dataset *source = view->state;
  return source->operations->weights(source, request, weights);
}

gusp_status gusp_view_create(gusp_dataset *source, gusp_pool *pool, gusp_local rows, gusp_dataset **view) {
  static const gusp_dataset_operations operations = {.labels = source_labels, .weights = source_weights};
  gusp_dataset *made;
  GUSP_NEW(source->context, pool, made, 1);
  *made = *source;
  made->pool = (gusp_pool){0}, made->operations = &operations, made->state = source, made->rows = rows;
  made->places = NULL;
  GUSP_NEW(source->context, pool, made->unit, rows);
  GUSP_NEW(source->context, pool, made->period, rows);
  GUSP_NEW(source->context, pool, made->origin, rows);
  *view = made;
  return GUSP_OK;
}

gusp_status gusp_row_set_open(const gusp_dataset *dataset, gusp_pool *pool, gusp_row_set *cells) {
  *cells = (gusp_row_set){dataset->periods, (size_t)dataset->units * (size_t)dataset->periods / 64 + 1, NULL};
  GUSP_TRY(gusp_memory_require(dataset->context, 16.0 * (double)cells->words,
                               "a table of every unit in every period"));
  GUSP_NEW(dataset->context, pool, cells->bits, cells->words);
  return GUSP_OK;
}

gusp_status gusp_row_set_unite(gusp_context *context, gusp_row_set *cells) {
  return gusp_reduce(context, cells->bits, cells->words, MPI_UINT64_T, MPI_BOR);
}
