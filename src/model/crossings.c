/* The levels of crossed columns, on the panel's rows. */
#include "model/builder.h"

#include <string.h>

bool gusp_column_is_index(const gusp_builder *builder, int column) {
  const char *name = builder->formula.columns[column].name;
  return !strcmp(name, builder->dataset->unit_name) || !strcmp(name, builder->dataset->time_name);
}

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

gusp_effect gusp_unit_effect(const gusp_panel *panel, const char *name) {
  return (gusp_effect){.name = name, .levels = panel->units, .level = panel->unit, .is_unit = true};
}

gusp_effect gusp_time_effect(const gusp_panel *panel, const char *name) {
  return (gusp_effect){.name = name, .levels = panel->periods, .level = panel->period, .is_time = true};
}

static gusp_status column_coding(const gusp_builder *builder, gusp_pool *pool, int column,
                                 gusp_coding *coding) {
  const gusp_panel *panel = builder->design->panel;
  const gusp_source_column *source = &builder->columns[column];
  bool time = !strcmp(builder->formula.columns[column].name, builder->dataset->time_name);
  if (time || !source->codes) {
    *coding = time ? gusp_period_coding(panel) : gusp_unit_coding(panel);
    return GUSP_OK;
  }
  *coding = (gusp_coding){source->codes, source->levels};
  if (!builder->design->unobserved) return GUSP_OK;
  gusp_code *filled;
  GUSP_RESERVE(builder->context, pool, filled, panel->rows);
  coding->code = memcpy(filled, source->codes, (size_t)panel->rows * sizeof *filled);
  return gusp_groups_fill_codes(builder->context, panel->rows, gusp_unit_coding(panel), filled,
                                source->levels);
}

static gusp_status cross_columns(const gusp_builder *builder, const gusp_crossing *crossing, gusp_code *level,
                                 gusp_code *levels) {
  GUSP_SCOPE(scratch);
  gusp_coding crossed, next;
  GUSP_TRY(column_coding(builder, &scratch, crossing->columns[0], &crossed));
  if (crossing->count == 1)
    return gusp_levels_number(builder->context, builder->rows, &crossed, NULL, level, levels);
  for (int c = 1; c < crossing->count; c++) {
    GUSP_TRY(column_coding(builder, &scratch, crossing->columns[c], &next));
    GUSP_TRY(gusp_levels_number(builder->context, builder->rows, &crossed, &next, level, levels));
    crossed = (gusp_coding){level, *levels};
  }
  return GUSP_OK;
}

gusp_status gusp_effects_are_alike(const gusp_builder *builder, const gusp_effect *a, const gusp_effect *b,
                                   bool *alike) {
  *alike = a->levels == b->levels;
  if (!*alike || a->level == b->level) return GUSP_OK;
  return gusp_groups_are_nested(builder->context, builder->rows, gusp_effect_coding(a), gusp_effect_coding(b),
                                alike);
}

gusp_status gusp_crossing_levels(const gusp_builder *builder, const gusp_crossing *crossing,
                                 gusp_effect *effect) {
  gusp_design *design = builder->design;
  const char *name, *first = builder->formula.columns[crossing->columns[0]].name;
  GUSP_TEXT(builder->context, &design->pool, name, "%s", crossing->name);
  const gusp_effect indices[] = {gusp_unit_effect(design->panel, name),
                                 gusp_time_effect(design->panel, name)};
  bool is_time = crossing->count == 1 && !strcmp(first, builder->dataset->time_name);
  *effect = indices[is_time];
  if (is_time || gusp_crossing_is_unit(builder, crossing)) return GUSP_OK;

  gusp_code *level;
  GUSP_NEW(builder->context, &design->pool, level, design->panel->rows);
  *effect = (gusp_effect){.name = name, .level = level};
  GUSP_TRY(cross_columns(builder, crossing, level, &effect->levels));
  bool alike = false;
  for (int i = 0; i < GUSP_COUNT(indices) && !alike; i++) {
    GUSP_TRY(gusp_effects_are_alike(builder, effect, &indices[i], &alike));
    if (alike) *effect = indices[i];
  }
  if (alike) gusp_pool_release(&design->pool, level);
  return GUSP_OK;
}
