/* A numbering of units in which neighbours have close numbers. */
#ifndef GUSP_PANEL_ORDER_H
#define GUSP_PANEL_ORDER_H

#include "dataset/dataset.h"

/* Local and serial. Fills position[unit], a permutation of the units: the breadth-first order (Cuthill
 * and McKee 1969) of the symmetrised union of the matrices, from a pseudo-peripheral unit of each
 * component in turn. Where that is hardly more banded than the present order, it gives the identity and
 * clears `changed`. Of weights that differ by period it reads as many evenly spaced periods as keep its
 * memory proportional to `units`. Groups count only if all the weights are groups, and the first's
 * members are then put together. */
gusp_status gusp_order_units(gusp_context *context, gusp_code units, gusp_code periods, int count,
                             const gusp_weights *const *weights, gusp_code *position, bool *changed);

/* Whether numbers that differ by at most `bandwidth` across every link are about as good as those of
 * gusp_order_units would be on a map, with `degree` links to a unit. */
bool gusp_order_is_banded(gusp_code units, double degree, gusp_code bandwidth);

#endif
