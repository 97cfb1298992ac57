/* Other rows over a dataset's units and periods, from which to make a panel. */
#ifndef GUSP_MODEL_VIEW_H
#define GUSP_MODEL_VIEW_H

#include "dataset/dataset.h"

/* Local. A dataset with the labels and weights of `source` and no columns, owned by `pool`. It has room for
 * `rows` rows on this rank, which the caller fills in. */
gusp_status gusp_view_create(gusp_dataset *source, gusp_pool *pool, gusp_local rows, gusp_dataset **view);

/* A set of pairs of a dataset's unit and period, whole on every rank. */
typedef struct {
  gusp_code periods;
  size_t words;
  uint64_t *bits; /* NULL until it is opened */
} gusp_row_set;

/* Collective. An empty set, owned by `pool`. */
gusp_status gusp_row_set_open(const gusp_dataset *dataset, gusp_pool *pool, gusp_row_set *cells);

/* Collective. Gives every rank the cells that any has added. */
gusp_status gusp_row_set_unite(gusp_context *context, gusp_row_set *cells);

static inline void gusp_row_set_add(gusp_row_set *cells, gusp_code unit, gusp_code period) {
  size_t cell = (size_t)unit * (size_t)cells->periods + (size_t)period;
  cells->bits[cell / 64] |= (uint64_t)1 << cell % 64;
}

static inline bool gusp_row_set_has(const gusp_row_set *cells, gusp_code unit, gusp_code period) {
  size_t cell = (size_t)unit * (size_t)cells->periods + (size_t)period;
  return cells->bits && cells->bits[cell / 64] >> cell % 64 & 1;
}

#endif
