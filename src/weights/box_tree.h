/* A packed R-tree (Kamel and Faloutsos 1993), in Z order, that finds the boxes which meet a given one. All
 * calls are local. */
#ifndef GUSP_WEIGHTS_BOX_TREE_H
#define GUSP_WEIGHTS_BOX_TREE_H

#include "base/pool.h"

typedef struct {
  double left, bottom, right, top;
} gusp_box;

static inline bool gusp_boxes_meet(const gusp_box *a, const gusp_box *b) {
  return a->left <= b->right && b->left <= a->right && a->bottom <= b->top && b->bottom <= a->top;
}

static inline gusp_box gusp_box_union(const gusp_box *a, const gusp_box *b) {
  return (gusp_box){GUSP_MIN(a->left, b->left), GUSP_MIN(a->bottom, b->bottom), GUSP_MAX(a->right, b->right),
                    GUSP_MAX(a->top, b->top)};
}

typedef struct gusp_box_tree gusp_box_tree;

/* The tree belongs to `pool`, and copies the boxes, of which there is at least one. */
gusp_status gusp_box_tree_build(gusp_context *context, gusp_pool *pool, const gusp_box *boxes,
                                gusp_local count, const gusp_box_tree **tree);

/* Writes the positions of the boxes that meet `box`, and returns their count. */
gusp_local gusp_box_tree_search(const gusp_box_tree *tree, const gusp_box *box, gusp_local *found);

#endif
