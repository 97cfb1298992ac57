/* A = A0 - sum of c_k L^s W_k, for a spatial filter A0 and the time shift L. It is block triangular, with the
 * diagonal blocks of A0, so a solve goes through the periods in turn. */
#include "filters/factors.h"

#include "kernels/polynomial.h"
#include "kernels/shift.h"

typedef struct {
  gusp_operator base;
  gusp_operator *spatial;
  const gusp_timeline *timeline;
  int count, depth; /* the most shifts in a term */
  gusp_time_lag lags[GUSP_MAX_ORDER];
  double *window; /* per period, for a derivative */
} time_lags;

static const double *coefficients(const time_lags *self, int k) {
  return self->base.coefficients[self->spatial->terms + k];
}

static void refresh(gusp_operator *base) {
  gusp_operator_refresh(((time_lags *)base)->spatial);
  base->traits = (gusp_operator_traits){.time_gain = 1};
}

/* y = a diag(scales) L^s W x + b y, or the transpose, where b is 0 or 1. */
static gusp_status add_lag(const time_lags *self, gusp_time_lag lag, bool transposed, double a,
                           const double *scales, gusp_block x, double b, gusp_block y) {
  gusp_block work[2] = {gusp_scratch(x, GUSP_SLOT_TIME), gusp_scratch(x, GUSP_SLOT_TIME + 1)};
  gusp_time_side side = transposed ? GUSP_LATER : GUSP_EARLIER;
  if (lag.matrix && !transposed) {
    GUSP_TRY(gusp_sparse_multiply(lag.matrix, false, 1, x, 0, work[0]));
    x = work[0];
  }
  for (int shift = 1; shift <= lag.shifts; shift++) {
    bool scaled = shift == (transposed ? 1 : lag.shifts),
         last = shift == lag.shifts && !(lag.matrix && transposed);
    gusp_block shifted = last ? y : work[shift % 2];
    GUSP_TRY(
        gusp_shift(self->timeline, side, scaled ? a : 1, scaled ? scales : NULL, x, last ? b : 0, shifted));
    x = shifted;
  }
  return lag.matrix && transposed ? gusp_sparse_multiply(lag.matrix, true, 1, x, b, y) : GUSP_OK;
}

static gusp_status apply(gusp_chain *chain, gusp_operator *base, gusp_way way, gusp_block x, gusp_block y) {
  const time_lags *self = (const time_lags *)base;
  GUSP_TRY(gusp_queue_apply(chain, self->spatial, way, x, y));
  if (way.diagonal_blocks) return GUSP_OK;
  GUSP_TRY(gusp_chain_run(chain));
  for (int k = 0; k < self->count; k++)
    GUSP_TRY(add_lag(self, self->lags[k], way.transposed, -1, coefficients(self, k), x, 1, y));
  return GUSP_OK;
}

static gusp_status derive(gusp_chain *chain, gusp_operator *base, const gusp_derivative *by, gusp_way way,
                          gusp_block x, gusp_block y) {
  const time_lags *self = (const time_lags *)base;
  int k = by->term - self->spatial->terms;
  if (k < 0) return gusp_queue_derive(chain, self->spatial, by, way, x, y);
  if (way.diagonal_blocks) return gusp_chain_zero(chain, y);
  GUSP_TRY(gusp_chain_run(chain));
  for (gusp_code t = 0; t < base->space->periods; t++) self->window[t] = by->first <= t && t < by->end;
  return add_lag(self, self->lags[k], way.transposed, 1, self->window, x, 0, y);
}

/* A solve under way. Forward, carried[s - 1] holds what a period passes on by s shifts; backward, L'^s y. */
typedef struct {
  const time_lags *self;
  gusp_way way;
  gusp_block x, y, *carried;
} substitution;

/* y += a W x, or its transpose, on one slab. */
static gusp_status add_product(const gusp_sparse *matrix, bool transposed, double a, gusp_block x,
                               gusp_block y) {
  if (matrix) return gusp_sparse_multiply(matrix, transposed, a, x, 1, y);
  gusp_block_combine(a, x, 1, y, y);
  return GUSP_OK;
}

/* Adds each term's coefficient times W, or W', where it belongs in the slab of period t. */
static gusp_status add_terms(const substitution *work, int slab, gusp_code t, gusp_block right_side) {
  const time_lags *self = work->self;
  for (int k = 0; k < self->count; k++) {
    gusp_time_lag lag = self->lags[k];
    if (t + lag.shifts >= self->base.space->periods) continue;
    gusp_block carried = gusp_block_slab(work->carried[lag.shifts - 1], slab);
    double a = coefficients(self, k)[t + lag.shifts];
    GUSP_TRY(work->way.transposed
                 ? add_product(lag.matrix, true, a, carried, right_side)
                 : add_product(lag.matrix, false, a, gusp_block_slab(work->y, slab), carried));
  }
  return GUSP_OK;
}

