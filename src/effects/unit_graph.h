/* A weight matrix averaged over each unit's periods: (D1'D1)^-1 D1' W D1, with D1 the unit dummies. It
 * colours the probes and preconditions the absorber. */
#ifndef GUSP_EFFECTS_UNIT_GRAPH_H
#define GUSP_EFFECTS_UNIT_GRAPH_H

#include "effects/levels.h"
#include "kernels/sparse.h"

/* Collective. The rows of the units that this rank owns, with units as columns. Where the matrix's kind does
 * not list its links, those of its outline, whose values mean nothing. */
gusp_status gusp_unit_graph_create(gusp_pool *pool, const gusp_panel *panel, const gusp_levels *units,
                                   int matrix, gusp_csr *graph);

/* Collective. The average as an operator on `unit_space`, given its graph and the matrix on the rows. */
gusp_status gusp_unit_graph_operator(gusp_space *unit_space, gusp_pool *pool, const gusp_levels *units,
                                     const gusp_panel *panel, int index, const gusp_sparse *on_rows,
                                     const gusp_csr *graph, gusp_sparse *sparse);

#endif
