/* Colours by the links' weights, for networks whose units have too many neighbours to differ from them all.
 */
#ifndef GUSP_TRACES_RECOLOURING_H
#define GUSP_TRACES_RECOLOURING_H

#include "base/pool.h"

typedef struct {
  gusp_code from, to;
  float weight; /* the link's square; 0 if it is not known */
} gusp_colour_edge;

/* Local. The weight of a link, coarse enough to be the same however its terms were summed. */
float gusp_colour_weight(double link);

/* Local. Improves the colours of `units` units from `first`, if links within a colour carry enough weight to
 * matter. The edges ascend by `from`, and join only these units. */
gusp_status gusp_recolour(gusp_context *context, gusp_code first, gusp_code units, gusp_local count,
                          const gusp_colour_edge *edges, int colours, uint8_t *colour);

#endif
