/* Polygons are neighbours where their edges meet, so borders need not share their vertices. Rings are cut
 * into short chains of edges, and only chains whose boxes meet are compared. */
#include "weights/weights_map.h"

#include "base/memory.h"
#include "base/radix.h"
#include "weights/box_tree.h"
#include "weights/contact.h"
#include <inttypes.h>

enum { CHAIN_EDGES = 8, PAIRS_BETWEEN_CHECKS = 1 << 21, BYTES_TO_SORT_A_PAIR = 80 };

typedef struct {
  gusp_local first; /* vertex */
  gusp_code edges, unit;
} chain;

typedef struct {
  gusp_context *context;
  const gusp_weights_plan *plan;
  const gusp_map *map;
  gusp_tolerance tolerance;
  gusp_contact enough;
  gusp_local chain_count;
  chain *chains; /* by unit */
  gusp_box *boxes;
  gusp_code *partner; /* per unit: 1 more than the last unit that was linked to it */
  gusp_buffer pairs;
  gusp_global pair_count;
} contiguity;

static gusp_box box_of(const gusp_vertex *vertices, int edges, double margin) {
  gusp_box box = {vertices->x, vertices->y, vertices->x, vertices->y};
  for (int i = 1; i <= edges; i++)
    box = gusp_box_union(&box, &(gusp_box){vertices[i].x, vertices[i].y, vertices[i].x, vertices[i].y});
  return (gusp_box){box.left - margin, box.bottom - margin, box.right + margin, box.top + margin};
}

static gusp_status cut_chains(contiguity *work, gusp_pool *pool) {
  const gusp_map *map = work->map;
  GUSP_SCOPE(scratch);
  uint64_t *units;
  gusp_local *order, rings = (gusp_local)map->ring_count, count = 0;
  GUSP_NEW(work->context, &scratch, units, rings);
  GUSP_NEW(work->context, &scratch, order, rings);
  for (gusp_local i = 0; i < rings; i++) {
    units[i] = (uint64_t)map->rings[i].unit, order[i] = i;
    count += (map->rings[i].count - 1 + CHAIN_EDGES - 1) / CHAIN_EDGES;
  }
  GUSP_TRY(gusp_radix_sort(work->context, rings, units, order));
  GUSP_NEW(work->context, pool, work->chains, count);
  GUSP_NEW(work->context, pool, work->boxes, count);
  for (gusp_local i = 0; i < rings; i++) {
    const gusp_ring *ring = &map->rings[order[i]];
    for (gusp_code start = 0; start < ring->count - 1; start += CHAIN_EDGES) {
      chain piece = {(gusp_local)ring->first + start, GUSP_MIN(CHAIN_EDGES, ring->count - 1 - start),
                     ring->unit};
      work->boxes[work->chain_count] = box_of(map->vertices + piece.first, piece.edges, work->tolerance.snap);
      work->chains[work->chain_count++] = piece;
    }
  }
  return GUSP_OK;
}

static bool chains_meet(const contiguity *work, gusp_local one, gusp_local other) {
  const chain *first = &work->chains[one], *second = &work->chains[other];
  const gusp_vertex *mine = work->map->vertices + first->first, *theirs = work->map->vertices + second->first;
  for (int i = 0; i < first->edges; i++) {
    gusp_box near = box_of(mine + i, 1, work->tolerance.snap);
    if (!gusp_boxes_meet(&near, &work->boxes[other])) continue;
    for (int j = 0; j < second->edges; j++) {
      gusp_box box = box_of(theirs + j, 1, 0);
      if (gusp_boxes_meet(&near, &box) &&
          gusp_edges_meet(mine + i, theirs + j, &work->tolerance) >= work->enough)
        return true;
    }
  }
  return false;
}

static gusp_status add_pair(contiguity *work, gusp_code unit, gusp_code other) {
  work->partner[other] = unit + 1;
  if (++work->pair_count % PAIRS_BETWEEN_CHECKS == 0 &&
      (double)work->pair_count * BYTES_TO_SORT_A_PAIR > gusp_memory_available())
    return GUSP_FAIL(work->context, GUSP_INPUT,
                     "%s: more than %" PRId64 " pairs of polygons touch, too many for the memory that is "
                     "free; remove those that lie on one another, or lower snap=",
                     work->plan->text, work->pair_count);
  return gusp_buffer_append(work->context, &work->pairs, (gusp_code[]){unit, other}, 2 * sizeof unit);
}

static gusp_status find_pairs(contiguity *work) {
  GUSP_SCOPE(scratch);
  const gusp_box_tree *tree;
  gusp_local *found;
  GUSP_TRY(cut_chains(work, &scratch));
  if (!work->chain_count) return GUSP_OK;
  GUSP_TRY(gusp_box_tree_build(work->context, &scratch, work->boxes, work->chain_count, &tree));
  GUSP_RESERVE(work->context, &scratch, found, work->chain_count);
  GUSP_NEW(work->context, &scratch, work->partner, work->map->units);
  for (gusp_local one = 0; one < work->chain_count; one++) {
    gusp_code unit = work->chains[one].unit;
    for (gusp_local i = 0, count = gusp_box_tree_search(tree, &work->boxes[one], found); i < count; i++) {
      gusp_code other = work->chains[found[i]].unit;
      if (other > unit && work->partner[other] != unit + 1 && chains_meet(work, one, found[i]))
        GUSP_TRY(add_pair(work, unit, other));
    }
  }
  return GUSP_OK;
}

static gusp_status note_islands(const contiguity *work, const gusp_link_file *file) {
  GUSP_SCOPE(scratch);
  bool *linked;
  gusp_code islands = work->map->units;
  GUSP_NEW(work->context, &scratch, linked, islands);
  for (gusp_global k = 0; k < file->count; k++) {
    islands -= !linked[file->from[k]];
    linked[file->from[k]] = true;
  }
  if (islands && work->plan->snap < 0)
    gusp_note(
        work->context,
        "%s: %d of its %d units border on no other; if the borders have gaps, bridge them with snap=WIDTH",
        work->plan->text, islands, work->map->units);
  return GUSP_OK;
}

gusp_status gusp_contiguity_links(gusp_context *context, gusp_pool *pool, const gusp_weights_plan *plan,
                                  const gusp_map *map, gusp_link_file *file) {
  if (map->has_points)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s has points, which have no borders; use a map of polygons, or knn(...) or band(...)",
                     plan->text);
  contiguity work = {.context = context,
                     .plan = plan,
                     .map = map,
                     .tolerance = gusp_tolerance_of(map, plan->snap),
                     .enough = plan->kind == GUSP_PLAN_ROOK ? GUSP_ALONG_A_LINE : GUSP_AT_A_POINT};
  work.tolerance.vertices_only = plan->by_vertices;
  GUSP_SCOPE(scratch);
  GUSP_TRY(gusp_buffer_open(context, &scratch, &work.pairs));
  GUSP_TRY(find_pairs(&work));
  if (!work.pair_count)
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "%s: no two polygons share a border; if the borders have gaps, bridge them with snap=WIDTH",
        plan->text);
  const gusp_code *pairs = (void *)work.pairs.data;
  file->count = 2 * work.pair_count;
  GUSP_NEW(context, pool, file->from, file->count);
  GUSP_NEW(context, pool, file->to, file->count);
  for (gusp_global k = 0; k < file->count; k++) file->from[k] = pairs[k], file->to[k] = pairs[k ^ 1];
  return note_islands(&work, file);
}
