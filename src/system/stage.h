/* Everything about a design that no coefficient changes: its matrices and effects as operators. */
#ifndef GUSP_SYSTEM_STAGE_H
#define GUSP_SYSTEM_STAGE_H

#include "effects/dummies.h"
#include "effects/levels.h"
#include "kernels/sparse.h"

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  const gusp_design *design;
  const gusp_panel *panel;
  gusp_space *space, *unit_space;
  gusp_scratch_area scratch;
  gusp_sparse *matrices; /* per matrix of the panel */

  gusp_levels units;
  bool unit_effects; /* the first effect is then the units */
  int effect_count;
  gusp_levels *effects;
  gusp_dummies *dummies;
  gusp_rank rank; /* of D */

  /* Per matrix, built on first use. */
  gusp_csr *unit_graphs;
  gusp_sparse *unit_matrices;
} gusp_stage;

/* All are collective. The stage keeps using `pool`. */
gusp_status gusp_stage_create(gusp_pool *pool, const gusp_design *design, uint64_t seed,
                              gusp_stage **created);

/* A matrix averaged over each unit's periods (unit_graph.h), as rows and as an operator. */
gusp_status gusp_stage_unit_graph(gusp_stage *stage, int matrix, const gusp_csr **graph);
gusp_status gusp_stage_unit_matrix(gusp_stage *stage, int matrix, const gusp_sparse **sparse);

#endif
