/* Lists the formula's effects, fixed and random, and their slopes. */
#include "model/evaluate.h"

#include <string.h>

/* A row that lacks the value has an effect of its own, so any will do; its level's mean spoils no centring.
 */
static gusp_status add_slope(const gusp_builder *builder, const gusp_formula_term *term, int effect) {
  gusp_design *design = builder->design;
  gusp_slope slope = {.effect = effect};
  GUSP_TEXT(builder->context, &design->pool, slope.name, "%s[%s]", design->effects[effect].name, term->name);
  for (int s = 0; s < design->slope_count; s++)
    if (!strcmp(design->slopes[s].name, slope.name)) return GUSP_OK;
  double *values;
  GUSP_NEW(builder->context, &design->pool, values, builder->rows);
  GUSP_TRY(gusp_evaluate(&(gusp_evaluation){.builder = builder}, term->value, values));
  if (design->unobserved)
    GUSP_TRY(gusp_groups_fill_numbers(builder->context, builder->rows,
                                      gusp_effect_coding(&design->effects[effect]), values));
  slope.values = values;
  design->slopes[design->slope_count++] = slope;
  return GUSP_OK;
}

static gusp_status refuse_absorbed(const gusp_builder *builder, const gusp_effect *random,
                                   const gusp_effect *fixed) {
  return GUSP_FAIL(builder->context, GUSP_INPUT,
                   "the fixed effect %s absorbs random(%s), whose variance then cannot be estimated; leave "
                   "out one of them",
                   fixed->name, random->name);
}

static gusp_status add_effect(const gusp_builder *builder, const gusp_crossing *crossing,
                              const gusp_effect *effect) {
  gusp_design *design = builder->design;
  int place = 0;
  for (bool alike = false; place < design->effect_count; place++) {
    GUSP_TRY(gusp_effects_are_alike(builder, effect, &design->effects[place], &alike));
    if (alike) break;
  }
  const gusp_effect *earlier = &design->effects[place];
  if (place == design->effect_count)
    design->effects[design->effect_count++] = *effect;
  else if (earlier->is_random != effect->is_random)
    return earlier->is_random ? refuse_absorbed(builder, earlier, effect)
                              : refuse_absorbed(builder, effect, earlier);
  else if (!crossing->slope_count)
    gusp_note(builder->context, "the effect %s groups the rows as %s does, and is left out", effect->name,
              earlier->name);
  for (int s = 0; s < crossing->slope_count; s++) GUSP_TRY(add_slope(builder, &crossing->slopes[s], place));
  return GUSP_OK;
}

typedef enum { OF_UNIT, FIXED, RANDOM, PLACES } effect_place;

static gusp_status add_listed_effects(const gusp_builder *builder) {
  const gusp_formula *formula = &builder->formula;
  gusp_effect effects[GUSP_MAX_EFFECTS];
  for (int e = 0; e < formula->effect_count; e++) {
    GUSP_TRY(gusp_crossing_levels(builder, &formula->effects[e], &effects[e]));
    effects[e].is_random = formula->effects[e].random;
  }
  for (effect_place place = OF_UNIT; place < PLACES; place++)
    for (int e = 0; e < formula->effect_count; e++)
      if (place == (effects[e].is_unit ? OF_UNIT : effects[e].is_random ? RANDOM : FIXED))
        GUSP_TRY(add_effect(builder, &formula->effects[e], &effects[e]));
  return GUSP_OK;
}

static gusp_status add_default_effects(const gusp_builder *builder) {
  gusp_design *design = builder->design;
  char *name;
  GUSP_TEXT(builder->context, &design->pool, name, "%s", builder->dataset->unit_name);
  for (char *c = name; (c = strchr(c, ','));) *c = '^';
  if (builder->dataset->periods > 1)
    design->effects[design->effect_count++] = gusp_unit_effect(design->panel, name);
  else
    gusp_note(builder->context, "%s is one cross-section, so the model has a constant and no unit effects",
              builder->dataset->name);
  design->effects[design->effect_count++] = gusp_time_effect(design->panel, builder->dataset->time_name);
  return GUSP_OK;
}

static gusp_status check_random_effect(gusp_builder *builder, const gusp_effect *effect) {
  const gusp_design *design = builder->design;
  gusp_coding levels = gusp_effect_coding(effect);
  bool nested = false;
  if (effect->levels == 1 || effect->levels == design->panel->total_rows)
    return GUSP_FAIL(builder->context, GUSP_INPUT,
                     "random(%s) has %s, so its variance cannot be told from %s; leave it out", effect->name,
                     effect->levels == 1 ? "one level" : "one row in every level",
                     effect->levels == 1 ? "a constant" : "that of the errors");
  for (const gusp_effect *fixed = design->effects; fixed < design->effects + design->effect_count; fixed++) {
    if (fixed->is_random || fixed->levels < effect->levels) continue;
    GUSP_TRY(
        gusp_groups_are_nested(builder->context, builder->rows, gusp_effect_coding(fixed), levels, &nested));
    if (nested) return refuse_absorbed(builder, effect, fixed);
  }
  if (!design->time_lag_count) return GUSP_OK;
  GUSP_TRY(gusp_groups_are_nested(builder->context, builder->rows, levels, gusp_period_coding(design->panel),
                                  &nested));
  builder->traits.lasting_random_effect |= !nested;
  return GUSP_OK;
}

gusp_status gusp_build_effects(gusp_builder *builder) {
  gusp_design *design = builder->design;
  int listed = builder->formula.effect_count;
  GUSP_NEW(builder->context, &design->pool, design->effects, listed + 2);
  GUSP_NEW(builder->context, &design->pool, design->slopes, listed * GUSP_MAX_FACTORS);
  GUSP_TRY((builder->formula.lists_effects ? add_listed_effects : add_default_effects)(builder));
  gusp_effect *leading = design->effects;
  if (design->time_lag_count && leading->is_unit && !leading->is_random)
    GUSP_TRY(gusp_split_into_spells(builder, leading));
  builder->traits.no_random_unit_effect = !leading->is_unit || !leading->is_random;
  for (int e = 0; e < design->effect_count; e++)
    if (design->effects[e].is_random) GUSP_TRY(check_random_effect(builder, &design->effects[e]));
  return GUSP_OK;
}
