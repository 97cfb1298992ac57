#include "effects/unit_graph.h"

#include "base/collective.h"
#include "panel/kind.h"
#include <stdlib.h>

typedef struct {
  gusp_code from, to;
  double value;
} unit_link;

typedef struct {
  const gusp_panel *panel;
  const gusp_levels *units;
  const gusp_matrix *matrix;
  unit_link *links;
  gusp_global count;
  gusp_global *slot; /* per touched unit: one past its place in `links` when last met as a neighbour */
} merger;

static void merge_row(merger *merged, int slab, gusp_local row, gusp_global first_link) {
  const gusp_panel *panel = merged->panel;
  const gusp_csr *inner = &merged->matrix->inner[slab], *outer = &merged->matrix->outer[slab];
  gusp_local first_row = panel->slabs[slab].first_row, own = row - first_row;
  const gusp_local *index = merged->units->index + first_row;
  double copies = panel->slabs[slab].copies;
  if (copies == 0) return;
  for (gusp_local k = inner->offsets[own]; k < inner->offsets[own + 1]; k++) {
    gusp_local entry = index[inner->columns[k]];
    if (merged->slot[entry] <= first_link) {
      merged->links[merged->count++] = (unit_link){panel->unit[row], merged->units->codes[entry], 0};
      merged->slot[entry] = merged->count;
    }
    merged->links[merged->slot[entry] - 1].value +=
        copies * (inner->values ? inner->values[k] : (inner->scale ? inner->scale[own] : 1));
  }
  if (!outer->rows) return;
  for (gusp_local k = outer->offsets[own]; k < outer->offsets[own + 1]; k++)
    merged->links[merged->count++] =
        (unit_link){panel->unit[row], panel->ghosts[slab].unit[outer->columns[k]], copies * outer->values[k]};
}

/* Sums this rank's periods, unit by unit. */
static gusp_status merge_periods(merger *merged, gusp_pool *pool) {
  const gusp_panel *panel = merged->panel;
  const gusp_levels *units = merged->units;
  GUSP_SCOPE(scratch);
  gusp_global most = 0;
  gusp_local *start, *rows;
  int *slab_of;
  GUSP_NEW(panel->context, &scratch, start, units->touched + 2);
  GUSP_NEW(panel->context, &scratch, rows, panel->rows);
  GUSP_NEW(panel->context, &scratch, slab_of, panel->periods);
  GUSP_NEW(panel->context, &scratch, merged->slot, units->touched);
  for (int s = 0; s < panel->slab_count; s++) {
    most += merged->matrix->inner[s].offsets[panel->slabs[s].rows];
    if (panel->shared) most += merged->matrix->outer[s].offsets[panel->slabs[s].rows];
    for (gusp_code t = 0; t < panel->slabs[s].periods; t++) slab_of[panel->slabs[s].first_period + t] = s;
  }
  GUSP_RESERVE(panel->context, pool, merged->links, most);
  for (gusp_local row = 0; row < panel->rows; row++) start[units->index[row] + 2]++;
  for (gusp_local entry = 0; entry < units->touched; entry++) start[entry + 2] += start[entry + 1];
  for (gusp_local row = 0; row < panel->rows; row++) rows[start[units->index[row] + 1]++] = row;
  for (gusp_local entry = 0; entry < units->touched; entry++) {
    gusp_global first_link = merged->count;
    for (gusp_local i = start[entry]; i < start[entry + 1]; i++)
      merge_row(merged, slab_of[panel->period[rows[i]]], rows[i], first_link);
  }
  return GUSP_OK;
}

static int by_target(const void *first, const void *second) {
  return ((const unit_link *)first)->to - ((const unit_link *)second)->to;
}

static void sort_row(unit_link *links, gusp_local count) {
  if (count > 48) {
    qsort(links, (size_t)count, sizeof *links, by_target);
    return;
  }
  for (gusp_local i = 1; i < count; i++) {
    unit_link link = links[i];
    gusp_local j = i;
    for (; j && links[j - 1].to > link.to; j--) links[j] = links[j - 1];
    links[j] = link;
  }
}

/* Sums what the ranks sent, each in the order of the units. */
static gusp_status merge_senders(gusp_pool *pool, const gusp_levels *units, const unit_link *links,
                                 const int *counts, gusp_csr *graph) {
  gusp_context *context = units->space->context;
  GUSP_SCOPE(scratch);
  gusp_local *next, *end, total = 0, used = 0;
  unit_link *row;
  GUSP_NEW(context, &scratch, next, context->size);
  GUSP_NEW(context, &scratch, end, context->size);
  for (int r = 0; r < context->size; r++) next[r] = total, end[r] = total += counts[r];
  GUSP_RESERVE(context, &scratch, row, total);
  graph->rows = units->owned;
  GUSP_NEW(context, pool, graph->offsets, units->owned + 1);
  GUSP_RESERVE(context, pool, graph->columns, total);
  GUSP_RESERVE(context, pool, graph->values, total);
  for (gusp_local unit = 0; unit < units->owned; unit++) {
    gusp_local length = 0;
    for (int r = 0; r < context->size; r++)
      while (next[r] < end[r] && links[next[r]].from == units->first + unit) row[length++] = links[next[r]++];
    sort_row(row, length);
    for (gusp_local k = 0; k < length; k++) {
      if (!k || row[k].to != row[k - 1].to) graph->columns[used] = row[k].to, graph->values[used++] = 0;
      graph->values[used - 1] += row[k].value * units->inverse_sizes[unit];
    }
    graph->offsets[unit + 1] = used;
  }
  return GUSP_OK;
}

