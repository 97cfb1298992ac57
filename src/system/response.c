#include "system/response.h"

gusp_status gusp_queue_responses(gusp_chain *chain, gusp_system *system, gusp_way way, gusp_block x,
                                 const gusp_block *work, const gusp_block *y) {
  gusp_operator *error = system->error;
  const gusp_derivative *by = system->derivatives;
  int lags = system->lag_directions, errors = system->direction_count - lags;
  if (!lags || gusp_operators_commute(system->lag, error)) {
    GUSP_TRY(gusp_queue_respond(chain, system->lag, lags, by, way, x, y));
    return gusp_queue_respond(chain, error, errors, by + lags, way, x, y + lags);
  }
  gusp_block inner = work[lags]; /* B^-1 x, or B'x */
  GUSP_TRY((way.transposed ? gusp_queue_apply : gusp_queue_solve)(chain, error, way, x, inner));
  GUSP_TRY(gusp_queue_respond(chain, system->lag, lags, by, way, inner, work));
  for (int d = 0; d < lags; d++)
    GUSP_TRY((way.transposed ? gusp_queue_solve : gusp_queue_apply)(chain, error, way, work[d], y[d]));
  if (way.transposed) return gusp_queue_respond(chain, error, errors, by + lags, way, x, y + lags);
  for (int d = lags; d < lags + errors; d++)
    GUSP_TRY(gusp_queue_respond_solved(chain, error, &by[d], way, x, inner, y[d]));
  return GUSP_OK;
}

gusp_status gusp_system_respond(gusp_system *system, gusp_way way, gusp_block x, const gusp_block *y) {
  GUSP_SCOPE(scratch);
  gusp_sweep sweep;
  gusp_block *targets;
  bool commute = gusp_operators_commute(system->lag, system->error);
  GUSP_NEW(system->context, &scratch, targets, system->direction_count);
  GUSP_TRY(gusp_sweep_open(system->space, &scratch, x.kernel->format,
                           commute ? 0 : system->lag_directions + 1, &sweep));
  while (gusp_sweep_next(&sweep)) {
    for (int d = 0; d < system->direction_count; d++) targets[d] = gusp_sweep_part(&sweep, y[d]);
    GUSP_TRY(
        gusp_queue_responses(&sweep.chain, system, way, gusp_sweep_part(&sweep, x), sweep.work, targets));
    GUSP_TRY(gusp_chain_run(&sweep.chain));
  }
  return GUSP_OK;
}

gusp_status gusp_queue_moved_columns(gusp_chain *chain, gusp_system *system, const gusp_direction *direction,
                                     const gusp_level_table *table, gusp_way way, gusp_block work,
                                     gusp_block y) {
  if (direction->role == GUSP_IN_ERRORS) {
    GUSP_TRY(gusp_queue_gather(chain, table, NULL, way, work));
    return gusp_queue_derive(chain, system->error, direction->by, way, work, y);
  }
  GUSP_TRY(gusp_queue_place(chain, &table->parts[system->unobserved], y));
  GUSP_TRY(gusp_queue_derive(chain, system->lag, direction->by, way, y, work));
  return gusp_queue_apply(chain, system->error, way, work, y);
}

void gusp_direction_dots(const gusp_direction *direction, double a, gusp_block x, gusp_block z,
                         const double *weights, double *sums) {

  gusp_block_group_dots(a, x, z, weights, direction->served,
                        sums + (size_t)direction->first * GUSP_MAX_WIDTH);
}

void gusp_direction_part(const gusp_system *system, const gusp_direction *direction, int coefficient,
                         double a, gusp_block x, bool add, gusp_block y) {
  const gusp_coefficient *own = &system->coefficients[coefficient];
  bool shared = direction->served;
  gusp_block_mask(a, x, shared ? own->first : 0, shared ? own->end : system->space->periods, add, y);
}
