/* Expands the formula's terms into the columns of X. */
#include "base/collective.h"
#include "model/evaluate.h"

#include <string.h>

static gusp_status refuse_width(const gusp_builder *builder, const char *name) {
  return GUSP_FAIL(builder->context, GUSP_INPUT,
                   "%s takes the model past %d regressors; absorb dummies as effects, after |, or vary fewer "
                   "coefficients",
                   name, GUSP_MAX_REGRESSORS);
}

static bool is_taken(const gusp_design *design, const char *name) {
  for (int r = 0; r < design->regressor_count; r++)
    if (!strcmp(design->regressors[r].name, name)) return true;
  return false;
}

/* Only odd labels of dummies can spell one name in two ways. */
static gusp_status append(const gusp_builder *builder, gusp_regressor regressor) {
  gusp_design *design = builder->design;
  int count = design->regressor_count;
  if (count == GUSP_MAX_REGRESSORS) return refuse_width(builder, regressor.name);
  if (!(count & (count - 1))) {
    gusp_regressor *old = design->regressors;
    GUSP_NEW(builder->context, &design->pool, design->regressors, 2 * count + 1);
    if (count) memcpy(design->regressors, old, (size_t)count * sizeof *old);
  }
  const char *wanted = regressor.name;
  for (int copy = 2; is_taken(design, regressor.name); copy++)
    GUSP_TEXT(builder->context, &design->pool, regressor.name, "%s#%d", wanted, copy);
  design->regressors[design->regressor_count++] = regressor;
  return GUSP_OK;
}

/* Takes over the values, which belong to the design's pool. With `regimes` above 0 it is split among so many.
 */
static gusp_status add_column(const gusp_builder *builder, gusp_regressor whole, int regimes) {
  gusp_design *design = builder->design;
  const gusp_panel *panel = design->panel;
  whole.regime = -1;
  if (!regimes) return append(builder, whole);
  for (gusp_local regime = 0, row = 0; regime < regimes; regime++) {
    gusp_regressor part = whole;
    part.regime = regime;
    GUSP_TEXT(builder->context, &design->pool, part.name, "%s@%s", whole.name, whole.regimes->labels[regime]);
    GUSP_NEW(builder->context, &design->pool, part.values, panel->rows);
    for (; row < panel->rows && whole.regimes->of[panel->period[row]] == regime; row++)
      part.values[row] = whole.values[row];
    GUSP_TRY(append(builder, part));
  }
  gusp_pool_release(&design->pool, whole.values);
  return GUSP_OK;
}

static int regimes_if(const gusp_builder *builder, bool varies) {
  return varies ? builder->design->regimes_of[GUSP_BREAKS_BETA].count : 0;
}

static bool names_other_parameter(const gusp_builder *builder, const char *name) {
  const gusp_design *design = builder->design;
  bool found = !strcmp(name, "sigma2") || (builder->spec->ar1 && !strcmp(name, "tau"));
  for (int k = 0; k < design->lag_count; k++) found |= !strcmp(name, design->lag[k].name);
  for (int l = 0; l < design->error_count; l++) found |= !strcmp(name, design->error[l].name);
  return found;
}

gusp_status gusp_term_column_print(const gusp_term_column *chosen, const gusp_expression *node,
                                   const char **name) {
  const gusp_builder *builder = chosen->evaluation.builder;
  gusp_pool *pool = &builder->design->pool;
  gusp_respelling dummies[GUSP_MAX_FACTORS + 1] = {0};
  for (int s = 0; s < chosen->evaluation.set_count; s++)
    dummies[s] = (gusp_respelling){chosen->sets[s].node, chosen->sets[s].names[chosen->sets[s].chosen]};
  GUSP_TRY(gusp_expression_print(builder->context, pool, node, dummies, name));
  if (names_other_parameter(builder, *name)) GUSP_TEXT(builder->context, pool, *name, "`%s`", *name);
  return GUSP_OK;
}

static gusp_status name_column(const gusp_term_column *chosen, gusp_regressor *column) {
  const gusp_expression *base = gusp_term_base(chosen->term->value);
  for (int s = 0; s < chosen->evaluation.set_count; s++)
    column->is_lead |= chosen->sets[s].chosen < chosen->sets[s].leads;
  if (!gusp_has_role(base, GUSP_ROLE_MEAN)) GUSP_TRY(gusp_term_column_print(chosen, base, &column->base));
  return gusp_term_column_print(chosen, chosen->term->value, &column->name);
}

static bool base_varies(const gusp_builder *builder, const gusp_expression *base) {
  for (int t = 0; t < builder->formula.term_count; t++)
    if (builder->term_varies[t] && gusp_expression_equal(builder->formula.terms[t].value, base)) return true;
  return false;
}

