#include "filters/operator.h"

gusp_status gusp_operator_add_term(gusp_operator *self, gusp_pool *pool) {
  GUSP_NEW(self->space->context, pool, self->coefficients[self->terms], self->space->periods);
  self->terms++;
  return GUSP_OK;
}

bool gusp_operators_commute(const gusp_operator *a, const gusp_operator *b) {
  return b->traits.identity || (a->traits.function_of && a->traits.function_of == b->traits.function_of);
}

gusp_status gusp_queue_apply(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x,
                             gusp_block y) {
  return self->traits.identity ? gusp_chain_copy(chain, x, y) : self->kind->apply(chain, self, way, x, y);
}

gusp_status gusp_queue_solve(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x,
                             gusp_block y) {
  return self->traits.identity ? gusp_chain_copy(chain, x, y) : self->kind->solve(chain, self, way, x, y);
}

gusp_status gusp_queue_derive(gusp_chain *chain, gusp_operator *self, const gusp_derivative *by, gusp_way way,
                              gusp_block x, gusp_block y) {
  return self->kind->derive(chain, self, by, way, x, y);
}

gusp_status gusp_queue_respond_solved(gusp_chain *chain, gusp_operator *self, const gusp_derivative *by,
                                      gusp_way way, gusp_block x, gusp_block solved, gusp_block y) {
  if (self->traits.fixed_response) return self->kind->derive_at_zero(chain, self, by, way, x, y);
  return gusp_queue_derive(chain, self, by, way, solved, y);
}

gusp_status gusp_queue_respond(gusp_chain *chain, gusp_operator *self, int count, const gusp_derivative *by,
                               gusp_way way, gusp_block x, const gusp_block *y) {
  gusp_block middle = gusp_scratch(x, GUSP_SLOT_RESPONSE);
  if (self->traits.fixed_response || !way.transposed) {
    if (count && !self->traits.fixed_response) GUSP_TRY(gusp_queue_solve(chain, self, way, x, middle));
    for (int k = 0; k < count; k++)
      GUSP_TRY(gusp_queue_respond_solved(chain, self, &by[k], way, x, middle, y[k]));
    return GUSP_OK;
  }
  for (int k = 0; k < count; k++) {
    GUSP_TRY(gusp_queue_derive(chain, self, &by[k], way, x, middle));
    GUSP_TRY(gusp_queue_solve(chain, self, way, middle, y[k]));
  }
  return GUSP_OK;
}

gusp_status gusp_operator_apply(gusp_operator *self, gusp_way way, gusp_block x, gusp_block y) {
  gusp_sweep sweep;
  GUSP_TRY(gusp_sweep_open(self->space, NULL, x.kernel->format, 0, &sweep));
  GUSP_SWEEP(&sweep, gusp_queue_apply(&sweep.chain, self, way, gusp_sweep_part(&sweep, x),
                                      gusp_sweep_part(&sweep, y)));
  return GUSP_OK;
}

gusp_status gusp_operator_solve(gusp_operator *self, gusp_way way, gusp_block x, gusp_block y) {
  gusp_sweep sweep;
  GUSP_TRY(gusp_sweep_open(self->space, NULL, x.kernel->format, 0, &sweep));
  GUSP_SWEEP(&sweep, gusp_queue_solve(&sweep.chain, self, way, gusp_sweep_part(&sweep, x),
                                      gusp_sweep_part(&sweep, y)));
  return GUSP_OK;
}

gusp_status gusp_operator_respond_solved(gusp_operator *self, const gusp_derivative *by, gusp_way way,
                                         gusp_block x, gusp_block solved, gusp_block y) {
  gusp_sweep sweep;
  GUSP_TRY(gusp_sweep_open(self->space, NULL, x.kernel->format, 0, &sweep));
  GUSP_SWEEP(&sweep, gusp_queue_respond_solved(&sweep.chain, self, by, way, gusp_sweep_part(&sweep, x),
                                               gusp_sweep_part(&sweep, solved), gusp_sweep_part(&sweep, y)));
  return GUSP_OK;
}
