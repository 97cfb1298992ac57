#include "weights/box_tree.h"

#include "base/radix.h"

enum { FAN = 8, MOST_LEVELS = 12 };

struct gusp_box_tree {
  int levels;
  gusp_local counts[MOST_LEVELS];
  gusp_box *boxes[MOST_LEVELS]; /* each covers FAN of the level below */
  gusp_local *positions;        /* of those in level 0 */
};

/* Scales to 32 bits, and puts a 0 before each. */
static uint64_t spread_bits(double value, double lowest, double span) {
  uint64_t bits = span > 0 ? (uint64_t)((value - lowest) / span * UINT32_MAX) : 0;
  bits = (bits | bits << 16) & 0x0000FFFF0000FFFF;
  bits = (bits | bits << 8) & 0x00FF00FF00FF00FF;
  bits = (bits | bits << 4) & 0x0F0F0F0F0F0F0F0F;
  bits = (bits | bits << 2) & 0x3333333333333333;
  return (bits | bits << 1) & 0x5555555555555555;
}

static gusp_status sort_boxes(gusp_context *context, const gusp_box *boxes, gusp_local count,
                              gusp_local *positions) {
  GUSP_SCOPE(scratch);
  uint64_t *keys;
  GUSP_NEW(context, &scratch, keys, count);
  gusp_box all = boxes[0];
  for (gusp_local i = 1; i < count; i++) all = gusp_box_union(&all, &boxes[i]);
  double span = GUSP_MAX(all.right - all.left, all.top - all.bottom);
  for (gusp_local i = 0; i < count; i++) {
    positions[i] = i;
    keys[i] = spread_bits((boxes[i].left + boxes[i].right) / 2, all.left, span) << 1 |
              spread_bits((boxes[i].bottom + boxes[i].top) / 2, all.bottom, span);
  }
  return gusp_radix_sort(context, count, keys, positions);
}

gusp_status gusp_box_tree_build(gusp_context *context, gusp_pool *pool, const gusp_box *boxes,
                                gusp_local count, const gusp_box_tree **tree) {
  gusp_box_tree *made;
  GUSP_NEW(context, pool, made, 1);
  GUSP_NEW(context, pool, made->positions, count);
  GUSP_TRY(sort_boxes(context, boxes, count, made->positions));
  GUSP_NEW(context, pool, made->boxes[0], count);
  for (gusp_local i = 0; i < count; i++) made->boxes[0][i] = boxes[made->positions[i]];
  made->counts[0] = count;
  for (made->levels = 1; count > FAN; made->levels++) {
    const gusp_box *below = made->boxes[made->levels - 1];
    gusp_box *level;
    GUSP_NEW(context, pool, level, (count - 1) / FAN + 1);
    for (gusp_local i = 0; i < count; i++)
      level[i / FAN] = i % FAN ? gusp_box_union(&level[i / FAN], &below[i]) : below[i];
    made->boxes[made->levels] = level;
    made->counts[made->levels] = count = (count - 1) / FAN + 1;
  }
  *tree = made;
  return GUSP_OK;
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by MOST_LEVELS
static gusp_local *search(const gusp_box_tree *tree, int level, gusp_local first, const gusp_box *box,
                          gusp_local *found) {
  gusp_local end = first + GUSP_MIN(FAN, tree->counts[level] - first);
  for (gusp_local i = first; i < end; i++) {
    if (!gusp_boxes_meet(&tree->boxes[level][i], box)) continue;
    if (level)
      found = search(tree, level - 1, i * FAN, box, found);
    else
      *found++ = tree->positions[i];
  }
  return found;
}

gusp_local gusp_box_tree_search(const gusp_box_tree *tree, const gusp_box *box, gusp_local *found) {
  return (gusp_local)(search(tree, tree->levels - 1, 0, box, found) - found);
}
