#include "system/stage.h"

#include "base/testing.h"
#include "effects/unit_graph.h"
#include "panel/spectrum.h"
#include <math.h>

/* Row sums say little about the eigenvalues of a matrix that is not row-normalised. */
static gusp_status take_matrix(const gusp_stage *stage, gusp_space *space, const gusp_panel *panel,
                               int matrix, gusp_sparse *sparse) {
  GUSP_TRY(gusp_sparse_from_panel(space, stage->pool, panel, matrix, sparse));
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

static gusp_status set_own_effects(gusp_stage *stage) {
  const gusp_design *design = stage->design;
  if (!design->row_flags && !design->row_weights) return GUSP_OK;
  GUSP_NEW(stage->context, stage->pool, stage->weights, stage->space->rows);
  for (gusp_local row = 0; row < stage->space->rows; row++)
    if (!design->row_flags || !(design->row_flags[row] & GUSP_ROW_OWN_EFFECT))
      stage->weights[row] = design->row_weights ? design->row_weights[row] : 1;
  if (!design->row_flags) return GUSP_OK;
  gusp_row_choice own = {design->row_flags, GUSP_ROW_OWN_EFFECT, GUSP_ROW_OWN_EFFECT};
  return gusp_own_columns(stage->space, stage->pool, own, design->row_weights, &stage->own);
}

static gusp_status set_effect(gusp_stage *stage, int e) {
  const gusp_effect *effect = &stage->design->effects[e];
  gusp_columns *set = &stage->effect_columns[e];
  if (effect->is_unit)
    stage->effects[e] = stage->units;
  else
    GUSP_TRY(
        gusp_levels_create(stage->space, stage->pool, effect->levels, effect->level, &stage->effects[e]));
  GUSP_TRY(gusp_dummy_columns(stage->pool, &stage->effects[e], stage->weights, set));
  set->few_rows = effect->is_unit || effect->spell;
  set->repeats = set->by_unit = effect->is_unit;
  set->by_period = effect->is_time;
  set->factored = !effect->is_random;
  stage->fixed_count += set->factored;
  return GUSP_OK;
}

static gusp_status set_slopes(gusp_stage *stage) {
  const gusp_design *design = stage->design;
  GUSP_SCOPE(scratch);
  const gusp_columns **earlier;
  GUSP_NEW(stage->context, &scratch, earlier, design->slope_count);
  GUSP_NEW(stage->context, stage->pool, stage->slope_columns, design->slope_count);
  for (int s = 0; s < design->slope_count; s++) {
    const gusp_slope *slope = &design->slopes[s];
    int count = 0;
    for (int before = 0; before < s; before++)
      if (design->slopes[before].effect == slope->effect) earlier[count++] = &stage->slope_columns[before];
    GUSP_TRY(gusp_slope_columns(stage->pool, &stage->effect_columns[slope->effect], slope->values,
                                stage->weights, count, earlier, &stage->slope_columns[s]));
  }
  return GUSP_OK;
}

static gusp_status factor_fixed_effects(gusp_stage *stage, uint64_t seed) {
  gusp_design *fixed;
  GUSP_NEW(stage->context, stage->pool, fixed, 1);
  *fixed = *stage->design;
  fixed->effects += fixed->effects->is_random;
  fixed->effect_count = stage->fixed_count;
  return gusp_dummies_create(stage->pool, fixed, stage->weights, seed, &stage->dummies, &stage->rank);
}

static gusp_status create_effects(gusp_stage *stage, uint64_t seed) {
  const gusp_design *design = stage->design;
  stage->effect_count = design->effect_count;
  stage->unit_effects = design->effect_count && (design->effects->is_unit || design->effects->spell);
  GUSP_NEW(stage->context, stage->pool, stage->effects, design->effect_count);
  GUSP_NEW(stage->context, stage->pool, stage->effect_columns, design->effect_count);
  GUSP_TRY(gusp_dummy_columns(stage->pool, &stage->units, NULL, &stage->unit_dummies));
  stage->unit_dummies.few_rows = stage->unit_dummies.repeats = stage->unit_dummies.by_unit = true;
  GUSP_TRY(set_own_effects(stage));
  for (int e = 0; e < design->effect_count; e++) GUSP_TRY(set_effect(stage, e));
  GUSP_TRY(set_slopes(stage));
  if (stage->fixed_count) GUSP_TRY(factor_fixed_effects(stage, seed));
  stage->rank.value += stage->own.levels.count;
  return GUSP_OK;
}

static bool crosses_periods(const gusp_design *design, const gusp_spec *spec) {
  for (int g = 0; g < design->gap_count; g++)
    for (int i = 0; i < design->gaps[g].path.length; i++)
      if (design->gaps[g].path.step[i] == GUSP_TIME_SHIFT) return true;
  return design->time_lag_count || spec->ar1 || gusp_testing("whole-sweeps");
}

gusp_status gusp_stage_create(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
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
  for (int matrix = 0; matrix < panel->matrix_count; matrix++)
    GUSP_TRY(take_matrix(stage, stage->space, panel, matrix, &stage->matrices[matrix]));
  GUSP_TRY(gusp_levels_create(stage->space, pool, panel->units, panel->unit, &stage->units));
  *unit_slab = (gusp_slab){.rows = stage->units.owned, .periods = 1, .copies = 1};
  GUSP_TRY(gusp_space_create(context, pool, context->comm, 1, unit_slab, 1, NULL, &stage->unit_space));
  stage->space->whole = crosses_periods(design, spec);
  stage->scratch.rows =
      GUSP_MAX(stage->space->whole ? stage->space->rows : stage->space->longest_slab, stage->units.owned);
  stage->space->scratch = stage->unit_space->scratch = &stage->scratch;
  GUSP_TRY(gusp_space_reserve_scratch(stage->space, 0, GUSP_SLOT_FILTER));
  if (design->unit_panel)
    GUSP_TRY(take_matrix(stage, stage->unit_space, design->unit_panel, 0, &stage->effect_matrix));
  *created = stage;
  return create_effects(stage, spec->seed);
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
