#include "inference/forms.h"

#include "traces/signs.h"
#include <math.h>

/* Rows times columns behind each coefficient's traces. */
static const double probe_entries = 8e4;

/* Heavy tails raise the columns up to this. */
static const double most_for_tails = 512;

gusp_forms gusp_forms_plan(gusp_problem *problem, const double *delta, bool exact) {
  const gusp_panel *panel = problem->system->stage->panel;
  double fewest = problem->freedom;
  for (int a = 0; a < problem->count; a++) {
    double rows = 0;
    for (gusp_code t = problem->system->coefficients[a].first; t < problem->system->coefficients[a].end; t++)
      rows += (double)panel->period_rows[t];
    fewest = fmin(fewest, rows);
  }
  fewest /= gusp_problem_spread(problem, delta);
  double columns = fmin(ceil(probe_entries / fewest), 2048);
  columns = fmax(columns,
                 fmin(most_for_tails, 0.25 * probe_entries / fewest * problem->rows / problem->weighty_rows));
  gusp_forms forms = {
      .problem = problem, .identity = exact || columns >= problem->rows, .tolerance = exact ? 1e-10 : 2e-3};
  forms.format = exact ? GUSP_DOUBLE16 : (columns <= 8 ? GUSP_FLOAT4 : GUSP_FLOAT16);
  int width = gusp_kernel_get(forms.format)->width;
  forms.blocks = (int)ceil((forms.identity ? problem->rows : columns) / width);
  forms.weight = forms.identity ? 1 : 1.0 / forms.blocks / width;
  return forms;
}

void gusp_forms_probe(const gusp_forms *forms, int block, gusp_block z) {
  if (forms->identity)
    gusp_identity_columns((gusp_global)block * z.kernel->width, z);
  else
    gusp_random_signs(forms->problem->engine->spec->seed, GUSP_STREAM_VARIANCE, (uint32_t)block, z);
}

static bool shifts_errors(const gusp_forms *forms) {
  return forms->shifts && !forms->shifts_residual;
}

gusp_status gusp_form_blocks_new(const gusp_forms *forms, gusp_pool *pool, bool with_plain,
                                 gusp_form_blocks *blocks) {
  gusp_system *system = forms->problem->system;
  int count = system->count;
  *blocks = (gusp_form_blocks){.fitted_count = shifts_errors(forms) ? count : system->lag_coefficients};
  GUSP_NEW(system->context, pool, blocks->symmetric, count + 1);
  GUSP_NEW(system->context, pool, blocks->fitted, count + 1);
  GUSP_TRY(gusp_blocks_new(system->space, pool, forms->format, count + 1, blocks->symmetric));
  GUSP_TRY(gusp_blocks_new(system->space, pool, forms->format, blocks->fitted_count, blocks->fitted + 1));
  if (!with_plain) return GUSP_OK;
  GUSP_NEW(system->context, pool, blocks->plain, count + 1);
  blocks->plain[0] = blocks->symmetric[0];
  return gusp_blocks_new(system->space, pool, forms->format, count, blocks->plain + 1);
}

/* From Fbar z and G z. */
static void start_forms(const gusp_system *system, const gusp_block *response,
                        const gusp_form_blocks *blocks) {
  for (int a = 0; a < system->count; a++) {
    gusp_block whole = response[system->coefficients[a].term];
    if (blocks->plain) gusp_system_mask(system, a, 2, whole, false, blocks->plain[a + 1]);
    if (system->coefficients[a].is_lag)
      gusp_system_mask(system, a, 1, whole, false, blocks->symmetric[a + 1]);
  }
}

