/* The strongest links of each unit, and sets of units with nearly the same neighbours. */
#ifndef GUSP_PANEL_OUTLINE_H
#define GUSP_PANEL_OUTLINE_H

#include "dataset/dataset.h"

/* Local. Constant 0/1 weights, in `pool`, with a few of the largest links in each row of `links`, which has
 * all units. */
gusp_status gusp_outline_create(gusp_context *context, gusp_pool *pool, const gusp_links *links,
                                const gusp_weights **outline);

/* Local. Gives each unit a slot, so that each run of `together` slots shares most of its neighbours, and
 * neighbours have close slots. */
gusp_status gusp_outline_cluster(gusp_context *context, const gusp_links *links, const gusp_weights *outline,
                                 int together, gusp_local *slot);

#endif
