/* Everything about a design that no coefficient changes: its matrices and effects as operators. */
#ifndef GUSP_SYSTEM_STAGE_H
#define GUSP_SYSTEM_STAGE_H

#include "effects/dummies.h"
#include "system/span.h"

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  const gusp_design *design;
  const gusp_panel *panel;
  gusp_space *space, *unit_space;
  gusp_scratch_area scratch;
  gusp_sparse *matrices; /* per matrix of the panel */

  gusp_levels units;
  gusp_columns unit_dummies; /* whether or not they are an effect */
  bool unit_effects;         /* the first effect is the units, or their spells */
  int effect_count, fixed_count;
  gusp_levels *effects;
  /* Per row: its weight, but zero if it has an effect of its own. NULL if all are 1. */
  double *weights;
  gusp_columns own, *effect_columns, *slope_columns;
  gusp_dummies *dummies; /* of the fixed effects, under `weights` */
  gusp_rank rank;        /* of those and the rows' own effects */

  gusp_sparse effect_matrix; /* Mbar of a random unit effect, on the units */

  /* Per matrix, built on first use. */
  gusp_csr *unit_graphs;
  gusp_sparse *unit_matrices;
} gusp_stage;

/* Local. A number for an owned level that does not depend on the rank count. */
static inline uint64_t gusp_level_key(const gusp_stage *stage, const gusp_columns *set, gusp_local i) {
  return (uint64_t)(set->rows ? gusp_panel_stacked(stage->panel, set->rows[i]) : set->levels.first + i);
}

/* All below are collective. The stage keeps using `pool`. */
gusp_status gusp_stage_create(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                              gusp_stage **created);

/* A matrix averaged over each unit's periods (unit_graph.h), as rows and as an operator. */
gusp_status gusp_stage_unit_graph(gusp_stage *stage, int matrix, const gusp_csr **graph);
gusp_status gusp_stage_unit_matrix(gusp_stage *stage, int matrix, const gusp_sparse **sparse);

#endif
