#include "effects/components.h"

#include "base/collective.h"
#include <math.h>

enum { LEADING = -1 };

typedef struct {
  const gusp_cells *cells;
  const gusp_level_exchange *exchange;
  gusp_code *parent;       /* per touched level: a forest of the components that this rank's cells make */
  double *touched, *owned; /* per level: the least number known to be in its component */
} labelling;

static gusp_code root_of(gusp_code *parent, gusp_code level) {
  while (parent[level] != level) level = parent[level] = parent[parent[level]];
  return level;
}

static void join_local_levels(const labelling *labels, int effect, int partner) {
  const gusp_cells *cells = labels->cells;
  gusp_code *parent = labels->parent;
  for (gusp_code level = 0; level < cells->rest; level++) parent[level] = level;
  for (gusp_local group = 0; group < cells->groups; group++)
    for (gusp_local cell = cells->start[group]; cell < cells->start[group + 1]; cell++) {
      const gusp_code *level = gusp_cell_levels(cells, cell);
      gusp_code other =
          partner == LEADING ? gusp_cell_levels(cells, cells->start[group])[effect] : level[partner];
      gusp_code a = root_of(parent, level[effect]), b = root_of(parent, other);
      parent[GUSP_MAX(a, b)] = GUSP_MIN(a, b);
    }
  for (gusp_code level = 0; level < cells->rest; level++) parent[level] = parent[parent[level]];
}

/* Gives each local component its least label; says whether any label fell. */
static bool lower_labels(const labelling *labels) {
  double *label = labels->touched;
  bool fell = false;
  for (gusp_code level = 0; level < labels->cells->rest; level++) {
    double *root = &label[labels->parent[level]];
    fell |= label[level] != *root;
    *root = GUSP_MIN(*root, label[level]);
  }
  for (gusp_code level = 0; level < labels->cells->rest; level++) label[level] = label[labels->parent[level]];
  return fell;
}

/* Labels the levels with their component's first level of `effect`. A round crosses one rank's part of a
 * component, however long that is. */
static gusp_status label_components(const labelling *labels, int effect, int partner, gusp_global *count) {
  const gusp_level_exchange *exchange = labels->exchange;
  const gusp_local first = exchange->offset[effect], end = exchange->offset[effect + 1];
  join_local_levels(labels, effect, partner);
  for (gusp_local k = 0; k < exchange->owned; k++)
    labels->owned[k] = k >= first && k < end ? (double)exchange->number[k] : INFINITY;
  GUSP_TRY(gusp_agree(exchange->context, GUSP_OK));
  for (int fell = true; fell;) {
    gusp_level_exchange_fetch(exchange, 1, labels->owned, labels->touched);
    fell = lower_labels(labels);
    gusp_level_exchange_minimum(exchange, labels->touched, labels->owned);
    GUSP_TRY(gusp_reduce(exchange->context, &fell, 1, MPI_INT, MPI_MAX));
  }
  *count = 0;
  for (gusp_local k = first; k < end; k++) *count += labels->owned[k] == exchange->number[k];
  return gusp_reduce(exchange->context, count, 1, MPI_INT64_T, MPI_SUM);
}

gusp_status gusp_components_mark(const gusp_cells *cells, const gusp_level_exchange *exchange,
                                 bool *redundant) {
  gusp_context *context = cells->context;
  GUSP_SCOPE(scratch);
  labelling labels = {.cells = cells, .exchange = exchange};
  int *levels;
  GUSP_NEW(context, &scratch, labels.parent, cells->rest);
  GUSP_NEW(context, &scratch, labels.touched, cells->rest);
  GUSP_NEW(context, &scratch, labels.owned, exchange->owned);
  GUSP_NEW(context, &scratch, levels, cells->others);
  for (int e = 0; e < cells->others; e++) levels[e] = exchange->offset[e + 1] - exchange->offset[e];
  GUSP_TRY(gusp_reduce(context, levels, (size_t)cells->others, MPI_INT, MPI_SUM));
  for (int e = 0; e < cells->others; e++) {
    gusp_global most = 0, count;
    for (int partner = LEADING; partner < cells->others; partner++) {
      if (partner != LEADING && levels[partner] + (partner < e) <= levels[e]) continue;
      GUSP_TRY(label_components(&labels, e, partner, &count));
      if (count <= most) continue;
      most = count;
      for (gusp_local k = exchange->offset[e]; k < exchange->offset[e + 1]; k++)
        redundant[k] = labels.owned[k] == exchange->number[k];
    }
  }
  return GUSP_OK;
}
