/* Links in any order to clean compressed rows, by counting sorts and then a sort within each row. */
#include "weights/weights_memory.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  gusp_global diagonal, repeated;
} dropped_links;

static double value_of(const gusp_edges *edges, gusp_global link) {
  return edges->values ? edges->values[link] : 1;
}

static gusp_global key_of(const gusp_edges *edges, gusp_global link) {
  return (edges->period ? (gusp_global)edges->period[link] * edges->units : 0) + edges->from[link];
}

static bool outside(gusp_code code, gusp_code count) {
  return code < 0 || code >= count;
}

static gusp_status check_edges(gusp_context *context, const char *name, const gusp_edges *edges) {
  for (gusp_global k = 0; k < edges->count; k++) {
    if (outside(edges->from[k], edges->units) || outside(edges->to[k], edges->units))
      return GUSP_FAIL(context, GUSP_INPUT, "%s: link %" PRId64 " names a unit outside 0 to %d", name, k + 1,
                       edges->units - 1);
    if (edges->period && outside(edges->period[k], edges->periods))
      return GUSP_FAIL(context, GUSP_INPUT, "%s: link %" PRId64 " names a period outside 0 to %d", name,
                       k + 1, edges->periods - 1);
    if (!isfinite(value_of(edges, k)))
      return GUSP_FAIL(context, GUSP_INPUT, "%s: the weight of link %" PRId64 " is not a finite number", name,
                       k + 1);
  }
  return GUSP_OK;
}

/* Reorders `order` stably by the code of each link. */
static gusp_status sort_by(gusp_context *context, const gusp_code *codes, gusp_code levels, gusp_global count,
                           gusp_global *order) {
  GUSP_SCOPE(scratch);
  gusp_global *next, *before;
  GUSP_NEW(context, &scratch, next, (size_t)levels + 1);
  GUSP_NEW(context, &scratch, before, count);
  memcpy(before, order, (size_t)count * sizeof *order);
  for (gusp_global k = 0; k < count; k++) next[codes[k] + 1]++;
  for (gusp_code level = 0; level < levels; level++) next[level + 1] += next[level];
  for (gusp_global k = 0; k < count; k++) order[next[codes[before[k]]]++] = before[k];
  return GUSP_OK;
}

static int compare_targets(const void *left, const void *right, void *edges) {
  const gusp_code *to = ((const gusp_edges *)edges)->to;
  gusp_global a = *(const gusp_global *)left, b = *(const gusp_global *)right;
  return to[a] != to[b] ? to[a] - to[b] : (a > b) - (a < b);
}

static void sort_rows(const gusp_edges *edges, gusp_global *order) {
  for (gusp_global first = 0, end = 0; first < edges->count; first = end) {
    while (end < edges->count && key_of(edges, order[end]) == key_of(edges, order[first])) end++;
    qsort_r(order + first, (size_t)(end - first), sizeof *order, compare_targets, (void *)edges);
  }
}

static gusp_status refuse_conflict(gusp_context *context, const char *name, const gusp_edges *edges,
                                   gusp_global earlier, gusp_global later) {
  char ends[2][100];
  gusp_code units[2] = {edges->from[later], edges->to[later]};
  for (int i = 0; i < 2; i++) {
    if (edges->unit_labels)
      snprintf(ends[i], sizeof ends[i], "'%.80s'", edges->unit_labels[units[i]]);
    else
      snprintf(ends[i], sizeof ends[i], "%d", units[i]);
  }
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s: the link from %s to %s is given twice%s, with weights %.15g and %.15g; keep one%s",
                   name, ends[0], ends[1], edges->period ? " in one period" : "", value_of(edges, earlier),
                   value_of(edges, later), edges->period ? "" : ", or add a time column to an edge list");
}

/* Leaves at the front of `order` the `kept` links that belong in the matrix. */
static gusp_status select_links(gusp_context *context, const char *name, const gusp_edges *edges,
                                gusp_global *order, gusp_global *kept, dropped_links *dropped) {
  *kept = 0;
  for (gusp_global k = 0, previous = -1; k < edges->count; k++) {
    gusp_global link = order[k];
    if (edges->from[link] == edges->to[link]) {
      dropped->diagonal += value_of(edges, link) != 0;
    } else if (previous >= 0 && edges->to[link] == edges->to[previous] &&
               key_of(edges, link) == key_of(edges, previous)) {
      if (value_of(edges, link) != value_of(edges, previous))
        return refuse_conflict(context, name, edges, previous, link);
      dropped->repeated++;
    } else if (value_of(edges, link) != 0) {
      order[(*kept)++] = link;
    }
    previous = link;
  }
  return GUSP_OK;
}

static gusp_status compress(gusp_context *context, gusp_pool *pool, const gusp_edges *edges,
                            const gusp_global *order, gusp_global count, gusp_weight_rows *rows) {
  *rows = (gusp_weight_rows){
      .units = edges->units, .by_period = edges->period != NULL, .count = edges->period ? 0 : edges->units};
  bool valued = false;
  for (gusp_global k = 0; k < count; k++) {
    valued |= value_of(edges, order[k]) != 1;
    if (rows->by_period) rows->count += !k || key_of(edges, order[k]) != key_of(edges, order[k - 1]);
  }
  GUSP_NEW(context, pool, rows->offsets, rows->count + 1);
  GUSP_NEW(context, pool, rows->neighbours, count);
  if (rows->by_period) GUSP_NEW(context, pool, rows->keys, rows->count);
  if (valued) GUSP_NEW(context, pool, rows->values, count);
  for (gusp_global k = 0, row = -1; k < count; k++) {
    gusp_global key = key_of(edges, order[k]);
    if (!rows->keys)
      row = key;
    else if (row < 0 || rows->keys[row] != key)
      rows->keys[++row] = key;
    rows->offsets[row + 1]++;
    rows->neighbours[k] = edges->to[order[k]];
    if (valued) rows->values[k] = value_of(edges, order[k]);
  }
  for (gusp_global row = 0; row < rows->count; row++) rows->offsets[row + 1] += rows->offsets[row];
  return GUSP_OK;
}

gusp_status gusp_weight_rows_from_edges(gusp_context *context, gusp_pool *pool, const char *name,
                                        const gusp_edges *edges, gusp_weight_rows *rows) {
  GUSP_TRY(check_edges(context, name, edges));
  GUSP_SCOPE(scratch);
  gusp_global *order, kept;
  GUSP_NEW(context, &scratch, order, edges->count);
  for (gusp_global k = 0; k < edges->count; k++) order[k] = k;
  GUSP_TRY(sort_by(context, edges->from, edges->units, edges->count, order));
  if (edges->period) GUSP_TRY(sort_by(context, edges->period, edges->periods, edges->count, order));
  sort_rows(edges, order);
  dropped_links dropped = {0};
  GUSP_TRY(select_links(context, name, edges, order, &kept, &dropped));
  if (dropped.diagonal)
    gusp_note(context, "%s: removed %" PRId64 " diagonal %s: a unit is not its own neighbour", name,
              dropped.diagonal, dropped.diagonal == 1 ? "entry" : "entries");
  if (dropped.repeated)
    gusp_note(context, "%s: ignored %" PRId64 " exact repeat%s of a link", name, dropped.repeated,
              dropped.repeated == 1 ? "" : "s");
  return compress(context, pool, edges, order, kept, rows);
}
