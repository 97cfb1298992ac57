/* Each unit in turn takes the colour that a breadth-first search from it meets last. Fixed runs of the
 * ordered units are coloured apart, on any rank: a clash between two runs only adds variance. */
#include "traces/colouring.h"

#include "base/collective.h"
#include <string.h>

enum { SHORTEST_RUN = 1 << 15, RUN_BANDS = 512, UNCOLOURED = 255 };

typedef struct {
  gusp_code from, to;
} edge;

typedef struct {
  gusp_context *context;
  gusp_code units;
  int runs;
} run_layout;

static int run_of(const run_layout *layout, gusp_code unit) {
  return gusp_share_owner(layout->units, layout->runs, unit);
}

static gusp_code run_start(const run_layout *layout, int run) {
  return (gusp_code)gusp_share_start(layout->units, layout->runs, run);
}

static int first_run_of(const run_layout *layout, int rank) {
  return (int)gusp_share_start(layout->runs, layout->context->size, rank);
}

static int rank_of(const run_layout *layout, int run) {
  return gusp_share_owner(layout->runs, layout->context->size, run);
}

/* Runs are long against the typical link, so that few links cross between them. */
static gusp_status lay_runs(gusp_stage *stage, run_layout *layout) {
  gusp_global span[2] = {0, 0};
  for (int matrix = 0; matrix < stage->panel->matrix_count; matrix++) {
    const gusp_csr *graph;
    GUSP_TRY(gusp_stage_unit_graph(stage, matrix, &graph));
    for (gusp_local row = 0; row < graph->rows; row++)
      for (gusp_local k = graph->offsets[row]; k < graph->offsets[row + 1]; k++) {
        gusp_global gap = (gusp_global)graph->columns[k] - stage->units.first - row;
        span[0] += gap < 0 ? -gap : gap;
      }
    span[1] += graph->offsets[graph->rows];
  }
  GUSP_TRY(gusp_reduce(stage->context, span, 2, MPI_INT64_T, MPI_SUM));
  gusp_global length = GUSP_MIN(GUSP_MAX(SHORTEST_RUN, RUN_BANDS * (span[0] / (span[1] + 1))), 1 << 21);
  *layout = (run_layout){stage->context, stage->units.count, 1};
  while (layout->units / (2 * layout->runs) >= length) layout->runs *= 2;
  return GUSP_OK;
}

static gusp_status send_edges(gusp_stage *stage, gusp_pool *pool, const run_layout *layout, edge **received,
                              gusp_local *count) {
  gusp_context *context = stage->context;
  GUSP_SCOPE(scratch);
  gusp_global most = 0, used = 0;
  for (int matrix = 0; matrix < stage->panel->matrix_count; matrix++)
    most += stage->unit_graphs[matrix].offsets[stage->units.owned];
  edge *edges;
  int *counts, *received_counts;
  GUSP_NEW(context, &scratch, edges, most);
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, received_counts, context->size);
  for (gusp_local row = 0; row < stage->units.owned; row++) {
    gusp_code unit = stage->units.first + row;
    int run = run_of(layout, unit), rank = rank_of(layout, run);
    gusp_code first = run_start(layout, run), end = run_start(layout, run + 1);
    for (const gusp_csr *graph = stage->unit_graphs; graph < stage->unit_graphs + stage->panel->matrix_count;
         graph++)
      for (gusp_local k = graph->offsets[row]; k < graph->offsets[row + 1]; k++)
        if (graph->columns[k] >= first && graph->columns[k] < end)
          edges[used++] = (edge){unit, graph->columns[k]}, counts[rank]++;
  }
  GUSP_TRY(gusp_deal(context, pool, edges, sizeof *edges, counts, (void **)received, received_counts));
  for (int r = 0; r < context->size; r++) *count += received_counts[r];
  return GUSP_OK;
}

