#include "inference/linear_parts.h"

#include "system/random_effects.h"
#include <math.h>

/* F x for each direction of A. */
static gusp_status respond_in_response(gusp_system *system, double tolerance, gusp_block x,
                                       const gusp_block *y) {
  GUSP_SCOPE(scratch);
  gusp_sweep sweep;
  gusp_block *parts;
  GUSP_NEW(system->context, &scratch, parts, system->lag_directions);
  GUSP_TRY(gusp_sweep_open(system->space, &scratch, GUSP_VECTOR, 0, &sweep));
  while (gusp_sweep_next(&sweep)) {
    for (int d = 0; d < system->lag_directions; d++) parts[d] = gusp_sweep_part(&sweep, y[d]);
    GUSP_TRY(gusp_queue_respond(&sweep.chain, system->lag, system->lag_directions, system->derivatives,
                                (gusp_way){.tolerance = tolerance}, gusp_sweep_part(&sweep, x), parts));
    GUSP_TRY(gusp_chain_run(&sweep.chain));
  }
  return GUSP_OK;
}

/* Fbar B eta. As eta = A y - u, less any random effects, only those need a solve, and the level of y stays
 * out of its error. */
static gusp_status find_signals(const gusp_forms *forms, double *const *signals) {
  const gusp_point *point = forms->point;
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_block *responses, noise, moved;
  GUSP_NEW(system->context, &scratch, responses, system->lag_directions);
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, system->lag_directions, responses));
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &noise));
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &moved));
  gusp_block_zero(noise);
  if (system->effects->has_ridge) GUSP_TRY(gusp_random_expand(system, *point->residual.held, noise));
  gusp_block_combine(1, gusp_vector(system->space, point->u), 1, noise, noise);
  GUSP_TRY(respond_in_response(system, forms->tolerance / sqrt(gusp_random_gain(system)), noise, responses));
  for (int d = 0; d < system->lag_directions; d++) {
    const gusp_direction *direction = &system->directions[d];
    GUSP_TRY(gusp_point_direction(point, direction, moved.data));
    GUSP_TRY(gusp_operator_apply(system->error, (gusp_way){0}, responses[d], noise));
    gusp_block_combine(1, moved, -1, noise, moved);
    for (int a = direction->first; a < direction->end; a++)
      gusp_direction_part(system, direction, a, 1, moved, false, gusp_vector(system->space, signals[a]));
  }
  return GUSP_OK;
}

/* The errors stand beside B eta in A, and beside B D phi in B. */
static gusp_status add_shifted_signals(const gusp_forms *forms, double *const *signals) {
  const gusp_point *point = forms->point;
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_block beside;
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &beside));
  for (int a = 0; a < system->count; a++) {
    if (!a || a == system->lag_coefficients) {
      GUSP_TRY(gusp_uncentred_errors(point, system->coefficients[a].family->role, beside.data));
      gusp_block_combine(-1, gusp_vector(system->space, point->v), 1, beside, beside);
    }
    gusp_block_weigh(-1, forms->shifts[a], beside, true, gusp_vector(system->space, signals[a]));
  }
  return GUSP_OK;
}

static void place(gusp_residuals from, int i, gusp_residuals to, int j) {
  to.rows[j] = from.rows[i];
  if (to.held) to.held[j] = from.held[i];
}

gusp_status gusp_linear_parts(const gusp_forms *forms, gusp_pool *pool, const gusp_moments *moments,
                              gusp_residuals *c) {
  const gusp_point *point = forms->point;
  gusp_system *system = point->system;
  int count = gusp_forms_fitted_count(forms);
  gusp_residuals signals; /* and a last vector of zeros */
  GUSP_TRY(gusp_residuals_new(system->effects, pool, count + 1, false, &signals));
  if (system->lag_directions) GUSP_TRY(find_signals(forms, signals.rows));
  if (forms->held == GUSP_ERRORS) GUSP_TRY(add_shifted_signals(forms, signals.rows));
  GUSP_TRY(gusp_residuals_project_closely(system->effects, fmin(forms->tolerance, 1e-4),
                                          gusp_residuals_from(signals, 0, count)));
  *c = (gusp_residuals){.count = moments->size};
  GUSP_NEW(system->context, pool, c->rows, moments->size);
  if (signals.held) GUSP_NEW(system->context, pool, c->held, moments->size);
  for (int i = 0; i < moments->size; i++) place(signals, count, *c, i);
  for (int j = 0; j < point->regressors.count; j++) place(point->regressors, j, *c, j);
  for (int a = 0; a < count; a++) place(signals, a, *c, moments->first_delta + a);
  return GUSP_OK;
}
