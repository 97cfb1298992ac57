#include "simulate/graph.h"

#include "base/random.h"
#include "weights/point_tree.h"
#include <math.h>
#include <string.h>

enum { LARGEST_GROUP = 15, GROUP_CYCLE = 50, NETWORK_LAYERS = 7, SHUFFLE_ROUNDS = 4 };

typedef struct {
  const gusp_process *process;
  gusp_code width; /* of the lattice; its last row may be short */
  int half_bits;   /* of the smallest power of 4 that holds the units */
  const gusp_point_tree *tree;
  gusp_nearby *nearby;
} graph_maker;

/* Writes a unit's neighbours in any order, perhaps with repeats and the unit itself; returns their count. */
typedef int (*neighbour_rule)(const graph_maker *maker, gusp_code unit, gusp_code *neighbours);

static int lattice_neighbours(const graph_maker *maker, gusp_code unit, bool corners, gusp_code *neighbours) {
  int count = 0;
  for (int down = -1; down <= 1; down++)
    for (int right = -1; right <= 1; right++) {
      gusp_code column = unit % maker->width + right;
      gusp_global other = (gusp_global)unit + (gusp_global)down * maker->width + right;
      if (column < 0 || column >= maker->width || other < 0 || other >= maker->process->units) continue;
      if (corners || !down || !right) neighbours[count++] = (gusp_code)other;
    }
  return count;
}

static int rook_neighbours(const graph_maker *maker, gusp_code unit, gusp_code *neighbours) {
  return lattice_neighbours(maker, unit, false, neighbours);
}

static int queen_neighbours(const graph_maker *maker, gusp_code unit, gusp_code *neighbours) {
  return lattice_neighbours(maker, unit, true, neighbours);
}

gusp_group gusp_graph_group(gusp_code units, gusp_code unit) {
  static const gusp_code sizes[] = {3, 5, 7, 9, 11, LARGEST_GROUP};
  gusp_code first = unit - unit % GROUP_CYCLE;
  int index = 0;
  while (index + 1 < GUSP_COUNT(sizes) && unit - first >= sizes[index]) first += sizes[index++];
  return (gusp_group){first, GUSP_MIN(sizes[index], units - first)};
}

static int group_neighbours(const graph_maker *maker, gusp_code unit, gusp_code *neighbours) {
  gusp_group group = gusp_graph_group(maker->process->units, unit);
  for (gusp_code i = 0; i < group.size; i++) neighbours[i] = group.first + i;
  return group.size;
}

static gusp_point point_of(const gusp_process *process, gusp_code unit) {
  gusp_point point = {.number = unit};
  for (uint32_t axis = 0; axis < 2; axis++)
    point.at[axis] = gusp_random_uniform(process->seed, GUSP_STREAM_POINT, axis, (uint64_t)unit);
  if (process->place) process->place(unit, point.at);
  return point;
}

static gusp_status plant_tree(gusp_context *context, gusp_pool *pool, graph_maker *maker) {
  const gusp_process *process = maker->process;
  gusp_point *points;
  GUSP_NEW(context, pool, points, process->units);
  GUSP_NEW(context, pool, maker->nearby, process->neighbours);
  for (gusp_code unit = 0; unit < process->units; unit++) points[unit] = point_of(process, unit);
  return gusp_point_tree_build(context, pool, points, process->units, &maker->tree);
}

static int nearest_neighbours(const graph_maker *maker, gusp_code unit, gusp_code *neighbours) {
  gusp_point centre = point_of(maker->process, unit);
  int count = gusp_point_tree_nearest(maker->tree, &centre, maker->process->neighbours, maker->nearby);
  for (int i = 0; i < count; i++) neighbours[i] = maker->nearby[i].number;
  return count;
}

/* A random permutation of the units, or its inverse, that needs no table: a Feistel cipher, repeated until
 * it lands on a unit (Black and Rogaway 2002). */