/* Whether a fixed effect that does not change over time absorbs the values. */
static gusp_status is_absorbed_over_time(const gusp_builder *builder, const double *values, bool *absorbed) {
  const gusp_design *design = builder->design;
  *absorbed = false;
  for (const gusp_effect *effect = design->effects;
       !*absorbed && effect < design->effects + design->effect_count; effect++) {
    if (effect->is_random) continue;
    GUSP_TRY(gusp_groups_are_constant(builder->context, builder->rows, gusp_effect_coding(effect), values,
                                      absorbed));
    if (*absorbed && !effect->is_unit && !effect->spell)
      GUSP_TRY(gusp_groups_are_nested(builder->context, builder->rows, gusp_unit_coding(design->panel),
                                      gusp_effect_coding(effect), absorbed));
  }
  return GUSP_OK;
}

/* A varying regressor that the effects absorb loses its last regime, to which the others then refer. Its
 * spatial lag would keep that regime wherever the neighbours change, and rest on those changes alone. */
static gusp_status share_reference(const gusp_builder *builder, const gusp_formula_term *term,
                                   const gusp_regressor *column, int *regimes) {
  bool absorbed = false;
  if (*regimes > 1 && gusp_has_role(term->value, GUSP_ROLE_SPATIAL_LAG) &&
      base_varies(builder, gusp_term_base(term->value)))
    GUSP_TRY(is_absorbed_over_time(builder, column->values, &absorbed));
  if (!absorbed) return GUSP_OK;
  const char *last = column->regimes->labels[--*regimes];
  gusp_note(
      builder->context,
      "%s@%s is left out: the effects absorb what it lags, so both have %s as their reference period; choose "
      "another with terms such as i(%s,ref=%s):g and W() of that",
      column->name, last, last, builder->dataset->time_name, builder->design->panel->period_labels[0]);
  return GUSP_OK;
}

static gusp_status add_term_column(const gusp_builder *builder, const gusp_term_column *chosen, int regimes) {
  const gusp_expression *base = gusp_term_base(chosen->term->value);
  gusp_regressor column = {.path = chosen->path,
                           .regimes = &builder->design->regimes_of[GUSP_BREAKS_BETA],
                           .matrix = chosen->path.length == 1 ? chosen->path.step[0] : -1};
  GUSP_TRY(name_column(chosen, &column));
  GUSP_NEW(builder->context, &builder->design->pool, column.values, builder->rows);
  GUSP_TRY(gusp_evaluate(&chosen->evaluation, base, column.values));
  GUSP_TRY(gusp_evaluate_rounding(&chosen->evaluation, base, column.values, &column.rounding));
  GUSP_TRY(share_reference(builder, chosen->term, &column, &regimes));
  GUSP_TRY(gusp_follow_path(builder, &column.path, column.values));
  if (builder->altered) GUSP_TRY(gusp_find_change(builder, chosen, &column.change));
  int first = builder->design->regressor_count;
  GUSP_TRY(add_column(builder, column, regimes));
  return builder->variable_of ? gusp_add_sensitivities(builder, chosen, first) : GUSP_OK;
}

// NOLINTNEXTLINE(misc-no-recursion): the parser bounds a tree's size
static gusp_status find_sets(const gusp_builder *builder, gusp_pool *pool, const gusp_expression *node,
                             gusp_term_column *chosen) {
  if (gusp_is_dummies(node))
    return gusp_dummies_find(builder, pool, node, &chosen->sets[chosen->evaluation.set_count++]);
  for (int i = 0; i < 2 && node->operands[i]; i++)
    GUSP_TRY(find_sets(builder, pool, node->operands[i], chosen));
  return GUSP_OK;
}

static void note_lagged_arithmetic(const gusp_builder *builder, const gusp_formula_term *term) {
  const gusp_expression *base = gusp_term_base(term->value);
  if (base != term->value && base->between && strchr("+*", *base->between))
    gusp_note(builder->context, "%s is one regressor: inside a function, %s is arithmetic", term->name,
              base->between);
}

/* One column for each choice of a dummy from every set, the first changing fastest. */
static gusp_status add_term(const gusp_builder *builder, int index) {
  GUSP_SCOPE(scratch);
  gusp_term_column chosen = {.term = &builder->formula.terms[index], .evaluation = {builder, chosen.sets}};
  int regimes = regimes_if(builder, builder->term_varies[index]);
  GUSP_TRY(gusp_term_path(builder, chosen.term, &chosen.path));
  GUSP_TRY(find_sets(builder, &scratch, chosen.term->value, &chosen));
  note_lagged_arithmetic(builder, chosen.term);
  double width = 1;
  for (int s = 0; s < chosen.evaluation.set_count; s++) width *= chosen.sets[s].count;
  if (builder->design->regressor_count + width * GUSP_MAX(regimes, 1) > GUSP_MAX_REGRESSORS)
    return refuse_width(builder, chosen.term->name);
  for (int choice = 0; choice < (int)width; choice++) {
    for (int s = 0, rest = choice; s < chosen.evaluation.set_count; rest /= chosen.sets[s++].count)
      chosen.sets[s].chosen = rest % chosen.sets[s].count;
    GUSP_TRY(add_term_column(builder, &chosen, regimes));
  }
  return GUSP_OK;
}

