#include "panel/tiling.h"

#include "panel/outline.h"

#include <math.h>
#include <string.h>

/* Rows with fewer links are quicker listed, since listed products share their trips to memory. */
static const double fewest_links_a_row = 24;
/* A tile's column takes about as long as so many listed links. */
static const double column_cost = 2;
/* Every rank holds the whole matrix, which bounds its links. */
static const double most_links = 2e8;
/* Single precision must hold the values, and their inverses, times those of a vector. */
static const double widest_ratio = 1e15;

/* The links that a period would list, were units absent at random. */
static double listed_links(const gusp_panel *panel, const gusp_weights *weights) {
  double present = (double)panel->total_rows / panel->periods / panel->dataset->units;
  return (double)weights->link_count * present * present;
}

static bool may_pay(const gusp_panel *panel, const gusp_weights *weights) {
  double links = listed_links(panel, weights);
  return links >= fewest_links_a_row * (double)panel->total_rows / panel->periods &&
         links >= column_cost * (double)weights->link_count / GUSP_TILE_ROWS;
}

/* Whether the values are positive and close enough. The unit is a power of two, which divides exactly. */
static bool find_unit(const gusp_links *links, gusp_tiling *tiling) {
  double least = links->values ? INFINITY : 1, largest = links->values ? 0 : 1;
  for (gusp_global k = 0; links->values && k < links->offsets[links->count]; k++) {
    least = GUSP_MIN(least, links->values[k]);
    largest = GUSP_MAX(largest, links->values[k]);
  }
  tiling->unit = exp2(ceil(log2(largest)));
  tiling->least = least / tiling->unit;
  return least > 0 && isnormal(tiling->unit) && tiling->least * widest_ratio >= 1;
}

static gusp_status transpose(gusp_context *context, gusp_pool *pool, const gusp_links *links,
                             gusp_links *turned) {
  gusp_global *offsets, count = links->offsets[links->count];
  gusp_code *neighbours;
  double *values = NULL;
  GUSP_NEW(context, pool, offsets, (size_t)links->count + 2);
  GUSP_RESERVE(context, pool, neighbours, count);
  if (links->values) GUSP_RESERVE(context, pool, values, count);
  for (gusp_global k = 0; k < count; k++) offsets[links->neighbours[k] + 2]++;
  for (gusp_code unit = 0; unit < links->count; unit++) offsets[unit + 2] += offsets[unit + 1];
  for (gusp_code unit = 0; unit < links->count; unit++)
    for (gusp_global k = links->offsets[unit]; k < links->offsets[unit + 1]; k++) {
      gusp_global at = offsets[links->neighbours[k] + 1]++;
      neighbours[at] = unit;
      if (values) values[at] = links->values[k];
    }
  *turned = (gusp_links){0, links->count, offsets, neighbours, values};
  return GUSP_OK;
}

typedef struct {
  const gusp_links *links;
  const gusp_tiling *tiling;
  gusp_code *unit_at;
  gusp_local *after; /* per unit: one past its column in the last tile that had it */
} tiler;

/* Returns where the tile's columns end. It only counts them while `tiles` has no room for any. */
static gusp_local lay_tile(const tiler *work, gusp_local tile, gusp_tiles *tiles) {
  const gusp_links *links = work->links;
  const double inverse = 1 / work->tiling->unit;
  gusp_local first = tiles->first[tile], end = first;
  for (int lane = 0; lane < GUSP_TILE_ROWS && tile * GUSP_TILE_ROWS + lane < links->count; lane++) {
    gusp_code unit = work->unit_at[tile * GUSP_TILE_ROWS + lane];
    for (gusp_global k = links->offsets[unit]; k < links->offsets[unit + 1]; k++) {
      gusp_local *after = &work->after[links->neighbours[k]];
      if (*after <= first) *after = ++end;
      if (!tiles->columns) continue;
      tiles->columns[*after - 1] = work->tiling->slot[links->neighbours[k]];
      tiles->values[(size_t)(*after - 1) * GUSP_TILE_ROWS + lane] =
          links->values ? links->values[k] * inverse : 1;
    }
  }
  return end;
}

static void lay_tiles(const tiler *work, gusp_tiles *tiles) {
  memset(work->after, 0, (size_t)work->links->count * sizeof *work->after);
  for (gusp_local tile = 0; tile < tiles->count; tile++) tiles->first[tile + 1] = lay_tile(work, tile, tiles);
}

/* Leaves the tiles without columns if they would have more than `most`. */
static gusp_status create_tiles(gusp_context *context, gusp_pool *pool, const gusp_links *links,
                                const gusp_tiling *tiling, double most, gusp_tiles *tiles) {
  GUSP_SCOPE(scratch);
  tiler work = {.links = links, .tiling = tiling};
  *tiles = (gusp_tiles){.count = tiling->slots / GUSP_TILE_ROWS};
  GUSP_NEW(context, &scratch, work.unit_at, links->count);
  GUSP_NEW(context, &scratch, work.after, links->count);
  GUSP_NEW(context, pool, tiles->first, tiles->count + 1);
  for (gusp_code unit = 0; unit < links->count; unit++) work.unit_at[tiling->slot[unit]] = unit;
  lay_tiles(&work, tiles);
  if (tiles->first[tiles->count] > most) return GUSP_OK;
  GUSP_NEW(context, pool, tiles->columns, tiles->first[tiles->count]);
  GUSP_NEW(context, pool, tiles->values, (size_t)tiles->first[tiles->count] * GUSP_TILE_ROWS);
  lay_tiles(&work, tiles);
  return GUSP_OK;
}

gusp_status gusp_tiling_try(gusp_panel *panel, gusp_pool *scratch, const gusp_weights *weights,
                            const gusp_survey *survey, bool forced, gusp_tiling **tiling,
                            const gusp_weights **outline) {
  gusp_context *context = panel->context;
  if (weights->by_period || (double)weights->link_count > most_links || !(forced || may_pay(panel, weights)))
    return GUSP_OK;
  GUSP_SCOPE(brief);
  gusp_code units = panel->dataset->units;
  gusp_links links, turned;
  gusp_tiling *made;
  const gusp_weights *strongest;
  GUSP_NEW(context, &panel->pool, made, 1);
  GUSP_TRY(weights->read(weights, context, &brief, 0, 0, units, &links));
  if (!survey->valued) links.values = NULL;
  if (!find_unit(&links, made)) return GUSP_OK;

  made->slots = (units + GUSP_TILE_ROWS - 1) / GUSP_TILE_ROWS * GUSP_TILE_ROWS;
  GUSP_NEW(context, &panel->pool, made->slot, units);
  GUSP_TRY(gusp_outline_create(context, scratch, &links, &strongest));
  GUSP_TRY(gusp_outline_cluster(context, &links, strongest, GUSP_TILE_ROWS, made->slot));
  double most_columns = forced ? INFINITY : listed_links(panel, weights) / column_cost;
  GUSP_TRY(create_tiles(context, &panel->pool, &links, made, most_columns, &made->side[0]));
  if (!made->side[0].columns) return GUSP_OK;

  made->side[1] = made->side[0];
  if (!survey->symmetric) {
    GUSP_TRY(transpose(context, &brief, &links, &turned));
    GUSP_TRY(create_tiles(context, &panel->pool, &turned, made, INFINITY, &made->side[1]));
  }
  GUSP_NEW(context, &panel->pool, made->work, 2 * (size_t)made->slots);
  *tiling = made;
  *outline = strongest;
  return GUSP_OK;
}
