#include "weights/point_tree.h"

#include <math.h>
#include <stdlib.h>

enum { LEAF_POINTS = 12 };

/* Node i has the children 2i and 2i + 1, which halve its run of points. */
typedef struct {
  double low[3], high[3];
  gusp_code first, count, lowest_number;
} tree_node;

struct gusp_point_tree {
  gusp_point *points;
  tree_node *nodes;
};

typedef struct {
  const gusp_point_tree *tree;
  const gusp_point *centre;
  gusp_nearby *found;
  gusp_code count, wanted;
  double squared_radius;
} search;

/* Kept out of line, so that distances to points and to boxes round alike and ties stay ties. */
__attribute__((noinline)) static double squared_length(double x, double y, double z) {
  return x * x + y * y + z * z;
}

static bool precedes(const gusp_point *a, const gusp_point *b, int axis) {
  return a->at[axis] != b->at[axis] ? a->at[axis] < b->at[axis] : a->number < b->number;
}

/* Hoare's selection, with scattered pivots so that no ordinary order of the points is slow. */
static void select_median(gusp_point *points, gusp_code count, int axis) {
  uint64_t scatter = (uint64_t)count;
  for (gusp_code low = 0, high = count - 1; low < high;) {
    scatter = scatter * 6364136223846793005U + 1442695040888963407U;
    gusp_point pivot = points[low + (gusp_code)((scatter >> 33) % (uint64_t)(high - low + 1))];
    gusp_code i = low, j = high;
    while (i <= j) {
      while (precedes(&points[i], &pivot, axis)) i++;
      while (precedes(&pivot, &points[j], axis)) j--;
      if (i > j) break;
      gusp_point moved = points[i];
      points[i++] = points[j];
      points[j--] = moved;
    }
    if (j < count / 2) low = i;
    if (count / 2 < i) high = j;
  }
}

