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
  gusp_block owned[2], rows[2];
  void *tables[2];
  GUSP_TRY(gusp_blocks_new(stage->unit_space, &scratch, GUSP_VECTOR, 2, owned));
  GUSP_TRY(gusp_slab_blocks_new(stage->space, &scratch, GUSP_VECTOR, 2, rows));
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
  for (int slab = 0; slab < stage->space->slab_count; slab++) {
    if (!stage->space->slabs[slab].copies) continue;
    gusp_blocks_move(2, rows, slab);
    rows->kernel->gather(rows->rows, units->index + rows->first_row, tables[0], false, rows[0].data);
    GUSP_TRY(gusp_sparse_multiply(matrix, false, 1, rows[0], 0, rows[1]));
    rows->kernel->gather(rows->rows, units->index + rows->first_row, tables[1], false, rows[0].data);
    *gap = fmax(*gap, largest_gap(rows[0], rows[1]));
  }
  return gusp_reduce(stage->context, gap, 1, MPI_DOUBLE, MPI_MAX);
}

gusp_status gusp_preconditioner_open(gusp_stage *stage, gusp_pool *pool, int count, const gusp_filter *error,
                                     const int *matrices, gusp_preconditioner *self) {
  const gusp_panel *panel = stage->panel;
  *self = (gusp_preconditioner){.stage = stage, .count = count, .error = error, .level_gain = 1};
  if (!count || !stage->unit_effects) return GUSP_OK;
  for (int e = 1; e < count; e++)
    if (!stage->design->effects[e].is_time) return GUSP_OK;
  self->balanced = panel->total_rows == (gusp_global)panel->units * panel->periods &&
                   (count == 1 || gusp_dummies_exact(stage->dummies));
  const gusp_sparse *averaged[GUSP_MAX_ORDER + 1];
  for (int term = 0; term < error->sum.count; term++) {
    double gap = 0;
    GUSP_TRY(gusp_stage_unit_matrix(stage, matrices[term], &averaged[term]));
    if (self->balanced)
      GUSP_TRY(find_imbalance(stage, error->sum.matrices[term], averaged[term], count > 1, &gap));
    self->balanced &= gap <= 1e-13 * averaged[term]->row_norm;
  }
  self->exact = self->balanced;
  if (!error->sum.count) return GUSP_OK;
  return gusp_filter_create(stage->unit_space, pool, error->model, NULL, error->sum.count, averaged,
                            &self->averaged);
}

void gusp_preconditioner_refresh(gusp_preconditioner *self) {
  gusp_filter *averaged = self->averaged;
  if (!averaged) return;
  const gusp_panel *panel = self->stage->panel;
  for (int term = 0; term < averaged->sum.count; term++) {
    averaged->coefficients[term] = 0;
    for (gusp_code t = 0; t < panel->periods; t++)
      averaged->coefficients[term] +=
          self->error->sum.coefficients[term][t] * (double)panel->period_rows[t] / (double)panel->total_rows;
  }
  gusp_filter_refresh(averaged);
  self->exact = self->balanced && self->error->steady && averaged->radius <= largest_exact_radius;
  double shrink = averaged->model->bounded ? fmin(1, largest_radius / averaged->radius) : 1, sum = 0;
  for (int term = 0; term < averaged->sum.count; term++)
    sum += (averaged->coefficients[term] *= shrink) * averaged->sum.matrices[term]->radius;
  gusp_filter_refresh(averaged);
  self->level_gain = averaged->model->exponential ? exp(sum) : 1 - sum;
}

static gusp_local owned_levels(const gusp_preconditioner *self) {
  gusp_local owned = 0;
  for (int e = 0; e < self->count; e++) owned += self->stage->effects[e].owned;
  return owned;
}

/* y = Bbar^-1 x on the units and x / level_gain on the periods; y may be x. */
static gusp_status unfilter(const gusp_preconditioner *self, const gusp_kernel *kernel, bool transposed,
                            double tolerance, const double *x, double *y) {
  gusp_block input =
      gusp_scratch(gusp_block_over(self->stage->unit_space, kernel->format, NULL), GUSP_SLOT_ABSORBER);
  gusp_block output = gusp_scratch(input, GUSP_SLOT_ABSORBER + 1);
  kernel->narrow(input.rows, x, input.data);
  GUSP_TRY(gusp_filter_solve(self->averaged, transposed, tolerance, input, output));
  kernel->widen(input.rows, output.data, y);
  for (size_t i = (size_t)input.rows * (size_t)kernel->width,
              end = (size_t)owned_levels(self) * (size_t)kernel->width;
       i < end; i++)
    y[i] = x[i] / self->level_gain;
  return GUSP_OK;
}

gusp_status gusp_preconditioner_apply(const gusp_preconditioner *self, const gusp_kernel *kernel,
                                      unsigned factors, double tolerance, const double *x, double *y) {
  const gusp_kernel *wide = gusp_kernel_get(kernel->wide);
  if (!self->averaged || self->averaged->radius == 0) factors = GUSP_AVERAGE;
  /* Two series, whose errors B may double; and (D'D)^- lays an error in a constant on a single period. */
  if (self->exact) tolerance /= 4 * (self->count > 1 ? sqrt(self->stage->panel->periods) : 1);
  if (factors & GUSP_UNFILTER_SUMS)
    GUSP_TRY(unfilter(self, kernel, true, tolerance, x, y));
  else if (x != y)
    wide->widen(owned_levels(self), x, y);
  if (self->count == 1)
    wide->weigh(owned_levels(self), 1, self->stage->effects[0].inverse_sizes, y, false, y);
  else
    gusp_dummies_solve(self->stage->dummies, wide->width, y);
  return factors & GUSP_UNFILTER_LEVELS ? unfilter(self, kernel, false, tolerance, y, y) : GUSP_OK;
}
