/* Each unit in turn takes the colour that a breadth-first search from it meets last. Fixed runs of the
 * ordered units are coloured apart, on any rank, and then the units along each seam choose again. A clash
 * that remains only adds variance. */
#include "traces/colouring.h"

#include "base/collective.h"
#include "traces/recolouring.h"
#include <string.h>

enum { SHORTEST_RUN = 1 << 13, LONGEST_RUN = 1 << 21, UNCOLOURED = 255 };

/* In mean lengths of a link: a run at least; the units that choose again on each side of a seam; those that
 * they see. */
enum { RUN_SPANS = 32, SEAM_SPANS = 4, SIGHT_SPANS = 10 };

typedef gusp_colour_edge edge;

typedef struct {
  gusp_code first, end;
} unit_range;

/* The units in cells, which the ranks share out: runs, or for mending, from the middle of a run to that of
 * the next. */
typedef struct {
  gusp_context *context;
  gusp_code units, span;
  int runs;
  bool mending;
} run_layout;

static int cell_count(const run_layout *layout) {
  return layout->runs + layout->mending;
}

static gusp_code half_start(const run_layout *layout, int half) {
  return (gusp_code)gusp_share_start(layout->units, 2 * layout->runs,
                                     GUSP_MAX(0, GUSP_MIN(half, 2 * layout->runs)));
}

static int cell_of(const run_layout *layout, gusp_code unit) {
  return (gusp_share_owner(layout->units, 2 * layout->runs, unit) + layout->mending) / 2;
}

static unit_range cells(const run_layout *layout, int first, int end) {
  return (unit_range){half_start(layout, 2 * first - layout->mending),
                      half_start(layout, 2 * end - layout->mending)};
}

static int first_cell_of(const run_layout *layout, int rank) {
  return (int)gusp_share_start(cell_count(layout), layout->context->size, rank);
}

static unit_range painted_by(const run_layout *layout, int rank) {
  return cells(layout, first_cell_of(layout, rank), first_cell_of(layout, rank + 1));
}

/* A run; or in mending, the part of a cell within so many spans of its seam. */
static unit_range window(const run_layout *layout, int cell, int spans) {
  unit_range all = cells(layout, cell, cell + 1);
  if (!layout->mending) return all;
  gusp_global seam = half_start(layout, 2 * cell),
              reach = cell % layout->runs ? (gusp_global)spans * layout->span : 0;
  return (unit_range){(gusp_code)GUSP_MAX(all.first, seam - reach),
                      (gusp_code)GUSP_MIN(all.end, seam + reach)};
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
  *layout =
      (run_layout){stage->context, stage->units.count, (gusp_code)(span[0] / (span[1] + 1)) + 1, 1, false};
  gusp_global length = GUSP_MIN(GUSP_MAX(SHORTEST_RUN, (gusp_global)RUN_SPANS * layout->span), LONGEST_RUN);
  while (layout->units / (2 * layout->runs) >= length) layout->runs *= 2;
  return GUSP_OK;
}

