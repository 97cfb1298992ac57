#include "weights/weights_sites.h"

#include "base/collective.h"
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Over a node's rows. All are maxima, so that one reduction serves. */
typedef struct {
  double highest[2], negated_lowest[2], has_gap;
} extremes;

gusp_status gusp_share_runs(gusp_context *context, void *items, size_t item_size, const gusp_global *starts) {
  for (int rank = 0; rank < context->size; rank++)
    GUSP_TRY(gusp_broadcast(context, (char *)items + (size_t)starts[rank] * item_size,
                            (size_t)(starts[rank + 1] - starts[rank]) * item_size, rank));
  return GUSP_OK;
}

static bool is_complete(const gusp_nodes *nodes, const gusp_site_source *source, gusp_local row) {
  return nodes->codes[row] >= 0 && !isnan(source->values[0][row]) && !isnan(source->values[1][row]);
}

static gusp_status find_extremes(const gusp_nodes *nodes, const gusp_site_source *source, extremes *ranges) {
  for (gusp_code node = 0; node < nodes->count; node++)
    ranges[node] = (extremes){{-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}, 0};
  for (gusp_local row = 0; row < nodes->dataset->rows; row++) {
    if (nodes->codes[row] < 0) continue;
    extremes *range = &ranges[nodes->codes[row]];
    bool complete = is_complete(nodes, source, row);
    if (!complete) range->has_gap = 1;
    for (int i = 0; complete && i < 2; i++) {
      range->highest[i] = GUSP_MAX(range->highest[i], source->values[i][row]);
      range->negated_lowest[i] = GUSP_MAX(range->negated_lowest[i], -source->values[i][row]);
    }
  }
  return gusp_reduce(nodes->dataset->context, ranges,
                     (size_t)nodes->count * (sizeof *ranges / sizeof(double)), MPI_DOUBLE, MPI_MAX);
}

static bool changes(const extremes *range, const gusp_site_source *source) {
  if (isinf(range->highest[0])) return false;
  return range->highest[0] != -range->negated_lowest[0] || range->highest[1] != -range->negated_lowest[1] ||
         (source->gaps_are_changes && range->has_gap > 0);
}

static gusp_status one_for_each_node(const gusp_nodes *nodes, gusp_pool *pool, const gusp_site_source *source,
                                     const extremes *ranges, gusp_sites *sites) {
  gusp_context *context = nodes->dataset->context;
  GUSP_NEW(context, pool, sites->items, nodes->count);
  for (gusp_code node = 0; node < nodes->count; node++)
    if (!isinf(ranges[node].highest[0]))
      sites->items[sites->count++] = (gusp_site){0, node, {ranges[node].highest[0], ranges[node].highest[1]}};
  if (sites->count && sites->count < nodes->count)
    gusp_note(context, "%s: no %s for %" PRId64 " of the %d values of %s; they get no neighbours",
              source->request, source->meaning, nodes->count - sites->count, nodes->count, nodes->name);
  return GUSP_OK;
}

static int compare_sites(const void *left, const void *right) {
  const gusp_site *a = left, *b = right;
  if (a->period != b->period) return a->period < b->period ? -1 : 1;
  return (a->node > b->node) - (a->node < b->node);
}

static gusp_status refuse_two_values(const gusp_nodes *nodes, const gusp_site_source *source,
                                     const gusp_site *site) {
  gusp_dataset *dataset = nodes->dataset;
  GUSP_SCOPE(scratch);
  const char *label;
  GUSP_TRY(dataset->operations->labels(dataset, &scratch, nodes->column, 1, &site->node, &label));
  return GUSP_FAIL(
      dataset->context, GUSP_INPUT,
      "%s: %s '%.80s' has rows in period %s that disagree on its %s; keep one value for each period",
      source->request, nodes->name, label, dataset->period_labels[site->period], source->meaning);
}

static gusp_status merge_repeats(const gusp_nodes *nodes, const gusp_site_source *source, gusp_sites *sites) {
  qsort(sites->items, (size_t)sites->count, sizeof *sites->items, compare_sites);
  gusp_global kept = GUSP_MIN(sites->count, 1);
  for (const gusp_site *site = sites->items + kept; site < sites->items + sites->count; site++) {
    const gusp_site *last = &sites->items[kept - 1];
    if (compare_sites(last, site))
      sites->items[kept++] = *site;
    else if (last->value[0] != site->value[0] || last->value[1] != site->value[1])
      return refuse_two_values(nodes, source, site);
  }
  sites->count = kept;
  return GUSP_OK;
}

static gusp_status one_for_each_row(const gusp_nodes *nodes, gusp_pool *pool, const gusp_site_source *source,
                                    gusp_sites *sites) {
  gusp_dataset *dataset = nodes->dataset;
  gusp_context *context = dataset->context;
  gusp_global *starts;
  GUSP_NEW(context, pool, starts, context->size + 1);
  for (gusp_local row = 0; row < dataset->rows; row++)
    starts[context->rank + 1] += is_complete(nodes, source, row);
  GUSP_TRY(gusp_reduce(context, starts, (size_t)context->size + 1, MPI_INT64_T, MPI_SUM));
  for (int rank = 0; rank < context->size; rank++) starts[rank + 1] += starts[rank];
  sites->count = starts[context->size];
  GUSP_NEW(context, pool, sites->items, sites->count);
  gusp_site *next = sites->items + starts[context->rank];
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (is_complete(nodes, source, row))
      *next++ = (gusp_site){
          dataset->period[row], nodes->codes[row], {source->values[0][row], source->values[1][row]}};
  if (sites->count && sites->count < dataset->total_rows)
    gusp_note(context, "%s: no %s in %" PRId64 " of the %" PRId64 " rows; they get no neighbours",
              source->request, source->meaning, dataset->total_rows - sites->count, dataset->total_rows);
  GUSP_TRY(gusp_share_runs(context, sites->items, sizeof *sites->items, starts));
  return merge_repeats(nodes, source, sites);
}

gusp_status gusp_sites_gather(const gusp_nodes *nodes, gusp_pool *pool, const gusp_site_source *source,
                              gusp_sites *sites) {
  gusp_context *context = nodes->dataset->context;
  GUSP_SCOPE(scratch);
  extremes *ranges;
  GUSP_NEW(context, &scratch, ranges, nodes->count);
  GUSP_TRY(find_extremes(nodes, source, ranges));
  *sites = (gusp_sites){.nodes = nodes->count, .by_period = source->by_period};
  for (gusp_code node = 0; node < nodes->count; node++) sites->by_period |= changes(&ranges[node], source);
  GUSP_TRY(sites->by_period ? one_for_each_row(nodes, pool, source, sites)
                            : one_for_each_node(nodes, pool, source, ranges, sites));
  if (sites->count) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT, "%s: no %s in any row of %s; name other columns", source->request,
                   source->meaning, nodes->dataset->name);
}
