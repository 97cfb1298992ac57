#include "system/preconditioner.h"

#include "base/collective.h"
#include "base/random.h"
#include <math.h>

/* Bbar is shrunk to the first. Up to the second its series reach any tolerance. */
static const double largest_radius = 0.95, largest_exact_radius = 0.85;

static double largest_gap(gusp_block x, gusp_block z) {
  double gap = 0;
  for (gusp_local row = 0; row < x.rows; row++)
    gap = fmax(gap, fabs(gusp_block_get(x, row, 0) - gusp_block_get(z, row, 0)));
  return gap;
}

/* The largest entry of M D1 z - D1 Mbar z, for random z; and of Mbar 1 less its radius, if `with_periods`. */
static gusp_status find_imbalance(gusp_stage *stage, const gusp_sparse *matrix, const gusp_sparse *averaged,
                                  bool with_periods, double *gap) {
  const gusp_levels *units = &stage->units;
  GUSP_SCOPE(scratch);
  gusp_block owned[2];
  gusp_sweep sweep;
  void *tables[2];
  GUSP_TRY(gusp_blocks_new(stage->unit_space, &scratch, GUSP_VECTOR, 2, owned));

  for (gusp_local i = 0; i < units->owned; i++)
    gusp_block_set(owned[0], i, 0, gusp_random_uniform(0, 0, 0, (uint64_t)units->first + (uint64_t)i));
  GUSP_TRY(gusp_sparse_multiply(averaged, false, 1, owned[0], 0, owned[1]));
  for (int i = 0; i < 2; i++) {
    GUSP_TRY(gusp_space_lend(stage->space, &scratch, (size_t)units->touched * sizeof(double), &tables[i]));
    GUSP_TRY(gusp_levels_spread(units, owned->kernel, owned[i].data, tables[i]));
  }
  *gap = 0;
  if (with_periods) {
    for (gusp_local i = 0; i < units->owned; i++) gusp_block_set(owned[0], i, 0, 1);
    GUSP_TRY(gusp_sparse_multiply(averaged, false, 1, owned[0], 0, owned[1]));
    gusp_block_combine(averaged->radius, owned[0], 0, owned[0], owned[0]);
    *gap = largest_gap(owned[0], owned[1]);
  }
  GUSP_TRY(gusp_sweep_open(stage->space, &scratch, GUSP_VECTOR, 2, &sweep));
  sweep.skips_repeats = true;
  for (const gusp_block *rows = sweep.work; gusp_sweep_next(&sweep);) {
    rows->kernel->gather(rows->rows, units->index + rows->first_row, tables[0], false, rows[0].data);
    GUSP_TRY(gusp_sparse_multiply(matrix, false, 1, rows[0], 0, rows[1]));
    rows->kernel->gather(rows->rows, units->index + rows->first_row, tables[1], false, rows[0].data);
    *gap = fmax(*gap, largest_gap(rows[0], rows[1]));
  }
  return gusp_reduce(stage->context, gap, 1, MPI_DOUBLE, MPI_MAX);
}

/* Whether K has the form that Bbar captures: effects by unit, and no others but by period. */
static bool follows_units(const gusp_span *span) {
  bool by_unit = false;
  for (const gusp_columns *set = span->sets; set < span->sets + span->count; set++) {
    if (!set->rows && !set->by_unit && !set->by_period) return false;
    by_unit |= set->by_unit;
  }
  return by_unit;
}

static bool is_balanced(const gusp_preconditioner *self) {
  const gusp_stage *stage = self->stage;
  for (int s = 0; s < self->span.count; s++)
    if (!self->span.sets[s].factored) return false;
  return self->error->traits.spatial && !stage->weights &&
         stage->panel->total_rows == (gusp_global)stage->panel->units * stage->panel->periods &&
         (!self->factored || gusp_dummies_exact(stage->dummies));
}

static gusp_status average_filter(gusp_pool *pool, gusp_preconditioner *self) {
  gusp_stage *stage = self->stage;
  const gusp_combination *sum = &self->spatial->sum;
  const gusp_sparse *averaged[GUSP_MAX_ORDER + 1];
  self->balanced = is_balanced(self);
  for (int term = 0; term < sum->count; term++) {
    double gap = 0;
    GUSP_TRY(gusp_stage_unit_matrix(stage, (int)(sum->matrices[term] - stage->matrices), &averaged[term]));
    if (self->balanced)
      GUSP_TRY(find_imbalance(stage, sum->matrices[term], averaged[term], self->factored, &gap));
    self->balanced &= gap <= 1e-13 * averaged[term]->row_norm;
  }
  self->exact = self->balanced;
  if (!sum->count) return GUSP_OK;
  return gusp_filter_create(stage->unit_space, pool, self->spatial->model, NULL, sum->count, averaged,
                            &self->averaged);
}

gusp_status gusp_preconditioner_open(gusp_stage *stage, gusp_pool *pool, gusp_span span,
                                     const gusp_operator *error, const gusp_filter *spatial,
                                     gusp_preconditioner *self) {
  *self = (gusp_preconditioner){
      .stage = stage, .span = span, .error = error, .spatial = spatial, .level_gain = 1};
  for (int s = span.count - 1; s >= 0; s--)
    if (span.sets[s].factored) self->first_factored = s, self->factored++;
  if (self->factored == 1) self->factored = 0;
  GUSP_NEW(stage->context, pool, self->inverse_sizes, span.owned);
  if (follows_units(&span)) GUSP_TRY(average_filter(pool, self));
  gusp_preconditioner_refresh(self);
  return GUSP_OK;
}

