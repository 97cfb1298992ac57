#include "weights/weights_map.h"

#include "base/collective.h"
#include "weights/weights_join.h"
#include <math.h>

gusp_status gusp_map_units(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                           gusp_map *map, gusp_link_file *file) {
  gusp_map_source source = {
      .path = plan->source.path, .id = plan->map_id, .unit_name = plan->ids_required ? NULL : nodes->name};
  GUSP_TRY(gusp_map_read(nodes->dataset->context, pool, &source, map));
  *file = (gusp_link_file){.units = map->units,
                           .lists_islands = true,
                           .is_map = true,
                           .id_count = map->ids ? map->units : 0,
                           .ids = map->ids};
  return GUSP_OK;
}

/* Sums of position times mass, from the unit's first vertex so that large coordinates lose no digits. */
typedef struct {
  gusp_vertex origin;
  double area, area_x, area_y;
  double points, point_x, point_y; /* for a unit without area */
} moments;

static void add_ring(const gusp_map *map, const gusp_ring *ring, moments *sum) {
  const gusp_vertex *vertices = map->vertices + ring->first;
  if (sum->points == 0) sum->origin = *vertices;
  double area = 0, area_x = 0, area_y = 0;
  for (gusp_code i = 0; i < GUSP_MAX(ring->count - 1, 1); i++) {
    const gusp_vertex *next = &vertices[(i + 1) % ring->count];
    double x = vertices[i].x - sum->origin.x, y = vertices[i].y - sum->origin.y;
    double next_x = next->x - sum->origin.x, next_y = next->y - sum->origin.y,
           cross = x * next_y - next_x * y;
    area += cross, area_x += cross * (x + next_x) / 3, area_y += cross * (y + next_y) / 3;
    sum->points++, sum->point_x += x, sum->point_y += y;
  }
  double sign = ring->role == GUSP_RING_BY_TURN ? -1 : (ring->role == GUSP_RING_OUTER) == (area > 0) ? 1 : -1;
  sum->area += sign * area, sum->area_x += sign * area_x, sum->area_y += sign * area_y;
}

static gusp_site centre_of(const moments *sum, gusp_code node) {
  double x = sum->area != 0 ? sum->area_x / sum->area : sum->point_x / sum->points;
  double y = sum->area != 0 ? sum->area_y / sum->area : sum->point_y / sum->points;
  return (gusp_site){0, node, {sum->origin.x + x, sum->origin.y + y}};
}

static gusp_status find_centroids(const gusp_nodes *nodes, const gusp_weights_plan *plan,
                                  const gusp_labels *labels, gusp_sites *sites, gusp_map_plane *plane) {
  gusp_context *context = nodes->dataset->context;
  GUSP_SCOPE(scratch);
  gusp_map map;
  gusp_link_file file;
  gusp_weights_plan of_file = *plan;
  gusp_id_order order;
  const gusp_code *node_of_unit;
  moments *sums;
  of_file.text = plan->source.path;
  GUSP_TRY(gusp_map_units(nodes, &scratch, plan, &map, &file));
  GUSP_TRY(gusp_id_order_read(context, &scratch, plan, labels, &order));
  GUSP_TRY(gusp_weights_join_units(context, &scratch, &of_file, &file, labels, &order, &node_of_unit));
  GUSP_NEW(context, &scratch, sums, nodes->count);
  for (const gusp_ring *ring = map.rings; ring < map.rings + map.ring_count; ring++)
    if (node_of_unit[ring->unit] >= 0) add_ring(&map, ring, &sums[node_of_unit[ring->unit]]);
  for (gusp_code node = 0; node < nodes->count; node++)
    if (sums[node].points > 0) sites->items[sites->count++] = centre_of(&sums[node], node);
  if (sites->count < nodes->count)
    gusp_note(context, "%s: no shape for %d of the %d values of %s; they get no neighbours",
              plan->source.path, nodes->count - (gusp_code)sites->count, nodes->count, nodes->name);
  *plane = map.plane;
  return GUSP_OK;
}

gusp_status gusp_centroid_sites(const gusp_nodes *nodes, gusp_pool *pool, const gusp_weights_plan *plan,
                                gusp_sites *sites, gusp_map_plane *plane) {
  gusp_context *context = nodes->dataset->context;
  GUSP_SCOPE(scratch);
  gusp_labels labels;
  GUSP_TRY(gusp_labels_of_nodes(nodes, &scratch, plan->ids, &labels));
  *sites = (gusp_sites){.nodes = nodes->count};
  GUSP_NEW(context, pool, sites->items, nodes->count);
  if (!context->rank) GUSP_TRY(find_centroids(nodes, plan, &labels, sites, plane));
  GUSP_TRY(gusp_broadcast(context, plane, sizeof *plane, 0));
  GUSP_TRY(gusp_broadcast(context, &sites->count, sizeof sites->count, 0));
  return gusp_broadcast(context, sites->items, (size_t)sites->count * sizeof *sites->items, 0);
}
