#include "fit/rows.h"

#include "base/collective.h"
#include "base/dense.h"
#include "estimate/estimator.h"
#include <math.h>

static const double output_tolerance = 1e-10, within_tolerance = 1e-4;

static bool counts(const gusp_design *design, gusp_local row) {
  return !design->row_flags || !design->row_flags[row];
}

/* Over the observations. */
static gusp_status mean_of(const gusp_stage *stage, const double *x, double *mean) {
  *mean = 0;
  for (gusp_local row = 0; row < stage->space->rows; row++)
    if (counts(stage->design, row)) *mean += x[row] / (double)stage->design->observations;
  return gusp_sum(stage->context, mean, 1);
}

/* The squared correlation of y and the fitted values. */
static gusp_status find_pseudo_r2(const gusp_stage *stage, const double *fitted, double *r2) {
  const double *y = stage->design->response;
  double means[2], sums[3] = {0};
  GUSP_TRY(mean_of(stage, y, &means[0]));
  GUSP_TRY(mean_of(stage, fitted, &means[1]));
  for (gusp_local row = 0; row < stage->space->rows; row++) {
    double actual = y[row] - means[0], predicted = fitted[row] - means[1];
    if (counts(stage->design, row))
      sums[0] += actual * predicted, sums[1] += actual * actual, sums[2] += predicted * predicted;
  }
  GUSP_TRY(gusp_sum(stage->context, sums, 3));
  *r2 = sums[2] > 1e-20 * sums[1] ? sums[0] / sums[1] * sums[0] / sums[2] : 0;
  return GUSP_OK;
}

/* The same for what the fixed effects leave of both, without spatial filters. */
static gusp_status find_within_r2(const gusp_point *point, const double *fitted, double *r2) {
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_residuals pair;
  double *zeros, products[4];
  GUSP_NEW(system->context, &scratch, zeros, system->count);
  GUSP_TRY(gusp_residuals_new(system->effects, &scratch, 2, false, &pair));
  for (gusp_local row = 0; row < system->space->rows; row++) {
    pair.rows[0][row] = point->solution->response[row] - point->basis->response_mean;
    pair.rows[1][row] = fitted[row] - point->basis->response_mean;
  }
  gusp_system_set(system, zeros);
  for (int i = 0; i < 2 && system->terms.weighted; i++) {
    gusp_block work;
    GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &work));
    GUSP_TRY(
        gusp_operator_apply(system->error, (gusp_way){0}, gusp_vector(system->space, pair.rows[i]), work));
    pair.rows[i] = work.data;
  }
  GUSP_TRY(gusp_residuals_project_closely(system->effects, within_tolerance, pair));
  gusp_system_set(system, point->solution->delta);
  GUSP_TRY(gusp_vectors_gram(system->space, 2, pair.rows, 2, pair.rows, products));
  *r2 = products[3] > within_tolerance * products[0] ? products[1] / products[0] * products[1] / products[3]
                                                     : 0;
  return GUSP_OK;
}

/* Gives each row the ratio of the weighted sums of x z and of y z over its level, or 0; a NULL factor is 1.
 */
static gusp_status level_ratio(const gusp_stage *stage, int effect, const double *x, const double *y,
                               const double *z, double *ratio) {
  GUSP_SCOPE(scratch);
  double *below;
  GUSP_TRY(gusp_vector_new(stage->space, &scratch, &below));
  for (gusp_local row = 0; row < stage->space->rows; row++) {
    double factor = (stage->weights ? stage->weights[row] : 1) * (z ? z[row] : 1);
    ratio[row] = factor * x[row];
    below[row] = factor * (y ? y[row] : 1);
  }
  GUSP_TRY(gusp_levels_total_rows(&stage->effects[effect], ratio));
  GUSP_TRY(gusp_levels_total_rows(&stage->effects[effect], below));
  for (gusp_local row = 0; row < stage->space->rows; row++)
    ratio[row] = below[row] != 0 ? ratio[row] / below[row] : 0;
  return GUSP_OK;
}

/* Turns the sum of an effect's dummies and slopes into the coefficients of its columns as the user gave them.
 * The absorbed slopes are orthogonal to the earlier ones, so the last is found first. */
static gusp_status split_slopes(const gusp_stage *stage, int effect, gusp_row_results *rows) {
  const gusp_design *design = stage->design;
  double *sum = rows->effects[effect];
  bool any = false;
  for (int s = design->slope_count - 1; s >= 0; s--) {
    if (design->slopes[s].effect != effect) continue;
    GUSP_TRY(level_ratio(stage, effect, sum, design->slopes[s].values, stage->slope_columns[s].values,
                         rows->slopes[s]));
    for (gusp_local row = 0; row < stage->space->rows; row++)
      sum[row] -= rows->slopes[s][row] * design->slopes[s].values[row];
    any = true;
  }
  return any ? level_ratio(stage, effect, sum, NULL, NULL, sum) : GUSP_OK;
}

