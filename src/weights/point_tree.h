/* A k-d tree (Friedman, Bentley and Finkel 1977) for nearest neighbours and distance bands in up to
 * three dimensions. Answers depend only on the points and their numbers. All calls are local. */
#ifndef GUSP_WEIGHTS_POINT_TREE_H
#define GUSP_WEIGHTS_POINT_TREE_H

#include "base/pool.h"

typedef struct {
  double at[3];     /* finite; unused dimensions are 0 */
  gusp_code number; /* distinct among the points; the lower number wins a tie */
} gusp_point;

typedef struct {
  double squared_distance;
  gusp_code number;
} gusp_nearby;

typedef struct gusp_point_tree gusp_point_tree;

/* Reorders `points`, which must last as long as the tree. The tree belongs to `pool`. */
gusp_status gusp_point_tree_build(gusp_context *context, gusp_pool *pool, gusp_point *points, gusp_code count,
                                  const gusp_point_tree **tree);

/* Writes the at most `wanted` points nearest to `centre`, nearest first, and returns their count. The
 * point with the centre's number is left out. */
gusp_code gusp_point_tree_nearest(const gusp_point_tree *tree, const gusp_point *centre, gusp_code wanted,
                                  gusp_nearby *found);

/* Counts the points at most `radius` from `centre`, itself included if it is in the tree, and writes
 * them in no particular order unless `found` is NULL. */
gusp_code gusp_point_tree_within(const gusp_point_tree *tree, const gusp_point *centre, double radius,
                                 gusp_nearby *found);

#endif
