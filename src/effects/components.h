/* Two effects' levels, joined by the rows they share, fall into connected components, and each component
 * makes one dummy redundant. */
#ifndef GUSP_EFFECTS_COMPONENTS_H
#define GUSP_EFFECTS_COMPONENTS_H

#include "effects/level_exchange.h"

/* Collective. Pairs each effect of the rest with the larger effect that gives most components, and sets
 * `redundant`, per owned level, for its first level in each. Dropping them all keeps the rank of D; with
 * only two effects, what is left has full rank. */
gusp_status gusp_components_mark(const gusp_cells *cells, const gusp_level_exchange *exchange,
                                 bool *redundant);

#endif