static gusp_code shuffle(const graph_maker *maker, int layer, gusp_code unit, bool inverse) {
  uint32_t mask = (1U << maker->half_bits) - 1, value = (uint32_t)unit;
  do {
    uint32_t half[2] = {value & mask, value >> maker->half_bits};
    for (int step = 0; step < SHUFFLE_ROUNDS; step++) {
      int round = inverse ? SHUFFLE_ROUNDS - 1 - step : step;
      gusp_bits bits = gusp_random_bits(maker->process->seed, GUSP_STREAM_NETWORK_KEY,
                                        (uint32_t)(layer * SHUFFLE_ROUNDS + round), half[round % 2]);
      half[1 - round % 2] ^= bits.word[0] & mask;
    }
    value = half[0] | half[1] << maker->half_bits;
  } while (value >= (uint32_t)maker->process->units);
  return (gusp_code)value;
}

/* A rook's lattice on which the units are placed at random, so that it has nothing in common with the other
 * kinds. */
static int shuffled_neighbours(const graph_maker *maker, gusp_code unit, gusp_code *neighbours) {
  int count = rook_neighbours(maker, shuffle(maker, NETWORK_LAYERS, unit, false), neighbours);
  for (int i = 0; i < count; i++) neighbours[i] = shuffle(maker, NETWORK_LAYERS, neighbours[i], true);
  return count;
}

static bool starts_link(const graph_maker *maker, int layer, gusp_code unit) {
  return gusp_random_uniform(maker->process->seed, GUSP_STREAM_NETWORK_LINK, (uint32_t)layer,
                             (uint64_t)unit) < 0.5;
}

/* In each layer half the units link to their image under a permutation. The graph is symmetric, and its
 * degrees are binomial with mean 7. */
static int network_neighbours(const graph_maker *maker, gusp_code unit, gusp_code *neighbours) {
  int count = 0;
  for (int layer = 0; layer < NETWORK_LAYERS; layer++) {
    if (starts_link(maker, layer, unit)) neighbours[count++] = shuffle(maker, layer, unit, false);
    gusp_code source = shuffle(maker, layer, unit, true);
    if (starts_link(maker, layer, source)) neighbours[count++] = source;
  }
  return count;
}

/* Sorts a row, drops repeats and the unit itself, and returns what is left. */
static int tidy_row(gusp_code unit, gusp_code *neighbours, int count) {
  int kept = 0;
  for (int i = 0; i < count; i++) {
    gusp_code next = neighbours[i];
    int place = kept;
    while (place && neighbours[place - 1] > next) place--;
    if (next == unit || (place && neighbours[place - 1] == next)) continue;
    memmove(neighbours + place + 1, neighbours + place, (size_t)(kept++ - place) * sizeof next);
    neighbours[place] = next;
  }
  return kept;
}

gusp_status gusp_graph_rows(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                            gusp_graph_kind kind, gusp_code first, gusp_code count, gusp_weight_rows *rows) {
  const struct {
    neighbour_rule rule;
    int most;
  } kinds[GUSP_GRAPH_KINDS] = {{rook_neighbours, 5},
                               {queen_neighbours, 9},
                               {group_neighbours, LARGEST_GROUP},
                               {nearest_neighbours, process->neighbours},
                               {network_neighbours, 2 * NETWORK_LAYERS},
                               {shuffled_neighbours, 5}};
  GUSP_SCOPE(scratch);
  graph_maker maker = {.process = process, .width = (gusp_code)ceil(sqrt(process->units))};
  while ((gusp_global)1 << 2 * maker.half_bits < process->units) maker.half_bits++;
  if (kind == GUSP_GRAPH_KNN) GUSP_TRY(plant_tree(context, &scratch, &maker));
  *rows = (gusp_weight_rows){.units = process->units, .count = count};
  GUSP_NEW(context, pool, rows->offsets, (gusp_global)count + 1);
  GUSP_NEW(context, pool, rows->neighbours, (gusp_global)count * kinds[kind].most);
  for (gusp_code i = 0; i < count; i++) {
    gusp_code *row = rows->neighbours + rows->offsets[i];
    rows->offsets[i + 1] =
        rows->offsets[i] + tidy_row(first + i, row, kinds[kind].rule(&maker, first + i, row));
  }
  return GUSP_OK;
}
