#include "weights/weights_memory.h"

#include "base/collective.h"

typedef struct {
  gusp_weights weights;
  gusp_weight_rows rows;
} held_weights;

static gusp_global key_of(const gusp_weight_rows *rows, gusp_global row) {
  return rows->keys ? rows->keys[row] : row;
}

/* The first row whose key is at least `key`. */
static gusp_global seek(const gusp_weight_rows *rows, gusp_global key) {
  if (!rows->keys) return GUSP_MIN(key, rows->count);
  gusp_global low = 0, high = rows->count;
  while (low < high) {
    gusp_global middle = low + (high - low) / 2;
    if (rows->keys[middle] < key)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

gusp_global gusp_weight_rows_find(const gusp_weight_rows *rows, gusp_global key, gusp_global *first) {
  gusp_global row = seek(rows, key);
  *first = rows->offsets[row];
  return row < rows->count && key_of(rows, row) == key ? rows->offsets[row + 1] - *first : 0;
}

static gusp_status read_held(const gusp_weights *weights, gusp_context *context, gusp_pool *pool,
                             gusp_code period, gusp_code first, gusp_code count, gusp_links *links) {
  const gusp_weight_rows *rows = weights->state;
  gusp_global key = (rows->by_period ? (gusp_global)period * rows->units : 0) + first;
  gusp_global row = seek(rows, key), start = rows->offsets[row];
  *links = (gusp_links){.first = first,
                        .count = count,
                        .offsets = rows->offsets,
                        .neighbours = rows->neighbours + start,
                        .values = rows->values ? rows->values + start : NULL};
  if (!rows->keys && !key && count <= rows->count) return GUSP_OK;
  gusp_global *offsets;
  GUSP_NEW(context, pool, offsets, (size_t)count + 1);
  for (gusp_code i = 0; i < count; i++) {
    if (row < rows->count && key_of(rows, row) == key + i) row++;
    offsets[i + 1] = rows->offsets[row] - start;
  }
  links->offsets = offsets;
  return GUSP_OK;
}

gusp_status gusp_weights_from_rows(gusp_context *context, gusp_pool *pool, const char *name,
                                   const gusp_weight_rows *rows, const gusp_weights **weights) {
  held_weights *held;
  GUSP_NEW(context, pool, held, 1);
  held->rows = *rows;
  held->weights = (gusp_weights){.by_period = rows->by_period,
                                 .link_count = rows->offsets[rows->count],
                                 .read = read_held,
                                 .state = &held->rows};
  GUSP_TEXT(context, pool, held->weights.name, "%s", name);
  *weights = &held->weights;
  return GUSP_OK;
}

gusp_status gusp_weights_from_edges(gusp_context *context, gusp_pool *pool, const char *name,
                                    const gusp_edges *edges, const gusp_weights **weights) {
  gusp_weight_rows rows;
  GUSP_TRY(gusp_weight_rows_from_edges(context, pool, name, edges, &rows));
  return gusp_weights_from_rows(context, pool, name, &rows, weights);
}

gusp_status gusp_weight_rows_broadcast(gusp_context *context, gusp_pool *pool, gusp_weight_rows *rows) {
  /* On other ranks the pointers of the copy only say which arrays exist. */
  GUSP_TRY(gusp_broadcast(context, rows, sizeof *rows, 0));
  size_t count = (size_t)rows->count;
  if (context->rank) GUSP_NEW(context, pool, rows->offsets, count + 1);
  GUSP_TRY(gusp_broadcast(context, rows->offsets, (count + 1) * sizeof *rows->offsets, 0));
  size_t links = (size_t)rows->offsets[count];
  if (context->rank) {
    GUSP_NEW(context, pool, rows->neighbours, links);
    if (rows->keys) GUSP_NEW(context, pool, rows->keys, count);
    if (rows->values) GUSP_NEW(context, pool, rows->values, links);
  }
  GUSP_TRY(gusp_broadcast(context, rows->neighbours, links * sizeof *rows->neighbours, 0));
  GUSP_TRY(gusp_broadcast(context, rows->keys, rows->keys ? count * sizeof *rows->keys : 0, 0));
  return gusp_broadcast(context, rows->values, rows->values ? links * sizeof *rows->values : 0, 0);
}
