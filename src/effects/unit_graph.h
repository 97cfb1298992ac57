/* A weight matrix averaged over each unit's periods: (D1'D1)^-1 D1' W D1, with D1 the unit dummies. It
 * colours the probes and preconditions the absorber. */
#ifndef GUSP_EFFECTS_UNIT_GRAPH_H
#define GUSP_EFFECTS_UNIT_GRAPH_H

#include "effects/levels.h"
#include "kernels/sparse.h"

/* Collective. The rows of the units that this rank owns, with units as columns. */
gusp_status gusp_unit_graph_create(gusp_pool *pool, const gusp_panel *panel, const gusp_levels *units,
                                   int matrix, gusp_csr *graph);

/* Collective. The same matrix as an operator on `unit_space`. */
gusp_status gusp_unit_graph_operator(gusp_space *unit_space, gusp_pool *pool, const gusp_levels *units,
                                     const gusp_csr *graph, gusp_sparse *sparse);

#endif