/* Both directions of every edge, once each, among the units from `first`. */
static gusp_status symmetrize(gusp_context *context, gusp_pool *pool, const edge *edges, gusp_local count,
                              gusp_code first, gusp_csr *graph) {
  gusp_local *offsets, *columns, *seen, used = 0, begin = 0;
  GUSP_NEW(context, pool, offsets, graph->rows + 2);
  GUSP_NEW(context, pool, columns, 2 * (size_t)count);
  GUSP_NEW(context, pool, seen, graph->rows);
  for (const edge *e = edges; e < edges + count; e++)
    offsets[e->from - first + 2]++, offsets[e->to - first + 2]++;
  for (gusp_local row = 0; row < graph->rows; row++) offsets[row + 2] += offsets[row + 1];
  for (const edge *e = edges; e < edges + count; e++) {
    columns[offsets[e->from - first + 1]++] = e->to - first;
    columns[offsets[e->to - first + 1]++] = e->from - first;
  }
  for (gusp_local row = 0; row < graph->rows; row++) {
    for (gusp_local k = begin; k < offsets[row + 1]; k++)
      if (seen[columns[k]] != row + 1) seen[columns[k]] = row + 1, columns[used++] = columns[k];
    begin = offsets[row + 1];
    offsets[row + 1] = used;
  }
  graph->offsets = offsets;
  graph->columns = columns;
  return GUSP_OK;
}

typedef struct {
  gusp_csr graph;
  int colours;
  uint8_t *colour;
  gusp_local *visited; /* the unit, plus 1, whose search last came by */
} painter;

/* The colours that a search from `unit` does not meet, or meets last. */
static uint64_t distant_colours(const painter *paint, gusp_local unit) {
  enum { VISITS_PER_COLOUR = 5 };
  gusp_local queue[VISITS_PER_COLOUR * GUSP_MAX_COLOURS + 1];
  int length = 1, most = VISITS_PER_COLOUR * paint->colours;
  uint64_t unmet = ~(uint64_t)0 >> (64 - paint->colours);
  queue[0] = unit;
  paint->visited[unit] = unit + 1;
  for (int head = 0; head < length; head++)
    for (gusp_local k = paint->graph.offsets[queue[head]]; k < paint->graph.offsets[queue[head] + 1]; k++) {
      gusp_local next = paint->graph.columns[k];
      if (paint->visited[next] == unit + 1) continue;
      paint->visited[next] = unit + 1;
      queue[length++] = next;
      if (paint->colour[next] != UNCOLOURED) unmet &= ~((uint64_t)1 << paint->colour[next]);
      if (!(unmet & (unmet - 1)) || length > most) return unmet;
    }
  return unmet;
}

static void paint_units(const painter *paint, gusp_code first) {
  memset(paint->colour, UNCOLOURED, (size_t)paint->graph.rows);
  for (gusp_local unit = 0; unit < paint->graph.rows; unit++) {
    uint64_t choices = distant_colours(paint, unit),
             later = choices >> (first + unit) % paint->colours << (first + unit) % paint->colours;
    paint->colour[unit] = (uint8_t)__builtin_ctzll(later ? later : choices); /* spreads free choices evenly */
  }
}

static gusp_status return_colours(const gusp_stage *stage, gusp_code first, gusp_code end,
                                  const uint8_t *painted, uint8_t *colour) {
  gusp_context *context = stage->context;
  GUSP_SCOPE(scratch);
  int *counts, *received_counts;
  void *received = NULL;
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, received_counts, context->size);
  for (int r = 0; r < context->size; r++) {
    gusp_global low = gusp_share_start(stage->units.count, context->size, r),
                high = gusp_share_start(stage->units.count, context->size, r + 1);
    counts[r] = (int)GUSP_MAX(0, GUSP_MIN(high, end) - GUSP_MAX(low, first));
  }
  GUSP_TRY(gusp_deal(context, &scratch, painted, 1, counts, &received, received_counts));
  memcpy(colour, received, (size_t)stage->units.owned);
  return GUSP_OK;
}

gusp_status gusp_colour_units(gusp_stage *stage, int colours, uint8_t *colour) {
  gusp_context *context = stage->context;
  if (colours == 1) return memset(colour, 0, (size_t)stage->units.owned), GUSP_OK;
  GUSP_SCOPE(scratch);
  run_layout layout;
  edge *edges = NULL;
  gusp_local count = 0;
  GUSP_TRY(lay_runs(stage, &layout));
  GUSP_TRY(send_edges(stage, &scratch, &layout, &edges, &count));
  gusp_code first = run_start(&layout, first_run_of(&layout, context->rank));
  gusp_code end = run_start(&layout, first_run_of(&layout, context->rank + 1));
  painter paint = {.graph.rows = end - first, .colours = colours};
  GUSP_TRY(symmetrize(context, &scratch, edges, count, first, &paint.graph));
  GUSP_NEW(context, &scratch, paint.colour, end - first);
  GUSP_NEW(context, &scratch, paint.visited, end - first);
  paint_units(&paint, first);
  return return_colours(stage, first, end, paint.colour, colour);
}