static gusp_status solve_period(const substitution *work, int slab, gusp_code t) {
  gusp_block y = gusp_block_slab(work->y, slab), right_side = gusp_scratch(y, GUSP_SLOT_TIME);
  gusp_block_copy(gusp_block_slab(work->x, slab), right_side);
  if (work->way.transposed)
    GUSP_TRY(add_terms(work, slab, t, right_side));
  else
    gusp_shift_period(work->self->timeline, GUSP_EARLIER, t, 1, work->carried[0], 1, right_side);
  gusp_chain chain;
  gusp_chain_open(y, &chain);
  GUSP_TRY(gusp_queue_solve(&chain, work->self->spatial, work->way, right_side, y));
  GUSP_TRY(gusp_chain_run(&chain));
  return work->way.transposed ? GUSP_OK : add_terms(work, slab, t, right_side);
}

static void carry(const substitution *work, gusp_code from, gusp_code to, gusp_block source,
                  gusp_block target) {
  gusp_time_side side = work->way.transposed ? GUSP_LATER : GUSP_EARLIER;
  gusp_timeline_fetch(work->self->timeline, side, from, source.data, source.kernel->row_bytes);
  gusp_shift_period(work->self->timeline, side, to, 1, source, 0, target);
}

/* Brings to period t what the period solved before it, if any, passes on. */
static void pass_on(const substitution *work, gusp_code t) {
  const time_lags *self = work->self;
  const gusp_block *carried = work->carried;
  if (work->way.transposed) {
    for (int s = 0; s < self->depth; s++) carry(work, t + 1, t, s ? carried[s - 1] : work->y, carried[s]);
    return;
  }
  for (int s = 1; t && s < self->depth; s++) carry(work, t - 1, t, carried[s], carried[s - 1]);
  if (t) gusp_timeline_fetch(self->timeline, GUSP_EARLIER, t - 1, carried->data, carried->kernel->row_bytes);
}

/* A rank that fails goes on passing rows, so that none waits for it, and all agree at the end. */
static gusp_status substitute(const substitution *work) {
  const gusp_space *space = work->x.space;
  gusp_code first = space->slab_count ? space->slabs[0].first_period : 0;
  gusp_status status = GUSP_OK;
  for (gusp_code step = 0; step < space->periods; step++) {
    gusp_code t = work->way.transposed ? space->periods - 1 - step : step;
    pass_on(work, t);
    if (!status && t >= first && t < first + space->slab_count) status = solve_period(work, t - first, t);
  }
  return gusp_agree(space->context, status);
}

static gusp_status solve(gusp_chain *chain, gusp_operator *base, gusp_way way, gusp_block x, gusp_block y) {
  const time_lags *self = (const time_lags *)base;
  if (way.diagonal_blocks) return gusp_queue_solve(chain, self->spatial, way, x, y);
  GUSP_TRY(gusp_chain_run(chain));
  GUSP_SCOPE(scratch);
  substitution work = {self, way, x, y, NULL};
  GUSP_NEW(base->space->context, &scratch, work.carried, self->depth);
  work.carried[0] = gusp_scratch(x, GUSP_SLOT_TIME + 1);
  GUSP_TRY(gusp_blocks_new(base->space, &scratch, x.kernel->format, self->depth - 1, work.carried + 1));
  for (int s = 0; !way.transposed && s < self->depth; s++) gusp_block_zero(work.carried[s]);
  GUSP_TRY(gusp_agree(base->space->context, GUSP_OK));
  return substitute(&work);
}

static const gusp_operator_kind kind = {refresh, apply, solve, derive, NULL};

gusp_status gusp_time_lags_create(gusp_pool *pool, gusp_operator *spatial, const gusp_timeline *timeline,
                                  int count, const gusp_time_lag *lags, gusp_operator **created) {
  gusp_space *space = spatial->space;
  time_lags *self;
  GUSP_NEW(space->context, pool, self, 1);
  *self = (time_lags){.base = *spatial, .spatial = spatial, .timeline = timeline, .count = count};
  self->base.kind = &kind;
  GUSP_NEW(space->context, pool, self->window, space->periods);
  for (int k = 0; k < count; k++) {
    self->lags[k] = lags[k];
    self->depth = GUSP_MAX(self->depth, lags[k].shifts);
    GUSP_TRY(gusp_operator_add_term(&self->base, pool));
  }
  refresh(&self->base);
  *created = &self->base;
  return gusp_space_reserve_scratch(space, GUSP_SLOT_TIME, 2);
}
