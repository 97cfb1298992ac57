/* The transformation that whitens AR(1) errors with gaps (Baltagi and Wu 1999). If row j's unit was last
 * present g periods before, in row i,
 *
 *   (S v)_j = own_g v_j + link_g v_i,     own_g = sqrt((1 - tau^2) / (1 - tau^2g)),     link_g = -tau^g own_g
 *
 * and a unit's first row, for which g is written 0, has own = sqrt(1 - tau^2) and no link. */
#include "filters/factors.h"

#include "kernels/shift.h"
#include <math.h>

/* By gap. */
typedef struct {
  double *own, *link;
} entries;

typedef struct {
  gusp_operator base;
  const gusp_timeline *timeline;
  entries values, derivatives;          /* of S, and of -dS / dtau */
  double *ones, *minus_ones, *inverses; /* the last is -1 / own */
} ar1;

static void refresh(gusp_operator *base) {
  ar1 *self = (ar1 *)base;
  const gusp_panel *panel = self->timeline->panel;
  double tau = base->coefficients[0][0], first = sqrt(1 - tau * tau);
  self->values.own[0] = first;
  self->derivatives.own[0] = tau / first;
  double sum = 0, sum_slope = 0; /* 1 / own^2 = 1 + tau^2 + ... + tau^(2g - 2), and its derivative */
  for (gusp_code g = 1; g < panel->periods; g++) {
    sum += pow(tau, 2 * g - 2);
    if (g > 1) sum_slope += (2 * g - 2) * pow(tau, 2 * g - 3);
    double own = 1 / sqrt(sum), own_slope = -own * sum_slope / (2 * sum);
    self->values.own[g] = own;
    self->values.link[g] = -pow(tau, g) * own;
    self->derivatives.own[g] = -own_slope;
    self->derivatives.link[g] = g * pow(tau, g - 1) * own + pow(tau, g) * own_slope;
  }
  for (gusp_code g = 0; g < panel->periods; g++) self->inverses[g] = -1 / self->values.own[g];
  double first_rows = panel->units / (double)panel->total_rows;
  base->traits = (gusp_operator_traits){.identity = tau == 0,
                                        .time_gain = first_rows * first * first +
                                                     (1 - first_rows) * (1 - tau) * (1 - tau)};
}

/* The entry that links a row to one on `side` is in the row of the later of the two. */
static gusp_time_side side_of(gusp_way way) {
  return way.transposed ? GUSP_LATER : GUSP_EARLIER;
}

static gusp_status multiply(gusp_chain *chain, const ar1 *self, entries by_gap, gusp_way way, gusp_block x,
                            gusp_block y) {
  gusp_time_side side = side_of(way);
  GUSP_TRY(gusp_agree(x.space->context, gusp_chain_run(chain)));
  if (!way.diagonal_blocks)
    gusp_timeline_fetch(self->timeline, side, GUSP_ALL_PERIODS, x.data, x.kernel->row_bytes);
  gusp_time_rule rule = {side, way.diagonal_blocks ? NULL : by_gap.link, by_gap.own, self->ones};
  for (gusp_code t = 0; t < x.space->periods; t++) gusp_time_combine(self->timeline, &rule, t, x, x, y);
  return GUSP_OK;
}

static gusp_status apply(gusp_chain *chain, gusp_operator *base, gusp_way way, gusp_block x, gusp_block y) {
  const ar1 *self = (const ar1 *)base;
  return multiply(chain, self, self->values, way, x, y);
}

static gusp_status derive(gusp_chain *chain, gusp_operator *base, const gusp_derivative *by, gusp_way way,
                          gusp_block x, gusp_block y) {
  const ar1 *self = (const ar1 *)base;
  (void)by;
  return multiply(chain, self, self->derivatives, way, x, y);
}

/* By substitution, forward through the periods or backward. */
static gusp_status solve(gusp_chain *chain, gusp_operator *base, gusp_way way, gusp_block x, gusp_block y) {
  const ar1 *self = (const ar1 *)base;
  gusp_time_side side = side_of(way);
  GUSP_TRY(gusp_agree(x.space->context, gusp_chain_run(chain)));
  gusp_time_rule rule = {side, way.diagonal_blocks ? NULL : self->values.link, self->minus_ones,
                         self->inverses};
  for (gusp_code step = 0; step < x.space->periods; step++) {
    gusp_code t = way.transposed ? x.space->periods - 1 - step : step;
    gusp_time_combine(self->timeline, &rule, t, x, y, y);
    if (!way.diagonal_blocks) gusp_timeline_fetch(self->timeline, side, t, y.data, y.kernel->row_bytes);
  }
  return GUSP_OK;
}

static const gusp_operator_kind kind = {refresh, apply, solve, derive, NULL};

gusp_status gusp_ar1_create(gusp_space *space, gusp_pool *pool, const gusp_timeline *timeline,
                            gusp_operator **created) {
  ar1 *self;
  GUSP_NEW(space->context, pool, self, 1);
  *self = (ar1){.base = {.kind = &kind, .space = space}, .timeline = timeline};
  double **lists[] = {&self->values.own, &self->values.link, &self->derivatives.own, &self->derivatives.link,
                      &self->ones,       &self->minus_ones,  &self->inverses};
  for (int i = 0; i < GUSP_COUNT(lists); i++) GUSP_NEW(space->context, pool, *lists[i], space->periods);
  for (gusp_code g = 0; g < space->periods; g++) self->ones[g] = 1, self->minus_ones[g] = -1;
  GUSP_TRY(gusp_operator_add_term(&self->base, pool));
  refresh(&self->base);
  *created = &self->base;
  return GUSP_OK;
}
