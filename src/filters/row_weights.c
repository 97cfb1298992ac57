/* diag(sqrt(w)), which gives errors of variance sigma^2 / w one variance. */
#include "filters/factors.h"

#include <math.h>

typedef struct {
  gusp_operator base;
  double *roots, *inverse_roots;
} row_weights;

static void refresh(gusp_operator *self) {
  self->traits = (gusp_operator_traits){.within_period = true, .time_gain = 1};
}

static void weigh(const void *weights, gusp_block x, gusp_block y) {
  gusp_block_weigh(1, weights, x, false, y);
}

static gusp_status apply(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x, gusp_block y) {
  (void)way;
  return gusp_chain_call(chain, weigh, ((const row_weights *)self)->roots, x, y);
}

static gusp_status solve(gusp_chain *chain, gusp_operator *self, gusp_way way, gusp_block x, gusp_block y) {
  (void)way;
  return gusp_chain_call(chain, weigh, ((const row_weights *)self)->inverse_roots, x, y);
}

static const gusp_operator_kind kind = {refresh, apply, solve, NULL, NULL};

gusp_status gusp_row_weights_create(gusp_space *space, gusp_pool *pool, const double *weights,
                                    gusp_operator **created) {
  row_weights *self;
  GUSP_NEW(space->context, pool, self, 1);
  GUSP_NEW(space->context, pool, self->roots, space->rows);
  GUSP_NEW(space->context, pool, self->inverse_roots, space->rows);
  self->base = (gusp_operator){.kind = &kind, .space = space};
  for (gusp_local row = 0; row < space->rows; row++) {
    self->roots[row] = sqrt(weights[row]);
    self->inverse_roots[row] = 1 / self->roots[row];
  }
  refresh(&self->base);
  *created = &self->base;
  return GUSP_OK;
}