/* The levels of all absorbed columns. */
static gusp_status find_levels(const gusp_point *point, gusp_pool *pool, double **levels) {
  gusp_system *system = point->system;
  gusp_block errors;
  GUSP_TRY(gusp_blocks_new(system->space, pool, GUSP_VECTOR, 1, &errors));
  GUSP_TRY(gusp_span_new_levels(&system->effects->span, pool, errors.kernel, levels));
  GUSP_TRY(gusp_uncentred_errors(point, GUSP_IN_ERRORS, errors.data));
  return gusp_absorber_regress(system->effects, errors, NULL, output_tolerance, *levels);
}

static gusp_status sum_effect(const gusp_system *system, int effect, const double *levels, double *sum) {
  const gusp_span *all = &system->effects->span;
  GUSP_SCOPE(scratch);
  gusp_block part;
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &part));
  for (int s = 0; s < all->count; s++) {
    if (all->sets[s].levels.index != system->stage->effects[effect].index || all->sets[s].rows) continue;
    gusp_span alone = gusp_span_of(system->space, 1, &all->sets[s]);
    GUSP_TRY(gusp_span_expand(&alone, NULL, 0, levels + gusp_span_start(all, s, part.kernel), part));
    gusp_dense_add(part.rows, 1, part.data, sum);
  }
  return GUSP_OK;
}

/* Splits D phi among the effects. Each fixed one but the first has a mean of zero over the observations. */
static gusp_status find_effects(const gusp_point *point, gusp_result *result) {
  const gusp_stage *stage = point->system->stage;
  gusp_row_results *rows = &result->rows;
  GUSP_SCOPE(scratch);
  double *levels = NULL, *first = NULL;
  GUSP_NEW(stage->context, &result->pool, rows->effects, stage->effect_count);
  GUSP_NEW(stage->context, &result->pool, rows->slopes, stage->design->slope_count);
  for (int s = 0; s < stage->design->slope_count; s++)
    GUSP_NEW(stage->context, &result->pool, rows->slopes[s], stage->space->rows);
  GUSP_TRY(find_levels(point, &scratch, &levels));
  for (int e = 0; e < stage->effect_count; e++) {
    double mean = 0;
    GUSP_NEW(stage->context, &result->pool, rows->effects[e], stage->space->rows);
    GUSP_TRY(sum_effect(point->system, e, levels, rows->effects[e]));
    GUSP_TRY(split_slopes(stage, e, rows));
    if (stage->design->effects[e].is_random) continue;
    if (first) GUSP_TRY(mean_of(stage, rows->effects[e], &mean));
    for (gusp_local row = 0; first && row < stage->space->rows; row++)
      rows->effects[e][row] -= mean, first[row] += mean;
    if (!first) first = rows->effects[e];
  }
  return GUSP_OK;
}

static gusp_status keep(const gusp_space *space, gusp_result *result, const double *x, double **kept) {
  GUSP_NEW(space->context, &result->pool, *kept, space->rows);
  gusp_dense_copy((size_t)space->rows, x, *kept);
  return GUSP_OK;
}

/* A row with an effect of its own has no equation that would predict its response. */
static gusp_status keep_predictions(const gusp_point *point, gusp_result *result) {
  const uint8_t *flags = result->design->row_flags, both = GUSP_ROW_NO_RESPONSE | GUSP_ROW_OWN_EFFECT;
  if (!result->design->unobserved) return GUSP_OK;
  GUSP_TRY(keep(point->system->space, result, point->solution->response, &result->rows.predicted));
  for (gusp_local row = 0; row < point->system->space->rows; row++)
    if ((flags[row] & both) == both) result->rows.predicted[row] = NAN;
  return GUSP_OK;
}

gusp_status gusp_find_rows(const gusp_point *point, gusp_result *result) {
  gusp_system *system = point->system;
  gusp_space *space = system->space;
  GUSP_SCOPE(scratch);
  gusp_block fitted;
  gusp_way way = {.tolerance = result->spec.keep_rows ? output_tolerance : 10 * point->plan.tolerance};
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, 1, &fitted));
  GUSP_TRY(gusp_operator_solve(system->lag, way, gusp_vector(space, point->u), fitted));
  gusp_block_combine(1, gusp_vector(space, point->solution->response), -1, fitted,
                     fitted); /* A^-1 eta = y - A^-1 u */
  GUSP_TRY(find_pseudo_r2(system->stage, fitted.data, &result->pseudo_r2));
  if (system->stage->fixed_count) GUSP_TRY(find_within_r2(point, fitted.data, &result->within_r2));
  if (!result->spec.keep_rows) return GUSP_OK;
  GUSP_TRY(keep(space, result, fitted.data, &result->rows.fitted));
  GUSP_TRY(keep(space, result, point->u, &result->rows.residual));
  GUSP_TRY(keep(space, result, point->v, &result->rows.innovation));
  GUSP_TRY(keep_predictions(point, result));
  return find_effects(point, result);
}
