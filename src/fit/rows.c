#include "fit/rows.h"

#include "base/collective.h"
#include "base/dense.h"
#include <math.h>

static const double output_tolerance = 1e-10;

static gusp_status mean_of(const gusp_problem *problem, const double *x, double *mean) {
  *mean = 0;
  for (gusp_local row = 0; row < problem->system->space->rows; row++) *mean += x[row] / problem->rows;
  return gusp_sum(problem->context, mean, 1);
}

/* The squared correlation of y and the fitted values. */
static gusp_status find_pseudo_r2(const gusp_problem *problem, const double *fitted, double *r2) {
  const double *y = problem->system->stage->design->response;
  double mean = 0, sums[3] = {0};
  GUSP_TRY(mean_of(problem, fitted, &mean));
  for (gusp_local row = 0; row < problem->system->space->rows; row++) {
    double actual = y[row] - problem->regression->response_mean, predicted = fitted[row] - mean;
    sums[0] += actual * predicted, sums[1] += actual * actual, sums[2] += predicted * predicted;
  }
  GUSP_TRY(gusp_sum(problem->context, sums, 3));
  *r2 = sums[2] > 1e-20 * sums[1] ? sums[0] / sums[1] * sums[0] / sums[2] : 0;
  return GUSP_OK;
}

/* Splits D phi among the effects, each but the first with a mean of zero over the rows. */
static gusp_status find_effects(gusp_problem *problem, gusp_result *result) {
  gusp_system *system = problem->system;
  const gusp_stage *stage = system->stage;
  gusp_space *space = system->space;
  GUSP_SCOPE(scratch);
  gusp_block work[2];
  double *levels, *table, **effects;
  GUSP_NEW(problem->context, &result->pool, effects, stage->effect_count);
  result->rows.effects = effects;
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, 2, work));
  GUSP_TRY(gusp_absorber_new_levels(system->effects, &scratch, work->kernel, &levels));
  GUSP_TRY(gusp_absorber_new_table(system->effects, &scratch, work->kernel, (void **)&table));
  gusp_block_copy(gusp_vector(space, problem->regression->systematic), work[0]);
  GUSP_TRY(gusp_agree(problem->context, gusp_regression_add_fit(problem->regression, -1, work[0].data)));
  GUSP_TRY(gusp_filter_apply(system->error, false, work[0], work[1]));
  GUSP_TRY(gusp_absorber_regress(system->effects, work[1], output_tolerance, levels));
  GUSP_TRY(gusp_absorber_spread(system->effects, work->kernel, levels, table));
  for (int e = 0; e < stage->effect_count; table += stage->effects[e++].touched) {
    double mean = 0;
    GUSP_NEW(problem->context, &result->pool, effects[e], space->rows);
    work->kernel->gather(space->rows, stage->effects[e].index, table, false, effects[e]);
    if (e) GUSP_TRY(mean_of(problem, effects[e], &mean));
    for (gusp_local row = 0; e && row < space->rows; row++) effects[e][row] -= mean, effects[0][row] += mean;
  }
  return GUSP_OK;
}

static gusp_status keep(const gusp_problem *problem, gusp_result *result, const double *x, double **kept) {
  GUSP_NEW(problem->context, &result->pool, *kept, problem->system->space->rows);
  gusp_dense_copy((size_t)problem->system->space->rows, x, *kept);
  return GUSP_OK;
}

gusp_status gusp_find_rows(gusp_problem *problem, gusp_plan plan, gusp_result *result) {
  gusp_system *system = problem->system;
  GUSP_SCOPE(scratch);
  gusp_block fitted, u = gusp_vector(system->space, gusp_regression_u(problem->regression));
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &fitted));
  GUSP_TRY(gusp_filter_solve(system->lag, false,
                             result->spec.keep_rows ? output_tolerance : 10 * plan.tolerance, u, fitted));
  gusp_block_combine(1, gusp_vector(system->space, result->design->response), -1, fitted,
                     fitted); /* A^-1 eta = y - A^-1 u */
  GUSP_TRY(find_pseudo_r2(problem, fitted.data, &result->pseudo_r2));
  if (!result->spec.keep_rows) return GUSP_OK;
  GUSP_TRY(keep(problem, result, fitted.data, &result->rows.fitted));
  GUSP_TRY(keep(problem, result, u.data, &result->rows.residual));
  GUSP_TRY(keep(problem, result, gusp_regression_v(problem->regression), &result->rows.innovation));
  return find_effects(problem, result);
}
