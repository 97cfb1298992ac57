#include "panel/order.h"

#include "weights/weights_groups.h"

#include <math.h>
#include <stdlib.h>

enum {
  LINKS_PER_UNIT = 32, /* the budget for weights that differ by period */
  NARROW_BAND = 256    /* stays in cache whatever the graph */
};

/* Each link is listed from both ends, perhaps repeatedly. */
typedef struct {
  gusp_code units;
  gusp_global *offsets;
  gusp_code *neighbours; /* NULL while the links are being counted */
} union_graph;

static void add_links(union_graph *graph, const gusp_links *links) {
  for (gusp_code unit = 0; unit < links->count; unit++)
    for (gusp_global k = links->offsets[unit]; k < links->offsets[unit + 1]; k++) {
      gusp_code other = links->neighbours[k];
      if (graph->neighbours) {
        graph->neighbours[graph->offsets[unit + 1]++] = other;
        graph->neighbours[graph->offsets[other + 1]++] = unit;
      } else {
        graph->offsets[unit + 2]++;
        graph->offsets[other + 2]++;
      }
    }
}

static gusp_status add_matrices(gusp_context *context, union_graph *graph, gusp_code periods, int count,
                                const gusp_weights *const *weights) {
  for (int m = 0; m < count; m++) {
    if (weights[m]->groups) continue;
    gusp_global stride =
        weights[m]->by_period ? 1 + weights[m]->link_count / LINKS_PER_UNIT / graph->units : periods;
    for (gusp_global period = 0; period < periods; period += stride) {
      GUSP_SCOPE(scratch);
      gusp_links links;
      GUSP_TRY(weights[m]->read(weights[m], context, &scratch, (gusp_code)period, 0, graph->units, &links));
      add_links(graph, &links);
    }
  }
  return GUSP_OK;
}

/* Lists the component of `start` breadth first, marking it with `visit`, and returns its size. */
static gusp_code search(const union_graph *graph, gusp_code start, uint8_t visit, uint8_t *marks,
                        gusp_code *queue) {
  gusp_code size = 0;
  queue[size++] = start;
  marks[start] = visit;
  for (gusp_code head = 0; head < size; head++) {
    if (head + 8 < size) __builtin_prefetch(&graph->offsets[queue[head + 8]]);
    if (head + 4 < size) __builtin_prefetch(&graph->neighbours[graph->offsets[queue[head + 4]]]);
    for (gusp_global k = graph->offsets[queue[head]]; k < graph->offsets[queue[head] + 1]; k++) {
      gusp_code other = graph->neighbours[k];
      if (marks[other] == visit) continue;
      marks[other] = visit;
      queue[size++] = other;
    }
  }
  return size;
}

static bool narrows_band(const union_graph *graph, const gusp_code *position) {
  gusp_global widest_before = 0, widest_after = 0, total_before = 0, total_after = 0;
  for (gusp_code unit = 0; unit < graph->units; unit++)
    for (gusp_global k = graph->offsets[unit]; k < graph->offsets[unit + 1]; k++) {
      gusp_code other = graph->neighbours[k];
      gusp_global before = abs(unit - other), after = abs(position[unit] - position[other]);
      widest_before = GUSP_MAX(widest_before, before), widest_after = GUSP_MAX(widest_after, after);
      total_before += before, total_after += after;
    }
  return 3 * widest_after < 2 * widest_before || 3 * total_after < 2 * total_before;
}

/* Movers tie groups into a graph that has no narrow order, so units go by the group that they are mostly in.
 */
static gusp_status order_by_home(gusp_context *context, const gusp_groups *groups, gusp_code *position,
                                 bool *changed) {
  GUSP_SCOPE(scratch);
  gusp_code *next;
  GUSP_NEW(context, &scratch, next, (size_t)groups->classes + 2);
  for (gusp_code unit = 0; unit < groups->units; unit++) next[groups->home[unit] + 2]++;
  for (gusp_code home = 0; home < groups->classes; home++) next[home + 2] += next[home + 1];
  for (gusp_code unit = 0; unit < groups->units; unit++) {
    position[unit] = next[groups->home[unit] + 1]++;
    *changed |= position[unit] != unit;
  }
  return GUSP_OK;
}

gusp_status gusp_order_units(gusp_context *context, gusp_code units, gusp_code periods, int count,
                             const gusp_weights *const *weights, gusp_code *position, bool *changed) {
  *changed = false;
  if (!units) return GUSP_OK;
  int grouped = 0;
  for (int m = 0; m < count; m++) grouped += weights[m]->groups != NULL;
  if (count && grouped == count) return order_by_home(context, weights[0]->groups, position, changed);
  GUSP_SCOPE(scratch);
  union_graph graph = {.units = units};
  GUSP_NEW(context, &scratch, graph.offsets, (size_t)units + 2);
  GUSP_TRY(add_matrices(context, &graph, periods, count, weights));
  for (gusp_code unit = 0; unit < units; unit++) graph.offsets[unit + 2] += graph.offsets[unit + 1];
  GUSP_NEW(context, &scratch, graph.neighbours, graph.offsets[units + 1]);
  GUSP_TRY(add_matrices(context, &graph, periods, count, weights));

  uint8_t *marks;
  gusp_code *queue, done = 0;
  GUSP_NEW(context, &scratch, marks, units);
  GUSP_NEW(context, &scratch, queue, units);
  for (gusp_code unit = 0; unit < units; unit++) {
    if (marks[unit]) continue;
    gusp_code size = search(&graph, unit, 1, marks, queue + done);
    done += search(&graph, queue[done + size - 1], 2, marks, queue + done);
  }
  for (gusp_code place = 0; place < units; place++) position[queue[place]] = place;
  *changed = narrows_band(&graph, position);
  for (gusp_code unit = 0; !*changed && unit < units; unit++) position[unit] = unit;
  return GUSP_OK;
}

/* On a map a breadth-first level is a strip across it, as thick as a link is long. */
bool gusp_order_is_banded(gusp_code units, double degree, gusp_code bandwidth) {
  return bandwidth <= NARROW_BAND || bandwidth <= 2 * sqrt(units * fmax(degree, 8));
}
