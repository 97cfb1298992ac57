#include "system/stage.h"

#include "effects/unit_graph.h"
#include "panel/spectrum.h"
#include <math.h>

/* Row sums say little about the eigenvalues of a matrix that is not row-normalised. */
static gusp_status tighten_radius(const gusp_stage *stage, int matrix) {
  const gusp_panel *panel = stage->panel;
  gusp_sparse *sparse = &stage->matrices[matrix];
  if (fabs(sparse->row_norm - 1) < 1e-9 || sparse->row_norm == 0) return GUSP_OK;
  if (!sparse->real_spectrum && !panel->matrices[matrix].nonnegative) return GUSP_OK;
  GUSP_SCOPE(scratch);
  double *coefficients, lowest = 0, highest = 0;
  GUSP_NEW(stage->context, &scratch, coefficients, (size_t)panel->periods * (size_t)panel->matrix_count);
  for (gusp_code t = 0; t < panel->periods; t++)
    coefficients[(size_t)t * (size_t)panel->matrix_count + (size_t)matrix] = 1;
  GUSP_TRY(gusp_panel_spectrum(panel, coefficients, &lowest, &highest));
  double radius = fmax(highest, -lowest); /* rounded up, so that it is the same on any number of ranks */
  if (radius > 0) sparse->radius = fmin(sparse->row_norm, exp2(ceil(256 * log2(radius) + 0.5) / 256));
  return GUSP_OK;
}

static gusp_status create_effects(gusp_stage *stage, uint64_t seed) {
  const gusp_design *design = stage->design;
  stage->effect_count = design->effect_count;
  stage->unit_effects = design->effect_count && design->effects[0].is_unit;
  GUSP_NEW(stage->context, stage->pool, stage->effects, design->effect_count);
  for (int e = 0; e < design->effect_count; e++) {
    if (design->effects[e].is_unit)
      stage->effects[e] = stage->units;
    else
      GUSP_TRY(gusp_levels_create(stage->space, stage->pool, design->effects[e].levels,
                                  design->effects[e].level, &stage->effects[e]));
  }
  return design->effect_count
             ? gusp_dummies_create(stage->pool, design, NULL, seed, &stage->dummies, &stage->rank)
             : GUSP_OK;
}

gusp_status gusp_stage_create(gusp_pool *pool, const gusp_design *design, uint64_t seed,
                              gusp_stage **created) {
  const gusp_panel *panel = design->panel;
  gusp_context *context = panel->context;
  gusp_stage *stage;
  gusp_slab *unit_slab;
  GUSP_NEW(context, pool, stage, 1);
  *stage = (gusp_stage){.context = context, .pool = pool, .design = design, .panel = panel};
  GUSP_NEW(context, pool, stage->matrices, panel->matrix_count);
  GUSP_NEW(context, pool, stage->unit_graphs, panel->matrix_count);
  GUSP_NEW(context, pool, stage->unit_matrices, panel->matrix_count);
  GUSP_NEW(context, pool, unit_slab, 1);
  GUSP_TRY(gusp_space_create(context, pool, panel->group, panel->slab_count, panel->slabs, panel->periods,
                             panel->period, &stage->space));
  for (int matrix = 0; matrix < panel->matrix_count; matrix++) {
    GUSP_TRY(gusp_sparse_from_panel(stage->space, pool, panel, matrix, &stage->matrices[matrix]));
    GUSP_TRY(tighten_radius(stage, matrix));
  }
  GUSP_TRY(gusp_levels_create(stage->space, pool, panel->units, panel->unit, &stage->units));
  *unit_slab = (gusp_slab){.rows = stage->units.owned, .periods = 1, .copies = 1};
  GUSP_TRY(gusp_space_create(context, pool, context->comm, 1, unit_slab, 1, NULL, &stage->unit_space));
  stage->scratch.rows = GUSP_MAX(stage->space->longest_slab, stage->units.owned);
  stage->space->scratch = stage->unit_space->scratch = &stage->scratch;
  GUSP_TRY(gusp_space_reserve_scratch(stage->space, GUSP_SLOT_FILTER));
  *created = stage;
  return create_effects(stage, seed);
}

gusp_status gusp_stage_unit_graph(gusp_stage *stage, int matrix, const gusp_csr **graph) {
  *graph = &stage->unit_graphs[matrix];
  if ((*graph)->offsets) return GUSP_OK;
  return gusp_unit_graph_create(stage->pool, stage->panel, &stage->units, matrix,
                                &stage->unit_graphs[matrix]);
}

gusp_status gusp_stage_unit_matrix(gusp_stage *stage, int matrix, const gusp_sparse **sparse) {
  gusp_sparse *averaged = &stage->unit_matrices[matrix];
  *sparse = averaged;
  if (averaged->kind) return GUSP_OK;
  const gusp_csr *graph;
  GUSP_TRY(gusp_stage_unit_graph(stage, matrix, &graph));
  /* An average has nearly the spectrum of its periods, which is all that a preconditioner needs. */
  averaged->row_norm = stage->matrices[matrix].row_norm;
  averaged->radius = stage->matrices[matrix].radius;
  averaged->real_spectrum = stage->matrices[matrix].real_spectrum;
  return gusp_unit_graph_operator(stage->unit_space, stage->pool, &stage->units, stage->panel, matrix,
                                  &stage->matrices[matrix], graph, averaged);
}
