/* The rank of the dummies, by solving D x = 0 in whole numbers. */
#ifndef GUSP_EFFECTS_PROPAGATION_H
#define GUSP_EFFECTS_PROPAGATION_H

#include "effects/cells.h"

/* Collective; the first rank does the work, on all cells. Gives a rank of -1 if there are more than
 * `most_cells`, or if the design is so tangled that the count would be slow. */
gusp_status gusp_propagation_rank(const gusp_cells *cells, gusp_global most_cells, gusp_global *rank);

#endif
