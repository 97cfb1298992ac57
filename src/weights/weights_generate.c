#include "weights/weights_generate.h"

#include "base/collective.h"
#include "base/memory.h"
#include <stdlib.h>

enum { SAMPLED_SITES = 1000, FEW_SITES = 50000 };

typedef struct {
  gusp_context *context;
  const gusp_sites *sites;
  const gusp_link_rule *rule;
  gusp_pool *period_pool;
  gusp_global entered, entered_end; /* the sites that the rule is prepared for */
  gusp_global first, end;           /* this rank's share of the places */
  gusp_global *site_of_node;        /* among those sites */
} generation;

static gusp_status enter_period(generation *work, gusp_global place) {
  const gusp_site *items = work->sites->items;
  gusp_global first = place, end = place;
  while (first > 0 && items[first - 1].period == items[place].period) first--;
  while (end < work->sites->count && items[end].period == items[place].period) end++;
  for (gusp_global site = first; site < end; site++) work->site_of_node[items[site].node] = site;
  work->entered = first;
  work->entered_end = end;
  gusp_pool_clear(work->period_pool);
  return work->rule->enter(work->rule->state, work->period_pool, items + first, (gusp_code)(end - first));
}

/* Places run through the periods in turn, and within each in the rule's own order. */
static gusp_status site_at(generation *work, gusp_global place, gusp_global *site) {
  if (place < work->entered || place >= work->entered_end) GUSP_TRY(enter_period(work, place));
  *site = work->site_of_node[work->rule->node_at(work->rule->state, (gusp_code)(place - work->entered))];
  return GUSP_OK;
}

/* Counts the links at every `stride`-th place, into `degrees` unless that is NULL, and scales up. */
static gusp_status count_links(generation *work, gusp_global stride, gusp_global *degrees, double *total) {
  *total = 0;
  for (gusp_global place = (work->first + stride - 1) / stride * stride, site; place < work->end;
       place += stride) {
    GUSP_TRY(site_at(work, place, &site));
    gusp_code degree = work->rule->degree(work->rule->state, &work->sites->items[site]);
    if (degrees) degrees[site] = degree;
    *total += (double)degree * (double)stride;
  }
  return gusp_sum(work->context, total, 1);
}

/* The fault is the request's, not the machine's. */
static gusp_status require_room(const generation *work, double links, double share, const char *count_text) {
  gusp_context *context = work->context;
  double bytes = links * (double)(sizeof(gusp_code) + (work->rule->valued ? sizeof(double) : 0));
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  if (!gusp_memory_require(context, share * bytes, "the matrix")) return GUSP_OK;
  gusp_clear_error(context);
  return GUSP_FAIL(context, GUSP_INPUT,
                   "%s would make %s%.0f links, or %.1f GB on each rank, more than memory holds; %s",
                   work->rule->request, count_text, links, bytes / 1e9, work->rule->mend);
}

/* A sample comes first where counting a hopeless request would itself take long. */
static gusp_status count_within_memory(generation *work, gusp_global *degrees) {
  double links;
  if (work->rule->slow_to_count && work->sites->count > FEW_SITES) {
    GUSP_TRY(count_links(work, work->sites->count / SAMPLED_SITES, NULL, &links));
    GUSP_TRY(require_room(work, links, 0.5, "about "));
  }
  GUSP_TRY(count_links(work, 1, degrees, &links));
  GUSP_TRY(require_room(work, links, 1, ""));
  if (links == 0)
    return GUSP_FAIL(work->context, GUSP_INPUT, "%s links no two units; check its arguments",
                     work->rule->request);
  return gusp_reduce(work->context, degrees, (size_t)work->sites->count, MPI_INT64_T, MPI_SUM);
}

static int compare_links(const void *left, const void *right) {
  const gusp_link *a = left, *b = right;
  return (a->neighbour > b->neighbour) - (a->neighbour < b->neighbour);
}

static void store_row(gusp_weight_rows *rows, gusp_global row, gusp_link *links) {
  gusp_global first = rows->offsets[row], degree = rows->offsets[row + 1] - first, ordered = 1;
  while (ordered < degree && links[ordered - 1].neighbour < links[ordered].neighbour) ordered++;
  if (ordered < degree) qsort(links, (size_t)degree, sizeof *links, compare_links);
  for (gusp_global k = 0; k < degree; k++) {
    rows->neighbours[first + k] = links[k].neighbour;
    if (rows->values) rows->values[first + k] = links[k].value;
  }
}

/* What a rank does not fill stays 0, so a sum gives everyone the whole. */
static gusp_status fill_links(generation *work, gusp_weight_rows *rows) {
  gusp_context *context = work->context;
  GUSP_SCOPE(scratch);
  gusp_link *links;
  GUSP_NEW(context, &scratch, links, rows->units);
  for (gusp_global place = work->first, site; place < work->end; place++) {
    GUSP_TRY(site_at(work, place, &site));
    work->rule->links(work->rule->state, &work->sites->items[site], links);
    store_row(rows, site, links);
  }
  size_t count = (size_t)rows->offsets[rows->count];
  if (rows->values) GUSP_TRY(gusp_sum(context, rows->values, count));
  return gusp_reduce(context, rows->neighbours, count, MPI_INT32_T, MPI_SUM);
}

gusp_status gusp_weights_generate(gusp_context *context, gusp_pool *pool, const gusp_sites *sites,
                                  const gusp_link_rule *rule, gusp_weight_rows *rows) {
  GUSP_SCOPE(scratch);
  GUSP_SCOPE(period_pool);
  generation work = {.context = context, .sites = sites, .rule = rule, .period_pool = &period_pool};
  work.first = gusp_share_start(sites->count, context->size, context->rank);
  work.end = gusp_share_start(sites->count, context->size, context->rank + 1);
  GUSP_NEW(context, &scratch, work.site_of_node, sites->nodes);
  *rows = (gusp_weight_rows){.units = sites->nodes, .by_period = sites->by_period, .count = sites->count};
  GUSP_NEW(context, pool, rows->offsets, rows->count + 1);
  GUSP_TRY(count_within_memory(&work, rows->offsets + 1));
  if (sites->by_period || sites->count < sites->nodes) GUSP_NEW(context, pool, rows->keys, rows->count);
  for (gusp_global row = 0; row < rows->count; row++) {
    rows->offsets[row + 1] += rows->offsets[row];
    if (rows->keys)
      rows->keys[row] = (gusp_global)sites->items[row].period * rows->units + sites->items[row].node;
  }
  GUSP_NEW(context, pool, rows->neighbours, rows->offsets[rows->count]);
  if (rule->valued) GUSP_NEW(context, pool, rows->values, rows->offsets[rows->count]);
  return fill_links(&work, rows);
}