/* From Fbar Q z and G Q z. */
static gusp_status add_forward(const gusp_forms *forms, gusp_block z, const gusp_block *response,
                               const gusp_form_blocks *blocks) {
  const gusp_system *system = forms->problem->system;
  for (int a = 0; a < system->count; a++) {
    gusp_block whole = response[system->coefficients[a].term], fitted = blocks->fitted[a + 1];
    bool lag = system->coefficients[a].is_lag;
    if (!lag) gusp_system_mask(system, a, 1, whole, false, blocks->symmetric[a + 1]);
    if (a >= blocks->fitted_count) continue;
    if (lag) gusp_block_copy(blocks->symmetric[a + 1], fitted);
    gusp_system_mask(system, a, lag ? -1 : 0, whole, lag, fitted);
    if (shifts_errors(forms)) {
      gusp_block_weigh(-1, forms->shifts[a], z, true, fitted);
      gusp_block_weigh(1, forms->shifts[a], blocks->symmetric[0], true, fitted);
    }
    GUSP_TRY(gusp_absorber_project(system->effects, forms->tolerance, fitted));
  }
  return GUSP_OK;
}

/* From Fbar'Q z and G'Q z. */
static gusp_status add_backward(const gusp_forms *forms, gusp_block z, const gusp_block *response,
                                const gusp_form_blocks *blocks) {
  const gusp_system *system = forms->problem->system;
  gusp_block residual = blocks->symmetric[0];
  for (int a = 0; a < system->count; a++) {
    gusp_block whole = response[system->coefficients[a].term], sum = blocks->symmetric[a + 1];
    if (!system->coefficients[a].is_lag) gusp_system_mask(system, a, 1, whole, true, sum);
    if (forms->shifts)
      gusp_block_weigh(forms->shifts_residual ? -2 : -1, forms->shifts[a],
                       forms->shifts_residual ? residual : z, true, sum);
    GUSP_TRY(gusp_absorber_project(system->effects, forms->tolerance, sum));
    if (system->coefficients[a].is_lag) gusp_system_mask(system, a, 1, whole, true, sum);
    if (shifts_errors(forms)) gusp_block_weigh(-1, forms->shifts[a], residual, true, sum);
  }
  return GUSP_OK;
}

gusp_status gusp_forms_apply(const gusp_forms *forms, gusp_block z, const gusp_form_blocks *blocks) {
  gusp_system *system = forms->problem->system;
  GUSP_SCOPE(scratch);
  gusp_block response[GUSP_MAX_TERMS], residual = blocks->symmetric[0];
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, forms->format, system->terms.count, response));
  system->lag->accuracy = system->error->accuracy = 0.3 * forms->tolerance;
  gusp_block_copy(z, residual);
  GUSP_TRY(gusp_absorber_project(system->effects, forms->tolerance, residual));
  if (blocks->plain || system->terms.lag_count)
    GUSP_TRY(gusp_system_respond(system, false, forms->tolerance, z, response));
  start_forms(system, response, blocks);
  GUSP_TRY(gusp_system_respond(system, false, forms->tolerance, residual, response));
  GUSP_TRY(add_forward(forms, z, response, blocks));
  GUSP_TRY(gusp_system_respond(system, true, forms->tolerance, residual, response));
  GUSP_TRY(add_backward(forms, z, response, blocks));
  gusp_block_combine(2, residual, 0, residual, residual);
  return GUSP_OK;
}

/* As eta = A y - u, only u needs a solve, and the level of y stays out of its error. */
gusp_status gusp_forms_signal(const gusp_forms *forms, double *const *signal) {
  gusp_system *system = forms->problem->system;
  gusp_space *space = system->space;
  const gusp_regression *regression = forms->problem->regression;
  GUSP_SCOPE(scratch);
  int lags = system->terms.lag_count;
  gusp_block response[GUSP_MAX_TERMS], work[2];
  system->lag->accuracy = system->error->accuracy =
      1e-5 * forms->tolerance; /* these vectors hold the level of y */
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, lags, response));
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, 2, work));
  GUSP_TRY(gusp_filter_respond(system->lag, false, forms->tolerance,
                               gusp_vector(space, gusp_regression_u(regression)), response));
  for (int term = 0; term < lags; term++) {
    GUSP_TRY(gusp_regression_direction(regression, term, work[0].data));
    GUSP_TRY(gusp_filter_apply(system->error, false, response[term], work[1]));
    gusp_block_combine(1, work[0], -1, work[1], work[0]);
    for (int a = system->first_of_term[term]; a < system->first_of_term[term + 1]; a++)
      gusp_system_mask(system, a, 1, work[0], false, gusp_vector(space, signal[a]));
  }
  return GUSP_OK;
}
