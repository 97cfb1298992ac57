/* Turns the formula's effects into levels on the panel's rows. */
#include "model/builder.h"

#include <string.h>

static bool lists_name(const char *list, const char *name) {
  for (size_t length = 0; *list; list += length + (list[length] == ',')) {
    length = strcspn(list, ",");
    if (length == strlen(name) && !strncmp(list, name, length)) return true;
  }
  return false;
}

bool gusp_crossing_is_unit(const gusp_builder *builder, const gusp_crossing *crossing) {
  const char *unit = builder->dataset->unit_name;
  int parts = 1;
  for (const char *c = unit; *c; c++) parts += *c == ',';
  for (int c = 0; c < crossing->count; c++) {
    if (!lists_name(unit, builder->formula.columns[crossing->columns[c]].name)) return false;
    for (int earlier = 0; earlier < c; earlier++)
      if (crossing->columns[earlier] == crossing->columns[c]) return false;
  }
  return crossing->count == parts;
}

static gusp_effect unit_effect(const gusp_panel *panel, const char *name) {
  return (gusp_effect){.name = name, .levels = panel->units, .level = panel->unit, .is_unit = true};
}

static gusp_effect time_effect(const gusp_panel *panel, const char *name) {
  return (gusp_effect){.name = name, .levels = panel->periods, .level = panel->period, .is_time = true};
}

static gusp_status column_coding(const gusp_builder *builder, gusp_pool *pool, int column,
                                 gusp_coding *coding) {
  const gusp_panel *panel = builder->design->panel;
  const gusp_source_column *source = &builder->columns[column];
  if (!source->codes) {
    bool time = !strcmp(builder->formula.columns[column].name, builder->dataset->time_name);
    *coding = time ? (gusp_coding){panel->period, panel->periods} : (gusp_coding){panel->unit, panel->units};
    return GUSP_OK;
  }
  gusp_code *codes;
  GUSP_NEW(builder->context, pool, codes, panel->rows);
  *coding = (gusp_coding){codes, source->levels};
  return gusp_panel_move(panel, source->codes, sizeof *codes, codes);
}

static gusp_status cross_columns(const gusp_builder *builder, const gusp_crossing *crossing, gusp_code *level,
                                 gusp_code *levels) {
  GUSP_SCOPE(scratch);
  gusp_local rows = builder->design->panel->rows;
  gusp_coding crossed, next;
  GUSP_TRY(column_coding(builder, &scratch, crossing->columns[0], &crossed));
  if (crossing->count == 1) return gusp_levels_number(builder->context, rows, &crossed, NULL, level, levels);
  for (int c = 1; c < crossing->count; c++) {
    GUSP_TRY(column_coding(builder, &scratch, crossing->columns[c], &next));
    GUSP_TRY(gusp_levels_number(builder->context, rows, &crossed, &next, level, levels));
    crossed = (gusp_coding){level, *levels};
  }
  return GUSP_OK;
}

/* Two effects group the rows alike when crossing them adds no level to either. */
static gusp_status compare(const gusp_builder *builder, const gusp_effect *a, const gusp_effect *b,
                           bool *same) {
  *same = a->levels == b->levels;
  if (!*same) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_local rows = builder->design->panel->rows;
  gusp_code *pairs, pair_count = 0;
  GUSP_NEW(builder->context, &scratch, pairs, rows);
  GUSP_TRY(gusp_levels_number(builder->context, rows, &(gusp_coding){a->level, a->levels},
                              &(gusp_coding){b->level, b->levels}, pairs, &pair_count));
  *same = pair_count == a->levels;
  return GUSP_OK;
}

static gusp_status make_effect(const gusp_builder *builder, const gusp_crossing *crossing,
                               gusp_effect *effect) {
  gusp_design *design = builder->design;
  const char *name, *first = builder->formula.columns[crossing->columns[0]].name;
  GUSP_TEXT(builder->context, &design->pool, name, "%s", crossing->name);
  const gusp_effect indices[] = {unit_effect(design->panel, name), time_effect(design->panel, name)};
  bool is_time = crossing->count == 1 && !strcmp(first, builder->dataset->time_name);
  *effect = indices[is_time];
  if (is_time || gusp_crossing_is_unit(builder, crossing)) return GUSP_OK;

  gusp_code *level;
  GUSP_NEW(builder->context, &design->pool, level, design->panel->rows);
  *effect = (gusp_effect){.name = name, .level = level};
  GUSP_TRY(cross_columns(builder, crossing, level, &effect->levels));
  bool same = false;
  for (int i = 0; i < GUSP_COUNT(indices) && !same; i++) {
    GUSP_TRY(compare(builder, effect, &indices[i], &same));
    if (same) *effect = indices[i];
  }
  if (same) gusp_pool_release(&design->pool, level);
  return GUSP_OK;
}

static gusp_status add_effect(const gusp_builder *builder, const gusp_effect *effect) {
  gusp_design *design = builder->design;
  for (int e = 0; e < design->effect_count; e++) {
    bool same = false;
    GUSP_TRY(compare(builder, effect, &design->effects[e], &same));
    if (!same) continue;
    gusp_note(builder->context, "the effect %s groups the rows as %s does, and is left out", effect->name,
              design->effects[e].name);
    return GUSP_OK;
  }
  int place = design->effect_count++;
  for (; effect->is_unit && place; place--) design->effects[place] = design->effects[place - 1];
  design->effects[place] = *effect;
  return GUSP_OK;
}

static gusp_status add_default_effects(const gusp_builder *builder) {
  gusp_design *design = builder->design;
  char *name;
  GUSP_TEXT(builder->context, &design->pool, name, "%s", builder->dataset->unit_name);
  for (char *c = name; (c = strchr(c, ','));) *c = '^';
  if (builder->dataset->periods > 1)
    design->effects[design->effect_count++] = unit_effect(design->panel, name);
  else
    gusp_note(builder->context, "%s is one cross-section, so the model has a constant and no unit effects",
              builder->dataset->name);
  design->effects[design->effect_count++] = time_effect(design->panel, builder->dataset->time_name);
  return GUSP_OK;
}

gusp_status gusp_build_effects(gusp_builder *builder) {
  const gusp_formula *formula = &builder->formula;
  GUSP_NEW(builder->context, &builder->design->pool, builder->design->effects, formula->effect_count + 2);
  if (!formula->lists_effects) return add_default_effects(builder);
  for (int e = 0; e < formula->effect_count; e++) {
    gusp_effect effect;
    GUSP_TRY(make_effect(builder, &formula->effects[e], &effect));
    GUSP_TRY(add_effect(builder, &effect));
  }
  return GUSP_OK;
}