static tree_node enclose(const gusp_point *points, gusp_code first, gusp_code count) {
  tree_node node = {
      {INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, first, count, INT32_MAX};
  for (const gusp_point *point = points + first; point < points + first + count; point++) {
    node.lowest_number = GUSP_MIN(node.lowest_number, point->number);
    for (int axis = 0; axis < 3; axis++) {
      node.low[axis] = GUSP_MIN(node.low[axis], point->at[axis]);
      node.high[axis] = GUSP_MAX(node.high[axis], point->at[axis]);
    }
  }
  return node;
}

// NOLINTBEGIN(misc-no-recursion): the depth is the logarithm of the number of points
static void split(gusp_point_tree *tree, size_t index, gusp_code first, gusp_code count) {
  tree_node node = tree->nodes[index] = enclose(tree->points, first, count);
  if (count <= LEAF_POINTS) return;
  int widest = 0;
  for (int axis = 1; axis < 3; axis++)
    if (node.high[axis] - node.low[axis] > node.high[widest] - node.low[widest]) widest = axis;
  select_median(tree->points + first, count, widest);
  split(tree, 2 * index, first, count / 2);
  split(tree, 2 * index + 1, first + count / 2, count - count / 2);
}

gusp_status gusp_point_tree_build(gusp_context *context, gusp_pool *pool, gusp_point *points, gusp_code count,
                                  const gusp_point_tree **tree) {
  size_t nodes = 2;
  for (gusp_code largest = count; largest > LEAF_POINTS; largest -= largest / 2) nodes *= 2;
  gusp_point_tree *built;
  GUSP_NEW(context, pool, built, 1);
  GUSP_NEW(context, pool, built->nodes, nodes);
  built->points = points;
  split(built, 1, 0, count);
  *tree = built;
  return GUSP_OK;
}

static gusp_nearby measure(const gusp_point *centre, const gusp_point *point) {
  const double *a = centre->at, *b = point->at;
  return (gusp_nearby){squared_length(a[0] - b[0], a[1] - b[1], a[2] - b[2]), point->number};
}

/* No point of the node comes before this. */
static gusp_nearby best_possible(const gusp_point *centre, const tree_node *node) {
  double gap[3];
  for (int axis = 0; axis < 3; axis++) {
    double beyond = GUSP_MAX(node->low[axis] - centre->at[axis], centre->at[axis] - node->high[axis]);
    gap[axis] = GUSP_MAX(beyond, 0);
  }
  return (gusp_nearby){squared_length(gap[0], gap[1], gap[2]), node->lowest_number};
}

static double farthest_possible(const gusp_point *centre, const tree_node *node) {
  double reach[3];
  for (int axis = 0; axis < 3; axis++)
    reach[axis] = GUSP_MAX(centre->at[axis] - node->low[axis], node->high[axis] - centre->at[axis]);
  return squared_length(reach[0], reach[1], reach[2]);
}

static bool nearer(gusp_nearby a, gusp_nearby b) {
  return a.squared_distance != b.squared_distance ? a.squared_distance < b.squared_distance
                                                  : a.number < b.number;
}

/* The candidates form a heap with the farthest on top; `item` takes the top's place. */
static void replace_farthest(gusp_nearby *heap, gusp_code count, gusp_nearby item) {
  size_t hole = 0;
  for (size_t child = 1; child < (size_t)count; hole = child, child = 2 * child + 1) {
    if (child + 1 < (size_t)count && nearer(heap[child], heap[child + 1])) child++;
    if (!nearer(item, heap[child])) break;
    heap[hole] = heap[child];
  }
  heap[hole] = item;
}

static bool would_enter(const search *query, gusp_nearby item) {
  return query->count < query->wanted || nearer(item, query->found[0]);
}

static void enter(search *query, gusp_nearby item) {
  gusp_nearby *heap = query->found;
  if (query->count == query->wanted) {
    replace_farthest(heap, query->count, item);
    return;
  }
  gusp_code hole = query->count++;
  for (; hole && nearer(heap[(hole - 1) / 2], item); hole = (hole - 1) / 2) heap[hole] = heap[(hole - 1) / 2];
  heap[hole] = item;
}

static void visit_nearest(search *query, size_t index) {
  const tree_node *nodes = query->tree->nodes, *node = &nodes[index];
  if (node->count <= LEAF_POINTS) {
    for (gusp_code i = node->first; i < node->first + node->count; i++) {
      gusp_nearby item = measure(query->centre, &query->tree->points[i]);
      if (item.number != query->centre->number && would_enter(query, item)) enter(query, item);
    }
    return;
  }
  gusp_nearby best[2] = {best_possible(query->centre, &nodes[2 * index]),
                         best_possible(query->centre, &nodes[2 * index + 1])};
  size_t closer = nearer(best[1], best[0]);
  if (would_enter(query, best[closer])) visit_nearest(query, 2 * index + closer);
  if (would_enter(query, best[1 - closer])) visit_nearest(query, 2 * index + 1 - closer);
}

static void visit_within(search *query, size_t index) {
  const tree_node *node = &query->tree->nodes[index];
  if (best_possible(query->centre, node).squared_distance > query->squared_radius) return;
  if (!query->found && farthest_possible(query->centre, node) <= query->squared_radius) {
    query->count += node->count;
  } else if (node->count > LEAF_POINTS) {
    visit_within(query, 2 * index);
    visit_within(query, 2 * index + 1);
  } else {
    for (gusp_code i = node->first; i < node->first + node->count; i++) {
      gusp_nearby item = measure(query->centre, &query->tree->points[i]);
      if (item.squared_distance > query->squared_radius) continue;
      if (query->found) query->found[query->count] = item;
      query->count++;
    }
  }
}
// NOLINTEND(misc-no-recursion)

gusp_code gusp_point_tree_nearest(const gusp_point_tree *tree, const gusp_point *centre, gusp_code wanted,
                                  gusp_nearby *found) {
  search query = {.tree = tree, .centre = centre, .found = found, .wanted = wanted};
  if (wanted > 0) visit_nearest(&query, 1);
  for (gusp_code last = query.count - 1; last > 0; last--) {
    gusp_nearby farthest = found[0];
    replace_farthest(found, last, found[last]);
    found[last] = farthest;
  }
  return query.count;
}

gusp_code gusp_point_tree_within(const gusp_point_tree *tree, const gusp_point *centre, double radius,
                                 gusp_nearby *found) {
  search query = {.tree = tree, .centre = centre, .found = found, .squared_radius = radius * radius};
  visit_within(&query, 1);
  return query.count;
}
