/* Expands the formula's terms into the columns of X. */
#include "base/collective.h"
#include "model/builder.h"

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

/* Takes over the values, which belong to the design's pool. */
static gusp_status add_column(const gusp_builder *builder, gusp_regressor whole, bool varies) {
  gusp_design *design = builder->design;
  const gusp_panel *panel = design->panel;
  whole.regime = -1;
  if (!varies) return append(builder, whole);
  for (gusp_local regime = 0, row = 0; regime < design->regime_count; regime++) {
    gusp_regressor part = whole;
    part.regime = regime;
    GUSP_TEXT(builder->context, &design->pool, part.name, "%s@%s", whole.name, design->regime_labels[regime]);
    GUSP_NEW(builder->context, &design->pool, part.values, panel->rows);
    for (; row < panel->rows && design->regime[panel->period[row]] == regime; row++)
      part.values[row] = whole.values[row];
    GUSP_TRY(append(builder, part));
  }
  gusp_pool_release(&design->pool, whole.values);
  return GUSP_OK;
}

static bool names_other_parameter(const gusp_design *design, const char *name) {
  bool found = !strcmp(name, "sigma2");
  for (int k = 0; k < design->lag_count; k++) found |= !strcmp(name, design->lag[k].name);
  for (int l = 0; l < design->error_count; l++) found |= !strcmp(name, design->error[l].name);
  return found;
}

/* Applies the term's Durbin operator, if it has one, to a column whose name without it is `inner`. */
static gusp_status add_term_column(const gusp_builder *builder, int index, const char *inner, double *values,
                                   double rounding) {
  gusp_design *design = builder->design;
  const gusp_term *term = &builder->formula.terms[index];
  gusp_regressor column = {.matrix = -1, .values = values, .rounding = rounding};
  GUSP_TEXT(builder->context, &design->pool, column.base,
            names_other_parameter(design, inner) ? "`%s`" : "%s", inner);
  column.name = column.base;
  if (term->durbin) {
    column.matrix = design->panel->request_matrix[term->durbin - 1];
    column.path = (gusp_path){1, {column.matrix}};
    GUSP_TEXT(builder->context, &design->pool, column.name, "%s(%s)", term->durbin_name, inner);
    GUSP_NEW(builder->context, &design->pool, column.values, design->panel->rows);
    GUSP_TRY(gusp_panel_multiply(design->panel, column.matrix, values, column.values));
    gusp_pool_release(&design->pool, values);
  }
  return add_column(builder, column, builder->term_varies[index]);
}

/* The dummies of a factor: one for each level in the sample but the first. A number has one, unlabelled. */
typedef struct {
  gusp_code count, *level;
  const char **labels;
} dummy_set;

static gusp_status find_dummies(const gusp_builder *builder, gusp_pool *pool, const gusp_factor *factor,
                                dummy_set *set) {
  gusp_context *context = builder->context;
  const gusp_panel *panel = builder->design->panel;
  const gusp_source_column *column = &builder->columns[factor->column];
  gusp_code *codes, *level_codes, levels = 0;
  GUSP_NEW(context, pool, codes, panel->rows);
  GUSP_NEW(context, pool, set->level, panel->rows);
  GUSP_TRY(gusp_panel_move(panel, column->codes, sizeof *codes, codes));
  GUSP_TRY(gusp_levels_number(context, panel->rows, &(gusp_coding){codes, column->levels}, NULL, set->level,
                              &levels));
  set->count = levels - 1;
  if (set->count > GUSP_MAX_REGRESSORS) return refuse_width(builder, factor->name);
  if (!set->count) gusp_note(context, "%s has one level in the sample, and gives no dummies", factor->name);
  GUSP_NEW(context, pool, level_codes, levels);
  GUSP_NEW(context, pool, set->labels, levels);
  for (gusp_local row = 0; row < panel->rows; row++) level_codes[set->level[row]] = codes[row];
  GUSP_TRY(gusp_reduce(context, level_codes, (size_t)levels, MPI_INT32_T, MPI_MAX));
  return builder->dataset->operations->labels(builder->dataset, pool,
                                              builder->formula.columns[factor->column].name, levels,
                                              level_codes, set->labels);
}

