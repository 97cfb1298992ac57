/* The number of redundant dummies when S is too large to factor. */
#ifndef GUSP_EFFECTS_NULLITY_H
#define GUSP_EFFECTS_NULLITY_H

#include "effects/level_exchange.h"

/* Collective. Counts connected components, and finds further null directions of S by projecting random
 * vectors on them. If there are too many of those, `count` is an estimate with standard deviation `error`;
 * otherwise that is 0. `diagonal` is that of S, per owned level; `sparse` says that S is small enough to
 * form. */
gusp_status gusp_nullity_find(const gusp_cells *cells, const gusp_level_exchange *exchange,
                              const double *diagonal, bool sparse, uint64_t seed, gusp_global *count,
                              double *error);

#endif
