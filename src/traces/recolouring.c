/* A trace's probe variance is the sum of its matrix's squared entries between units of one colour. For that
 * matrix take W + r W^2, with each path counted apart. Each unit in turn, the most linked first, then takes
 * the colour that adds least. A hub so gets a colour that few share. */
#include "traces/recolouring.h"

#include "base/radix.h"
#include "traces/colouring.h"
#include <math.h>

enum { SWEEPS = 3, WAYS = 2 };

/* r^2, for dependence of middling strength. */
static const float second_step = 0.25F;
/* With less of the weight within colours, first neighbours add under a fifth of the default probe tolerance.
 */
static const double negligible_share = 2e-5;

/* No simple fraction lies on the edge between two values. */
float gusp_colour_weight(double link) {
  int exponent;
  double fraction = frexp(link * link * M_SQRT1_2, &exponent);
  return (float)ldexp(round(1024 * fraction) / 1024 * M_SQRT2, exponent);
}

typedef struct {
  gusp_local unit;
  float weight;
} arc;

/* The links out of each unit, or into it. */
typedef struct {
  gusp_local *first;
  arc *arcs;
  float *by_colour; /* per unit and colour: the weight of its links with units of that colour */
} way;

typedef struct {
  gusp_local units;
  int colours;
  uint8_t *colour;
  way ways[WAYS];
} network;

static bool clashes_matter(gusp_code first, gusp_local count, const gusp_colour_edge *edges,
                           const uint8_t *colour) {
  double within = 0, all = 0;
  for (const gusp_colour_edge *edge = edges; edge < edges + count; edge++) {
    all += edge->weight;
    if (colour[edge->from - first] == colour[edge->to - first]) within += edge->weight;
  }
  return within > negligible_share * all;
}

static gusp_status list_way(gusp_context *context, gusp_pool *pool, gusp_code first, gusp_local count,
                            const gusp_colour_edge *edges, bool inward, network *net) {
  way *list = &net->ways[inward];
  GUSP_NEW(context, pool, list->first, net->units + 2);
  GUSP_RESERVE(context, pool, list->arcs, count);
  GUSP_NEW(context, pool, list->by_colour, (size_t)net->units * (size_t)net->colours);
  for (const gusp_colour_edge *edge = edges; edge < edges + count; edge++)
    list->first[(inward ? edge->to : edge->from) - first + 2]++;
  for (gusp_local unit = 0; unit < net->units; unit++) list->first[unit + 2] += list->first[unit + 1];
  for (const gusp_colour_edge *edge = edges; edge < edges + count; edge++) {
    gusp_local ends[] = {edge->from - first, edge->to - first};
    list->arcs[list->first[ends[inward] + 1]++] = (arc){ends[!inward], edge->weight};
  }
  return GUSP_OK;
}

static float *tally_of(const network *net, int side, gusp_local unit) {
  return net->ways[side].by_colour + (size_t)unit * (size_t)net->colours;
}

/* Enters a unit's colour in its neighbours' tallies, or with a sign of -1 takes it out. */
static void announce(const network *net, gusp_local unit, float sign) {
  for (int side = 0; side < WAYS; side++) {
    const way *list = &net->ways[side];
    for (const arc *link = list->arcs + list->first[unit]; link < list->arcs + list->first[unit + 1]; link++)
      tally_of(net, !side, link->unit)[net->colour[unit]] += sign * link->weight;
  }
}

static void add_costs(int colours, float weight, const float *restrict tally, float *restrict costs) {
  for (int c = 0; c < colours; c++) costs[c] += weight * tally[c];
}

/* Free choices are spread evenly, by starting at a colour of the unit's own. */
static int cheapest_colour(const network *net, gusp_local unit) {
  float costs[GUSP_MAX_COLOURS] = {0};
  for (int side = 0; side < WAYS; side++) {
    const way *list = &net->ways[side];
    add_costs(net->colours, 1, tally_of(net, side, unit), costs);
    for (const arc *link = list->arcs + list->first[unit]; link < list->arcs + list->first[unit + 1]; link++)
      add_costs(net->colours, second_step * link->weight, tally_of(net, side, link->unit), costs);
  }
  int best = unit % net->colours;
  for (int step = 1, c = best; step < net->colours; step++) {
    c = c + 1 < net->colours ? c + 1 : 0;
    if (costs[c] < costs[best]) best = c;
  }
  return best;
}

static gusp_status order_by_links(gusp_context *context, const network *net, gusp_local *order) {
  GUSP_SCOPE(scratch);
  uint64_t *keys;
  GUSP_NEW(context, &scratch, keys, net->units);
  for (gusp_local unit = 0; unit < net->units; unit++) {
    order[unit] = unit;
    keys[unit] = UINT32_MAX;
    for (int side = 0; side < WAYS; side++)
      keys[unit] -= (uint64_t)(net->ways[side].first[unit + 1] - net->ways[side].first[unit]);
  }
  return gusp_radix_sort(context, net->units, keys, order);
}

gusp_status gusp_recolour(gusp_context *context, gusp_code first, gusp_code units, gusp_local count,
                          const gusp_colour_edge *edges, int colours, uint8_t *colour) {
  if (!clashes_matter(first, count, edges, colour)) return GUSP_OK;
  GUSP_SCOPE(scratch);
  network net = {.units = units, .colours = colours, .colour = colour};
  gusp_local *order;
  GUSP_NEW(context, &scratch, order, units);
  for (int side = 0; side < WAYS; side++)
    GUSP_TRY(list_way(context, &scratch, first, count, edges, side, &net));
  GUSP_TRY(order_by_links(context, &net, order));
  for (int sweep = 0; sweep < SWEEPS; sweep++)
    for (const gusp_local *unit = order; unit < order + units; unit++) {
      if (sweep) announce(&net, *unit, -1);
      colour[*unit] = (uint8_t)cheapest_colour(&net, *unit);
      announce(&net, *unit, 1);
    }
  return GUSP_OK;
}