static void refresh_average(gusp_preconditioner *self) {
  gusp_filter *averaged = self->averaged;
  double *const *coefficients = averaged->base.coefficients;
  const gusp_panel *panel = self->stage->panel;
  for (int term = 0; term < averaged->sum.count; term++) {
    *coefficients[term] = 0;
    for (gusp_code t = 0; t < panel->periods; t++)
      *coefficients[term] += self->spatial->sum.coefficients[term][t] * (double)panel->period_rows[t] /
                             (double)panel->total_rows;
  }
  gusp_operator_refresh(&averaged->base);
  self->exact = self->balanced && self->error->traits.repeats && averaged->radius <= largest_exact_radius;
  double shrink = averaged->model->bounded ? fmin(1, largest_radius / averaged->radius) : 1, sum = 0;
  for (int term = 0; term < averaged->sum.count; term++)
    sum += (*coefficients[term] *= shrink) * averaged->sum.matrices[term]->radius;
  gusp_operator_refresh(&averaged->base);
  self->level_gain = averaged->model->exponential ? exp(sum) : 1 - sum;
}

static double time_gain(const gusp_preconditioner *self, const gusp_columns *set) {
  return set->by_unit ? self->error->traits.time_gain : 1;
}

void gusp_preconditioner_refresh(gusp_preconditioner *self) {
  double *inverse = self->inverse_sizes;
  if (self->averaged) refresh_average(self);
  for (const gusp_columns *set = self->span.sets; set < self->span.sets + self->span.count; set++) {
    double ridge = set->prior ? 1 / set->prior->ratio : 0, gain = time_gain(self, set);
    for (gusp_local i = 0; i < set->levels.owned; i++) {
      double size = gain * set->sizes[i] + ridge;
      *inverse++ = size > 0 ? 1 / size : 0;
    }
  }
}

/* x = Bbar^-1 x on the units, and x / level_gain on the periods. */
static gusp_status unfilter(const gusp_preconditioner *self, const gusp_kernel *kernel, gusp_way way,
                            double *x) {
  gusp_block input =
      gusp_scratch(gusp_block_over(self->stage->unit_space, kernel->format, NULL), GUSP_SLOT_ABSORBER);
  gusp_block output = gusp_scratch(input, GUSP_SLOT_ABSORBER + 1);
  gusp_chain chain;
  gusp_chain_open(input, &chain);
  for (int s = 0; s < self->span.count; s++) {
    const gusp_columns *set = &self->span.sets[s];
    double *levels = x + gusp_span_start(&self->span, s, kernel);
    if (set->by_period)
      gusp_kernel_get(kernel->wide)
          ->combine(set->levels.owned, 1 / self->level_gain, levels, 0, levels, levels);
    if (!set->by_unit) continue;
    kernel->narrow(input.rows, levels, input.data);
    GUSP_TRY(gusp_queue_solve(&chain, &self->averaged->base, way, input, output));
    GUSP_TRY(gusp_chain_run(&chain));
    kernel->widen(input.rows, output.data, levels);
  }
  return GUSP_OK;
}

static void solve_factored(const gusp_preconditioner *self, const gusp_kernel *wide, double *x) {
  const gusp_columns *first = &self->span.sets[self->first_factored];
  double scale = 1 / sqrt(time_gain(self, first));
  if (scale != 1) wide->combine(first->levels.owned, scale, x, 0, x, x);
  gusp_dummies_solve(self->stage->dummies, wide->width, x);
  if (scale != 1) wide->combine(first->levels.owned, scale, x, 0, x, x);
}

static void average(const gusp_preconditioner *self, const gusp_kernel *wide, double *x) {
  const double *inverse = self->inverse_sizes;
  for (int s = 0; s < self->span.count; inverse += self->span.sets[s++].levels.owned) {
    const gusp_columns *set = &self->span.sets[s];
    double *levels = x + gusp_span_start(&self->span, s, wide);
    if (!set->factored || !self->factored)
      wide->weigh(set->levels.owned, 1, inverse, levels, false, levels);
    else if (s == self->first_factored)
      solve_factored(self, wide, levels);
  }
}

gusp_status gusp_preconditioner_apply(const gusp_preconditioner *self, const gusp_kernel *kernel,
                                      unsigned factors, double tolerance, const double *x, double *y) {
  const gusp_kernel *wide = gusp_kernel_get(kernel->wide);
  if (!self->averaged || self->averaged->base.traits.identity) factors = GUSP_AVERAGE;
  /* Two series, whose errors B may double; and (D'D)^- lays an error in a constant on a single period. */
  if (self->exact) tolerance /= 4 * (self->factored ? sqrt(self->stage->panel->periods) : 1);
  gusp_way way = {.tolerance = tolerance};
  if (x != y) wide->widen(self->span.owned, x, y);
  if (factors & GUSP_UNFILTER_SUMS) GUSP_TRY(unfilter(self, kernel, gusp_way_transposed(way), y));
  average(self, wide, y);
  return factors & GUSP_UNFILTER_LEVELS ? unfilter(self, kernel, way, y) : GUSP_OK;
}
