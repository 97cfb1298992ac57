/* The sets come in this order: the rows' own effects, which take their rows from all the others; the unit
 * effect's slopes; the effects; the other slopes; and the columns for missing values that reach other rows.
 */
#include "system/absorbed.h"

typedef struct {
  gusp_system *system;
  gusp_pool *pool;
  int count;
  gusp_columns *sets;
} set_list;

static void add_slopes(set_list *list, bool of_units) {
  const gusp_stage *stage = list->system->stage;
  for (int s = 0; s < stage->design->slope_count; s++)
    if ((stage->unit_effects && stage->design->slopes[s].effect == 0) == of_units)
      list->sets[list->count++] = stage->slope_columns[s];
}

static void add_effects(set_list *list, int first, int end) {
  const gusp_stage *stage = list->system->stage;
  for (int e = first; e < end; e++) {
    gusp_columns *set = &list->sets[list->count++];
    *set = stage->effect_columns[e];
    if (stage->design->effects[e].is_random) set->prior = &list->system->priors[e];
  }
}

static gusp_status add_lagged(set_list *list, gusp_row_choice choice, gusp_path path) {
  const gusp_stage *stage = list->system->stage;
  gusp_columns *set = &list->sets[list->count];
  GUSP_TRY(gusp_lagged_columns(stage->space, list->pool, choice, path, stage->matrices,
                               stage->design->timeline, stage->weights, set));
  list->count += set->levels.count > 0;
  return GUSP_OK;
}

/* A row with an effect of its own and no response leaves each term of A with an unknown. */
static gusp_status add_unknown_lags(set_list *list) {
  const gusp_system *system = list->system;
  const uint8_t *flags = system->stage->design->row_flags, both = GUSP_ROW_NO_RESPONSE | GUSP_ROW_OWN_EFFECT;
  for (const gusp_term *term = system->terms.term; term < system->terms.term + system->terms.count; term++) {
    gusp_path path = {0};
    if (term->family->role != GUSP_IN_RESPONSE) continue;
    if (term->shifts + (term->matrix >= 0) > GUSP_MAX_PATH)
      return GUSP_FAIL(system->context, GUSP_INPUT,
                       "%s reaches too far back for unobserved rows; use a shorter lag", term->name);
    if (term->matrix >= 0) path.step[path.length++] = term->matrix;
    for (int s = 0; s < term->shifts; s++) path.step[path.length++] = GUSP_TIME_SHIFT;
    GUSP_TRY(add_lagged(list, (gusp_row_choice){flags, both, both}, path));
  }
  return GUSP_OK;
}

static gusp_status add_missing_values(set_list *list) {
  gusp_system *system = list->system;
  const gusp_design *design = system->stage->design;
  for (int g = 0; g < design->gap_count; g++)
    GUSP_TRY(add_lagged(list, (gusp_row_choice){design->gaps[g].lacks, 1, 1}, design->gaps[g].path));
  if (!design->row_flags) return GUSP_OK;
  GUSP_TRY(add_unknown_lags(list));
  gusp_row_choice unobserved = {design->row_flags, GUSP_ROW_NO_RESPONSE | GUSP_ROW_OWN_EFFECT,
                                GUSP_ROW_NO_RESPONSE};
  gusp_columns *set = &list->sets[list->count];
  GUSP_TRY(
      gusp_unobserved_columns(system->space, list->pool, unobserved, system->lag, design->row_weights, set));
  if (set->levels.count) system->unobserved = list->count++;
  return GUSP_OK;
}

static gusp_status create_absorber(const set_list *list, int count, gusp_absorber **absorber) {
  gusp_system *system = list->system;
  return gusp_absorber_create(system->stage, list->pool, gusp_span_of(system->space, count, list->sets),
                              system->error, system->spatial_error, absorber);
}

gusp_status gusp_system_absorb(gusp_system *system, gusp_pool *pool) {
  const gusp_stage *stage = system->stage;
  const gusp_design *design = stage->design;
  set_list list = {system, pool, 0, NULL};
  GUSP_NEW(system->context, pool, list.sets,
           2 + design->effect_count + design->slope_count + design->gap_count + system->terms.count);
  system->unobserved = -1;
  if (stage->own.levels.count) list.sets[list.count++] = stage->own;
  add_slopes(&list, true);
  add_effects(&list, 0, stage->unit_effects);
  int leading = stage->unit_effects ? list.count : 0;
  add_effects(&list, stage->unit_effects, stage->effect_count);
  add_slopes(&list, false);
  GUSP_TRY(add_missing_values(&list));
  GUSP_TRY(create_absorber(&list, list.count, &system->effects));
  system->unit_effects = system->effects;
  return leading == list.count ? GUSP_OK : create_absorber(&list, leading, &system->unit_effects);
}
