/* The incomplete rows that are absent even under --missing keep and fill: those in a level of a fixed effect
 * that has no complete row, and under MESS those with no response and an effect of their own. */
#include "base/collective.h"
#include "model/builder.h"

#include <string.h>

static bool is_incomplete(const gusp_builder *builder, gusp_local row) {
  return builder->lacks[row] & (GUSP_FOR_RESPONSE | GUSP_FOR_REGRESSOR);
}

static gusp_coding column_coding(const gusp_builder *builder, int column) {
  const gusp_dataset *dataset = builder->dataset;
  const gusp_source_column *source = &builder->columns[column];
  if (!gusp_column_is_index(builder, column)) return (gusp_coding){source->codes, source->levels};
  bool time = !strcmp(builder->formula.columns[column].name, dataset->time_name);
  return time ? (gusp_coding){dataset->period, dataset->periods}
              : (gusp_coding){dataset->unit, dataset->units};
}

/* On the dataset's rows, with -1 where a column is missing. */
static gusp_status cross(const gusp_builder *builder, gusp_pool *pool, const gusp_crossing *crossing,
                         gusp_coding *crossed) {
  gusp_code *level, *next;
  GUSP_NEW(builder->context, pool, level, builder->rows);
  GUSP_NEW(builder->context, pool, next, builder->rows);
  *crossed = (gusp_coding){level, 1};
  for (int c = 0; c < crossing->count; c++) {
    gusp_coding column = column_coding(builder, crossing->columns[c]), so_far = *crossed;
    for (gusp_local row = 0; row < builder->rows; row++) next[row] = column.code[row] + 1;
    GUSP_TRY(gusp_levels_number(builder->context, builder->rows, &so_far,
                                &(gusp_coding){next, column.levels + 1}, level, &crossed->levels));
  }
  for (int c = 0; c < crossing->count; c++) {
    gusp_coding column = column_coding(builder, crossing->columns[c]);
    for (gusp_local row = 0; row < builder->rows; row++)
      if (column.code[row] < 0) level[row] = -1;
  }
  return GUSP_OK;
}

/* Marks the rows of the levels in which `incomplete` marks all. */
static gusp_status mark_bare_levels(const gusp_builder *builder, gusp_coding effect,
                                    const uint8_t *incomplete, bool *bare) {
  GUSP_SCOPE(scratch);
  gusp_global *complete;
  GUSP_TRY(gusp_groups_count(builder->context, &scratch, builder->rows, effect, incomplete, &complete));
  for (gusp_local row = 0; row < builder->rows; row++)
    bare[row] |= effect.code[row] >= 0 && !complete[effect.code[row]];
  return GUSP_OK;
}

static gusp_status mark_in_all_effects(const gusp_builder *builder, const uint8_t *incomplete, bool *bare) {
  const gusp_dataset *dataset = builder->dataset;
  const gusp_formula *formula = &builder->formula;
  const gusp_coding units = {dataset->unit, dataset->units}, periods = {dataset->period, dataset->periods};
  if (!formula->lists_effects) {
    if (dataset->periods > 1) GUSP_TRY(mark_bare_levels(builder, units, incomplete, bare));
    GUSP_TRY(mark_bare_levels(builder, periods, incomplete, bare));
  }
  for (const gusp_crossing *effect = formula->effects; effect < formula->effects + formula->effect_count;
       effect++) {
    if (effect->random) continue;
    GUSP_SCOPE(scratch);
    gusp_coding levels = units;
    if (!gusp_crossing_is_unit(builder, effect)) GUSP_TRY(cross(builder, &scratch, effect, &levels));
    GUSP_TRY(mark_bare_levels(builder, levels, incomplete, bare));
  }
  return GUSP_OK;
}

gusp_status gusp_exclude_by_columns(gusp_builder *builder) {
  const gusp_dataset *dataset = builder->dataset;
  GUSP_SCOPE(scratch);
  enum { BARE, THIRD_KIND };
  gusp_global counts[2] = {0};
  bool *bare, mess = builder->spec->model == GUSP_MODEL_MESS;
  uint8_t *incomplete;
  GUSP_NEW(builder->context, &scratch, bare, builder->rows);
  GUSP_NEW(builder->context, &scratch, incomplete, builder->rows);
  for (gusp_local row = 0; row < builder->rows; row++)
    incomplete[row] = builder->use[row] != GUSP_ROW_USED || is_incomplete(builder, row);
  GUSP_TRY(mark_in_all_effects(builder, incomplete, bare));
  for (gusp_local row = 0; row < builder->rows; row++) {
    bool excluded = gusp_row_set_has(builder->excluded, dataset->unit[row], dataset->period[row]);
    bool third_kind = builder->lacks[row] & GUSP_FOR_RESPONSE && builder->lacks[row] != GUSP_FOR_RESPONSE;
    if (builder->use[row] != GUSP_ROW_USED || !(bare[row] || excluded || (mess && third_kind))) continue;
    builder->use[row] = GUSP_ROW_DROPPED;
    counts[mess && !bare[row] ? THIRD_KIND : BARE]++;
  }
  GUSP_TRY(gusp_reduce(builder->context, counts, 2, MPI_INT64_T, MPI_SUM));
  builder->counts.in_bare_levels = counts[BARE], builder->counts.of_third_kind = counts[THIRD_KIND];
  return GUSP_OK;
}

/* A spell is a level too, and a row may have its own effect for want of a lag. */
static gusp_status mark_by_lags(const gusp_builder *builder, bool *absent) {
  const gusp_design *design = builder->design;
  GUSP_SCOPE(scratch);
  uint8_t *incomplete;
  GUSP_NEW(builder->context, &scratch, incomplete, builder->rows);
  for (gusp_local row = 0; row < builder->rows; row++) {
    incomplete[row] = is_incomplete(builder, row);
    absent[row] = builder->spec->model == GUSP_MODEL_MESS &&
                  design->row_flags[row] == (GUSP_ROW_OWN_EFFECT | GUSP_ROW_NO_RESPONSE);
  }
  if (!design->effect_count || !design->effects->spell) return GUSP_OK;
  return mark_bare_levels(builder, gusp_effect_coding(design->effects), incomplete, absent);
}

gusp_status gusp_exclude_by_lags(const gusp_builder *builder, gusp_pool *pool, gusp_row_set *excluded,
                                 gusp_global *count) {
  const gusp_panel *panel = builder->design->panel;
  GUSP_SCOPE(scratch);
  bool *absent;
  *count = 0;
  if (!builder->design->unobserved) return GUSP_OK;
  GUSP_NEW(builder->context, &scratch, absent, panel->rows);
  GUSP_TRY(mark_by_lags(builder, absent));
  for (gusp_local row = 0; row < panel->rows; row++) *count += absent[row];
  GUSP_TRY(gusp_reduce(builder->context, count, 1, MPI_INT64_T, MPI_SUM));
  if (!*count) return GUSP_OK;
  if (!excluded->bits) GUSP_TRY(gusp_row_set_open(builder->dataset, pool, excluded));
  for (gusp_local row = 0; row < panel->rows; row++)
    if (absent[row])
      gusp_row_set_add(excluded, panel->dataset_unit[row], panel->dataset_period[panel->period[row]]);
  return gusp_row_set_unite(builder->context, excluded);
}