static gusp_status add_intercept(const gusp_builder *builder) {
  gusp_regressor column = {
      .name = "(Intercept)", .matrix = -1, .regimes = &builder->design->regimes_of[GUSP_BREAKS_BETA]};
  GUSP_NEW(builder->context, &builder->design->pool, column.values, builder->design->panel->rows);
  for (gusp_local row = 0; row < builder->design->panel->rows; row++) column.values[row] = 1;
  return add_column(builder, column, regimes_if(builder, builder->beta_varies));
}

/* A shift in the level of y moves W y alike on all rows but the islands; this takes up the difference,
 * and so has to vary whenever lambda does. */
static gusp_status add_island_dummy(const gusp_builder *builder, int request, bool varies) {
  gusp_design *design = builder->design;
  const gusp_panel *panel = design->panel;
  const gusp_matrix *matrix = &panel->matrices[panel->request_matrix[request]];
  gusp_regressor column = {.name = "(Island)", .matrix = -1};
  if (request) GUSP_TEXT(builder->context, &design->pool, column.name, "(Island%d)", request + 1);
  GUSP_NEW(builder->context, &design->pool, column.values, panel->rows);
  for (int s = 0; s < panel->slab_count; s++)
    for (gusp_local row = 0; row < panel->slabs[s].rows; row++)
      column.values[panel->slabs[s].first_row + row] = !gusp_matrix_degree(matrix, s, row);
  column.regimes =
      &design->regimes_of[request < design->lag_count && design->lag[request].varies ? GUSP_BREAKS_LAMBDA
                                                                                     : GUSP_BREAKS_BETA];
  return add_column(builder, column, varies ? column.regimes->count : 0);
}

static bool passes_through(const gusp_path *path, int matrix) {
  for (int i = 0; i < path->length; i++)
    if (path->step[i] == matrix) return true;
  return false;
}

/* One for each matrix with islands that lags the response or a regressor. */
static gusp_status add_island_dummies(const gusp_builder *builder) {
  const gusp_design *design = builder->design;
  const int *request_matrix = design->panel->request_matrix;
  int before = design->regressor_count;
  for (int request = 0, matrix = 0;
       request < design->lag_count + design->error_count + builder->spec->durbin_count; request++) {
    if (request_matrix[request] != matrix) continue;
    bool lags = request < design->lag_count;
    bool varies = builder->beta_varies || (lags && design->lag[request].varies);
    for (int r = 0; r < before; r++)
      if (passes_through(&design->regressors[r].path, matrix))
        lags = true, varies |= design->regressors[r].regime >= 0;
    if (design->panel->matrices[matrix++].islands && lags)
      GUSP_TRY(add_island_dummy(builder, request, varies));
  }
  if (design->regressor_count == before)
    gusp_note(builder->context, "--islands dummy adds nothing: no spatial lag has a row without neighbours");
  return GUSP_OK;
}

static gusp_status add_response(const gusp_builder *builder) {
  gusp_design *design = builder->design;
  GUSP_TEXT(builder->context, &design->pool, design->response_name, "%s", builder->formula.response.name);
  GUSP_NEW(builder->context, &design->pool, design->response, builder->rows);
  GUSP_TRY(gusp_evaluate(&(gusp_evaluation){.builder = builder}, builder->formula.response.value,
                         design->response));
  for (gusp_local row = 0; design->unobserved && row < builder->rows; row++)
    if (design->row_flags[row] & GUSP_ROW_NO_RESPONSE) design->response[row] = 0;
  return GUSP_OK;
}

gusp_status gusp_build_regressors(gusp_builder *builder) {
  const gusp_design *design = builder->design;
  bool any_fixed = false;
  for (int e = 0; e < design->effect_count; e++) any_fixed |= !design->effects[e].is_random;
  GUSP_TRY(add_response(builder));
  if (!any_fixed) GUSP_TRY(add_intercept(builder));
  for (int t = 0; t < builder->formula.term_count; t++) GUSP_TRY(add_term(builder, t));
  return builder->spec->island_dummy ? add_island_dummies(builder) : GUSP_OK;
}