gusp_status gusp_unit_graph_create(gusp_pool *pool, const gusp_panel *panel, const gusp_levels *units,
                                   int matrix, gusp_csr *graph) {
  gusp_context *context = panel->context;
  GUSP_SCOPE(scratch);
  merger merged = {.panel = panel, .units = units, .matrix = &panel->matrices[matrix]};
  GUSP_TRY(merge_periods(&merged, &scratch));
  int *counts, *received_counts, owner = 0;
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, received_counts, context->size);
  gusp_global end = gusp_share_start(units->count, context->size, 1);
  for (gusp_global k = 0; k < merged.count; k++) {
    while (merged.links[k].from >= end) end = gusp_share_start(units->count, context->size, ++owner + 1);
    counts[owner]++;
  }
  void *received = NULL;
  GUSP_TRY(gusp_deal(context, &scratch, merged.links, sizeof(unit_link), counts, &received, received_counts));
  gusp_pool_release(&scratch, merged.links);
  return merge_senders(pool, units, received, received_counts, graph);
}

static gusp_status average_links(gusp_space *unit_space, gusp_pool *pool, const gusp_levels *units,
                                 const gusp_csr *graph, gusp_sparse *sparse) {
  gusp_context *context = unit_space->context;
  GUSP_SCOPE(scratch);
  gusp_local links = graph->offsets[graph->rows], used = 0, outer_count = 0;
  gusp_csr inner = {.rows = graph->rows};
  gusp_outer_link *outer;
  GUSP_NEW(context, &scratch, inner.offsets, graph->rows + 1);
  GUSP_NEW(context, &scratch, inner.columns, links);
  GUSP_NEW(context, &scratch, inner.values, links);
  GUSP_RESERVE(context, &scratch, outer, links);
  for (gusp_local row = 0; row < graph->rows; row++) {
    for (gusp_local k = graph->offsets[row]; k < graph->offsets[row + 1]; k++) {
      gusp_code unit = graph->columns[k];
      if (unit >= units->first && unit < units->first + units->owned) {
        inner.columns[used] = unit - units->first;
        inner.values[used++] = graph->values[k];
        continue;
      }
      int owner = gusp_share_owner(units->count, context->size, unit);
      gusp_address to = {owner, (gusp_local)(unit - gusp_share_start(units->count, context->size, owner))};
      outer[outer_count++] = (gusp_outer_link){row, to, graph->values[k]};
    }
    inner.offsets[row + 1] = used;
  }
  return gusp_sparse_create(unit_space, pool, &inner, false, &(gusp_outer_links){outer_count, outer}, sparse);
}

/* The means of `values`, which are per row, over the rows of each owned unit. */
static gusp_status find_means(gusp_pool *pool, const gusp_levels *units, const double *values,
                              const double **means) {
  gusp_context *context = units->space->context;
  double *table, *owned;
  GUSP_NEW(context, pool, table, units->touched);
  GUSP_NEW(context, pool, owned, units->owned);
  GUSP_TRY(gusp_levels_total(units, values, owned, table));
  for (gusp_local unit = 0; unit < units->owned; unit++) owned[unit] *= units->inverse_sizes[unit];
  *means = owned;
  return GUSP_OK;
}

static gusp_status summarize_units(gusp_pool *pool, const gusp_panel *panel, const gusp_levels *units,
                                   const gusp_pattern *pattern, gusp_unit_means *means) {
  double *values, *presence;
  GUSP_NEW(panel->context, pool, values, panel->rows);
  GUSP_NEW(panel->context, pool, presence, units->owned);
  for (gusp_local unit = 0; unit < units->owned; unit++)
    presence[unit] = 1 / units->inverse_sizes[unit] / panel->periods;
  means->presence = presence;
  for (gusp_local row = 0; row < panel->rows; row++) values[row] = pattern->home[row];
  GUSP_TRY(find_means(pool, units, values, &means->home));
  for (gusp_local row = 0; row < panel->rows; row++) values[row] = !pattern->away || !pattern->away[row];
  GUSP_TRY(find_means(pool, units, values, &means->at_home));
  for (gusp_local row = 0; row < panel->rows; row++) values[row] = pattern->scale[row] * pattern->sums[row];
  return find_means(pool, units, values, &means->row_sum);
}

gusp_status gusp_unit_graph_operator(gusp_space *unit_space, gusp_pool *pool, const gusp_levels *units,
                                     const gusp_panel *panel, int index, const gusp_sparse *on_rows,
                                     const gusp_csr *graph, gusp_sparse *sparse) {
  const gusp_matrix *matrix = &panel->matrices[index];
  if (matrix->kind->listed) return average_links(unit_space, pool, units, graph, sparse);
  GUSP_SCOPE(scratch);
  gusp_unit_means means;
  GUSP_TRY(summarize_units(&scratch, panel, units, matrix->pattern, &means));
  return on_rows->kind->average(unit_space, pool, on_rows, &means, sparse);
}
