#include "weights/contact.h"

#include <float.h>
#include <math.h>

enum { MOST_DECIMALS = 12 };

static const double noise = 1e-7; /* of a typical edge's length */
/* Of an edge's length: a wider gap is real, however coarse the coordinates. */
static const double detail = 1e-3;

static bool is_rounded(double value, double scale) {
  double scaled = value * scale;
  return fabs(scaled - nearbyint(scaled)) <= 4 * DBL_EPSILON * fabs(scaled);
}

/* The step between numbers with as many decimals as the coordinates have; 0 if they are not rounded. */
static double decimal_step(const gusp_map *map) {
  int decimals = 0;
  double scale = 1;
  for (const gusp_vertex *vertex = map->vertices; vertex < map->vertices + map->vertex_count; vertex++)
    while (!is_rounded(vertex->x, scale) || !is_rounded(vertex->y, scale)) {
      if (++decimals > MOST_DECIMALS) return 0;
      scale *= 10;
    }
  return 1 / scale;
}

gusp_tolerance gusp_tolerance_of(const gusp_map *map, double snap) {
  if (snap >= 0) return (gusp_tolerance){.snap = snap};
  double logarithms = 0, edges = 0, largest = 0;
  for (const gusp_ring *ring = map->rings; ring < map->rings + map->ring_count; ring++)
    for (const gusp_vertex *vertex = map->vertices + ring->first;
         vertex + 1 < map->vertices + ring->first + ring->count; vertex++) {
      logarithms += logb(fabs(vertex[1].x - vertex->x) + fabs(vertex[1].y - vertex->y));
      largest = GUSP_MAX(largest, fabs(vertex->x) + fabs(vertex->y));
      edges++;
    }
  double typical = edges > 0 ? exp2(logarithms / edges) : 0;
  return (gusp_tolerance){.snap = fmax(noise * typical, 16 * DBL_EPSILON * largest),
                          .rounding = M_SQRT2 * decimal_step(map)};
}

/* A vertex as seen from an edge: along it from its start, and to its left. */
typedef struct {
  double along, across;
} offset;

typedef struct {
  double length, slack; /* the slack is how far to its side a vertex may lie and still be on it */
  offset ends[2];       /* of the other edge */
} view;

static view look_from(const gusp_vertex *edge, const gusp_vertex *other, const gusp_tolerance *tolerance) {
  double dx = edge[1].x - edge->x, dy = edge[1].y - edge->y;
  view seen = {.length = sqrt(dx * dx + dy * dy), .slack = tolerance->snap};
  if (dx != 0 && dy != 0) seen.slack = fmax(seen.slack, fmin(tolerance->rounding, detail * seen.length));
  for (int i = 0; i < 2; i++) {
    double x = other[i].x - edge->x, y = other[i].y - edge->y;
    seen.ends[i] = (offset){(x * dx + y * dy) / seen.length, (y * dx - x * dy) / seen.length};
  }
  return seen;
}

static bool holds_an_end(const view *seen, double snap) {
  for (const offset *end = seen->ends; end < seen->ends + 2; end++) {
    double beyond = fmax(-end->along, end->along - seen->length);
    if (beyond < 0 ? fabs(end->across) <= seen->slack
                   : beyond * beyond + end->across * end->across <= snap * snap)
      return true;
  }
  return false;
}

static bool parts_the_ends(const view *seen) {
  return (seen->ends[0].across < 0) != (seen->ends[1].across < 0);
}

/* Whether the other, shorter edge stays beside this one for longer than a gap could explain. */
static bool runs_along(const view *seen, const view *shorter) {
  const offset *start = &seen->ends[0], *end = &seen->ends[1];
  double low = fmax(fmin(start->along, end->along), 0),
         high = fmin(fmax(start->along, end->along), seen->length);
  double slack = fmax(seen->slack, shorter->slack);
  if (high - low <= fmin(2 * slack, shorter->length / 2)) return false;
  double slope = (end->across - start->across) / (end->along - start->along);
  return fabs(start->across + slope * (low - start->along)) <= slack &&
         fabs(start->across + slope * (high - start->along)) <= slack;
}

static bool is_same(const gusp_vertex *a, const gusp_vertex *b) {
  return a->x == b->x && a->y == b->y;
}

gusp_contact gusp_edges_meet(const gusp_vertex *one, const gusp_vertex *other,
                             const gusp_tolerance *tolerance) {
  int shared =
      is_same(one, other) + is_same(one, other + 1) + is_same(one + 1, other) + is_same(one + 1, other + 1);
  if (shared > 1) return GUSP_ALONG_A_LINE;
  if (tolerance->vertices_only) return shared ? GUSP_AT_A_POINT : GUSP_APART;
  view first = look_from(one, other, tolerance), second = look_from(other, one, tolerance);
  if (!(first.length > 0 && second.length > 0)) return shared ? GUSP_AT_A_POINT : GUSP_APART;
  if (first.length >= second.length ? runs_along(&first, &second) : runs_along(&second, &first))
    return GUSP_ALONG_A_LINE;
  if (shared || holds_an_end(&first, tolerance->snap) || holds_an_end(&second, tolerance->snap))
    return GUSP_AT_A_POINT;
  return parts_the_ends(&first) && parts_the_ends(&second) ? GUSP_CROSSING : GUSP_APART;
}