static gusp_status send_edges(gusp_stage *stage, gusp_pool *pool, const run_layout *layout, edge **received,
                              gusp_local *count) {
  gusp_context *context = stage->context;
  GUSP_SCOPE(scratch);
  gusp_global most = 0, used = 0;
  bool weighs = !layout->mending; /* and every graph has all its links, with their values */
  for (int matrix = 0; matrix < stage->panel->matrix_count; matrix++) {
    most += stage->unit_graphs[matrix].offsets[stage->units.owned];
    weighs &= gusp_matrix_is_listed(&stage->panel->matrices[matrix]);
  }
  edge *edges;
  int *counts, *received_counts;
  GUSP_RESERVE(context, &scratch, edges, most);
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, received_counts, context->size);
  unit_range cell = {0}, seen = {0};
  for (gusp_local row = 0, rank = 0; row < stage->units.owned; row++) {
    gusp_code unit = stage->units.first + row;
    if (unit >= cell.end) {
      int index = cell_of(layout, unit);
      cell = cells(layout, index, index + 1), seen = window(layout, index, SIGHT_SPANS);
      rank = gusp_share_owner(cell_count(layout), context->size, index);
    }
    if (unit < seen.first || unit >= seen.end) continue;
    for (int matrix = 0; matrix < stage->panel->matrix_count; matrix++) {
      const gusp_csr *graph = &stage->unit_graphs[matrix];
      for (gusp_local k = graph->offsets[row]; k < graph->offsets[row + 1]; k++) {
        if (graph->columns[k] < seen.first || graph->columns[k] >= seen.end) continue;
        float weight = weighs ? gusp_colour_weight(graph->values[k] / stage->matrices[matrix].radius) : 0;
        edges[used++] = (edge){unit, graph->columns[k], weight};
        counts[rank]++;
      }
    }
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

/* The painter's units start at `first`. */
static void paint_units(const painter *paint, gusp_code first, unit_range chosen) {
  for (gusp_code unit = chosen.first; unit < chosen.end; unit++) {
    uint64_t choices = distant_colours(paint, unit - first),
             later = choices >> unit % paint->colours << unit % paint->colours;
    paint->colour[unit - first] =
        (uint8_t)__builtin_ctzll(later ? later : choices); /* spreads free choices evenly */
  }
}

static unit_range owned_by(const run_layout *layout, int rank) {
  int size = layout->context->size;
  return (unit_range){(gusp_code)gusp_share_start(layout->units, size, rank),
                      (gusp_code)gusp_share_start(layout->units, size, rank + 1)};
}

typedef unit_range (*holding)(const run_layout *layout, int rank);

static gusp_status move_colours(const run_layout *layout, holding before, const uint8_t *from, holding after,
                                uint8_t *to) {
  gusp_context *context = layout->context;
  GUSP_SCOPE(scratch);
  int *counts, *received_counts;
  void *received = NULL;
  unit_range given = before(layout, context->rank), taken = after(layout, context->rank);
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, received_counts, context->size);
  for (int r = 0; r < context->size; r++) {
    unit_range wanted = after(layout, r);
    counts[r] = GUSP_MAX(0, GUSP_MIN(wanted.end, given.end) - GUSP_MAX(wanted.first, given.first));
  }
  GUSP_TRY(gusp_deal(context, &scratch, from, 1, counts, &received, received_counts));
  memcpy(to, received, (size_t)(taken.end - taken.first));
  return GUSP_OK;
}

static gusp_status paint_cells(gusp_stage *stage, const run_layout *layout, int colours, uint8_t *colour) {
  gusp_context *context = stage->context;
  GUSP_SCOPE(scratch);
  edge *edges = NULL;
  gusp_local count = 0;
  unit_range own = painted_by(layout, context->rank);
  painter paint = {.graph.rows = own.end - own.first, .colours = colours};
  GUSP_TRY(send_edges(stage, &scratch, layout, &edges, &count));
  GUSP_TRY(symmetrize(context, &scratch, edges, count, own.first, &paint.graph));
  GUSP_NEW(context, &scratch, paint.colour, paint.graph.rows);
  GUSP_NEW(context, &scratch, paint.visited, paint.graph.rows);
  GUSP_TRY(move_colours(layout, owned_by, colour, painted_by, paint.colour));
  for (int cell = first_cell_of(layout, context->rank); cell < first_cell_of(layout, context->rank + 1);
       cell++) {
    unit_range chosen = window(layout, cell, SEAM_SPANS);
    paint_units(&paint, own.first, chosen);
    if (layout->mending) continue;
    gusp_local within = 0;
    while (within < count && edges[within].from < chosen.end) within++;
    GUSP_TRY(gusp_recolour(context, chosen.first, chosen.end - chosen.first, within, edges, colours,
                           paint.colour + chosen.first - own.first));
    edges += within, count -= within;
  }
  return move_colours(layout, painted_by, paint.colour, owned_by, colour);
}

gusp_status gusp_colour_units(gusp_stage *stage, int colours, uint8_t *colour) {
  memset(colour, colours == 1 ? 0 : UNCOLOURED, (size_t)stage->units.owned);
  if (colours == 1) return GUSP_OK;
  run_layout layout;
  GUSP_TRY(lay_runs(stage, &layout));
  GUSP_TRY(paint_cells(stage, &layout, colours, colour));
  layout.mending = true;
  return layout.runs > 1 ? paint_cells(stage, &layout, colours, colour) : GUSP_OK;
}