/* Names one choice of a dummy from each factor, the first changing fastest, and zeroes the other rows. */
static gusp_status select_dummies(const gusp_builder *builder, gusp_pool *pool, const gusp_term *term,
                                  const dummy_set *sets, gusp_global choice, const char **name,
                                  double *values) {
  *name = "";
  for (int f = 0; f < term->factor_count; choice /= sets[f++].count) {
    const gusp_factor *factor = &term->factors[f];
    gusp_code level = (gusp_code)(choice % sets[f].count) + 1;
    if (!sets[f].level) {
      GUSP_TEXT(builder->context, pool, *name, "%s%s%s", *name, f ? ":" : "", factor->name);
      continue;
    }
    GUSP_TEXT(builder->context, pool, *name, "%s%s%s::%s", *name, f ? ":" : "",
              builder->formula.columns[factor->column].spelling, sets[f].labels[level]);
    for (gusp_local row = 0; row < builder->design->panel->rows; row++)
      if (sets[f].level[row] != level) values[row] = 0;
  }
  return GUSP_OK;
}

static gusp_status add_term(const gusp_builder *builder, int index) {
  GUSP_SCOPE(scratch);
  gusp_design *design = builder->design;
  const gusp_term *term = &builder->formula.terms[index];
  dummy_set sets[GUSP_MAX_FACTORS] = {0};
  gusp_global width = 1;
  for (int f = 0; f < term->factor_count; f++) {
    sets[f].count = 1;
    if (term->factors[f].dummies) GUSP_TRY(find_dummies(builder, &scratch, &term->factors[f], &sets[f]));
    width *= sets[f].count;
    if (design->regressor_count + width * (builder->term_varies[index] ? design->regime_count : 1) >
        GUSP_MAX_REGRESSORS)
      return refuse_width(builder, term->name);
  }
  double *product, rounding;
  GUSP_NEW(builder->context, &design->pool, product, design->panel->rows);
  GUSP_TRY(gusp_term_evaluate(builder, term, product));
  GUSP_TRY(gusp_term_rounding(builder, term, &rounding));
  for (gusp_global choice = 0; choice < width; choice++) {
    const char *name;
    double *values = product;
    if (choice + 1 < width) {
      GUSP_NEW(builder->context, &design->pool, values, design->panel->rows);
      memcpy(values, product, (size_t)design->panel->rows * sizeof *values);
    }
    GUSP_TRY(select_dummies(builder, &scratch, term, sets, choice, &name, values));
    GUSP_TRY(add_term_column(builder, index, name, values, rounding));
  }
  return GUSP_OK;
}

static gusp_status add_intercept(const gusp_builder *builder) {
  gusp_regressor column = {.name = "(Intercept)", .matrix = -1};
  GUSP_NEW(builder->context, &builder->design->pool, column.values, builder->design->panel->rows);
  for (gusp_local row = 0; row < builder->design->panel->rows; row++) column.values[row] = 1;
  return add_column(builder, column, builder->beta_varies);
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
  return add_column(builder, column, varies);
}

/* One for each matrix with islands that lags the response or a regressor. */
static gusp_status add_island_dummies(const gusp_builder *builder) {
  const gusp_design *design = builder->design;
  const int *request_matrix = design->panel->request_matrix;
  int before = design->regressor_count;
  for (int request = 0, matrix = 0; request < design->lag_count + design->error_count; request++) {
    if (request_matrix[request] != matrix) continue;
    bool lags = request < design->lag_count;
    bool varies = builder->beta_varies || (lags && design->lag[request].varies);
    for (int r = 0; r < before; r++)
      if (design->regressors[r].matrix == matrix) lags = true, varies |= design->regressors[r].regime >= 0;
    if (design->panel->matrices[matrix++].islands && lags)
      GUSP_TRY(add_island_dummy(builder, request, varies));
  }
  if (design->regressor_count == before)
    gusp_note(builder->context, "--islands dummy adds nothing: no spatial lag has a row without neighbours");
  return GUSP_OK;
}

gusp_status gusp_build_regressors(gusp_builder *builder) {
  gusp_design *design = builder->design;
  const gusp_formula *formula = &builder->formula;
  GUSP_TEXT(builder->context, &design->pool, design->response_name, "%s", formula->response.name);
  GUSP_NEW(builder->context, &design->pool, design->response, design->panel->rows);
  GUSP_TRY(gusp_term_evaluate(builder, &formula->response, design->response));
  if (formula->lists_effects && !formula->effect_count) GUSP_TRY(add_intercept(builder));
  for (int t = 0; t < formula->term_count; t++) GUSP_TRY(add_term(builder, t));
  return builder->spec->island_dummy ? add_island_dummies(builder) : GUSP_OK;
}
