/* Products with one matrix H that serves every period: W = diag(left) H diag(right) on the slots of the rows
 * present. */
#include "kernels/modes.h"
#include "kernels/sparse.h"
#include "panel/kind.h"
#include "panel/tiling.h"

#include <math.h>
#include <string.h>

_Static_assert((int)GUSP_TILE_ROWS == (int)GUSP_TILE_HEIGHT,
               "the kernels must read tiles as the panel lays them");

/* Eigenvectors are found for a slab once series have cost it as much as that does, so they at most double the
 * time. Costs are in products of a tile's entry with a double: per cubed row for the eigenvectors, and per
 * squared row and column for their use. */
static const double finding_cost = 12, using_cost = 3;
static const double most_mode_bytes = 2e8; /* on a rank */

typedef struct {
  gusp_pool pool;
  const gusp_tiling *tiling;
  gusp_modes *modes; /* per period */
  double *spent;     /* per slab: what they would have saved; NaN once they are sought */
  double bytes;
} mode_store;

typedef struct {
  mode_store *store;      /* NULL unless H is symmetric and only the left is scaled */
  gusp_tile_list side[2]; /* H and its transpose */
  gusp_local slots;
  const gusp_local *slot; /* per row */
  const double *scale[2]; /* left and right, per row; NULL for ones */
  /* Work space, per slot. */
  double *factors;
  void *input, *output;
} tiled_matrix;

static gusp_status add_single(gusp_context *context, gusp_pool *pool, const gusp_tiles *tiles,
                              gusp_tile_list *list) {
  size_t count = (size_t)tiles->first[tiles->count] * GUSP_TILE_ROWS;
  float *single;
  GUSP_RESERVE(context, pool, single, count);
  for (size_t i = 0; i < count; i++) single[i] = (float)tiles->values[i];
  *list =
      (gusp_tile_list){tiles->count, tiles->first, tiles->columns, {GUSP_PER_LINK, tiles->values, single}};
  return GUSP_OK;
}

static void clear_store(void *store) {
  gusp_pool_clear(&((mode_store *)store)->pool);
}

static gusp_status open_store(const gusp_space *space, gusp_pool *pool, const gusp_tiling *tiling,
                              mode_store **opened) {
  mode_store *store;
  GUSP_NEW(space->context, pool, store, 1);
  GUSP_NEW(space->context, pool, store->modes, space->periods);
  GUSP_NEW(space->context, pool, store->spent, space->slab_count);
  store->tiling = tiling;
  *opened = store;
  return gusp_pool_defer(space->context, pool, clear_store, store);
}

static gusp_status create(gusp_space *space, gusp_pool *pool, const gusp_panel *panel,
                          const gusp_matrix *matrix, gusp_sparse *sparse) {
  (void)panel;
  const gusp_tiling *tiling = matrix->pattern->tiling;
  tiled_matrix *self;
  GUSP_NEW(space->context, pool, self, 1);
  *self = (tiled_matrix){
      .slots = tiling->slots, .slot = matrix->pattern->home, .scale = {matrix->pattern->scale}};
  GUSP_TRY(add_single(space->context, pool, &tiling->side[0], &self->side[0]));
  self->side[1] = self->side[0];
  if (tiling->side[1].first != tiling->side[0].first)
    GUSP_TRY(add_single(space->context, pool, &tiling->side[1], &self->side[1]));
  if (matrix->symmetrizable && !space->shared) GUSP_TRY(open_store(space, pool, tiling, &self->store));
  GUSP_NEW(space->context, pool, self->factors, self->slots);
  self->input = gusp_pool_reserve(space->context, pool, (size_t)self->slots, GUSP_MAX_ROW_BYTES);
  self->output = gusp_pool_reserve(space->context, pool, (size_t)self->slots, GUSP_MAX_ROW_BYTES);
  sparse->state = self;
  return self->input && self->output ? GUSP_OK : GUSP_MACHINE;
}

/* Puts one period of x, scaled, in the input's slots on all ranks that share it. */
static void lay_out(const tiled_matrix *self, const double *scale, gusp_block x) {
  const gusp_kernel *kernel = x.kernel;
  if (scale) kernel->weigh(x.rows, 1, scale + x.first_row, x.data, false, self->output);
  memset(self->input, 0, (size_t)self->slots * kernel->row_bytes);
  kernel->scatter(x.rows, self->slot + x.first_row, scale ? self->output : x.data, self->input);
  if (x.space->shared)
    MPI_Allreduce(MPI_IN_PLACE, self->input, self->slots * kernel->width,
                  kernel->single ? MPI_FLOAT : MPI_DOUBLE, MPI_SUM, x.space->comm);
}

static void step_in_period(const tiled_matrix *self, bool transposed, gusp_step step, gusp_block x,
                           gusp_block z, gusp_block y) {
  const gusp_local *slot = self->slot + x.first_row;
  const double *scale = self->scale[transposed];
  lay_out(self, self->scale[!transposed], x);
  memset(self->factors, 0, (size_t)self->slots * sizeof *self->factors);
  memset(self->output, 0, (size_t)self->slots * x.kernel->row_bytes);
  for (gusp_local row = 0; row < x.rows; row++)
    self->factors[slot[row]] = scale ? step.product * scale[x.first_row + row] : step.product;
  x.kernel->multiply_tiles(&self->side[transposed], self->factors, self->input, self->output);
  x.kernel->blend(x.rows, slot, self->output, NULL, step, x.data, z.data, y.data);
}

static gusp_block period_of(gusp_block slab, gusp_code period) {
  const gusp_local *start = slab.space->period_start + period;
  slab.data = gusp_block_row(slab, start[0] - slab.first_row);
  slab.first_row = start[0];
  slab.rows = start[1] - start[0];
  return slab;
}

static void take_step(gusp_multiple multiple, gusp_step step, gusp_block x, gusp_block z, gusp_block y) {
  const gusp_slab *slab = &x.space->slabs[x.first_slab];
  for (gusp_code t = slab->first_period; t < slab->first_period + slab->periods; t++) {
    gusp_step own = step;
    if (multiple.coefficients) own.product *= multiple.coefficients[t];
    step_in_period(multiple.matrix->state, multiple.transposed, own, period_of(x, t), period_of(z, t),
                   period_of(y, t));
  }
}

static bool repeats_period_before(const tiled_matrix *self, const gusp_space *space, gusp_code period) {
  const gusp_local *start = space->period_start + period, rows = start[1] - start[0];
  return period && start[0] - start[-1] == rows &&
         !memcmp(self->slot + start[0], self->slot + start[-1], (size_t)rows * sizeof *self->slot);
}

/* Of all of a slab's periods, the sum of the rows to a power; only of the distinct ones if `distinct`. */
static double sum_of_powers(const tiled_matrix *self, gusp_block x, int power, bool distinct) {
  const gusp_slab *slab = &x.space->slabs[x.first_slab];
  double sum = 0;
  for (gusp_code t = slab->first_period; t < slab->first_period + slab->periods; t++)
    if (!distinct || !repeats_period_before(self, x.space, t)) sum += pow(period_of(x, t).rows, power);
  return sum;
}

static void find_modes(const tiled_matrix *self, gusp_block x) {
  mode_store *store = self->store;
  const gusp_slab *slab = &x.space->slabs[x.first_slab];
  double bytes = sum_of_powers(self, x, 2, true) * sizeof(double);
  store->spent[x.first_slab] = NAN;
  if (store->bytes + bytes > most_mode_bytes) return;
  store->bytes += bytes;
  for (gusp_code t = slab->first_period; t < slab->first_period + slab->periods; t++) {
    gusp_block part = period_of(x, t);
    if (repeats_period_before(self, x.space, t) && store->modes[t - 1].size)
      store->modes[t] = store->modes[t - 1];
    else
      gusp_modes_find(x.space->context, &store->pool, store->tiling, part.rows, self->slot + part.first_row,
                      self->scale[0] + part.first_row, &store->modes[t]);
  }
}

static bool modes_pay(const tiled_matrix *self, int degree, gusp_block x) {
  const gusp_slab *slab = &x.space->slabs[x.first_slab];
  const gusp_tile_list *tiles = &self->side[0];
  double entries = (double)tiles->first[tiles->count] * GUSP_TILE_ROWS * slab->periods;
  double saving =
      degree * entries / (x.kernel->single ? 2 : 1) - using_cost * sum_of_powers(self, x, 2, false);
  if (saving <= 0) return false;
  self->store->spent[x.first_slab] += saving * x.kernel->width;
  if (self->store->spent[x.first_slab] > finding_cost * sum_of_powers(self, x, 3, true)) find_modes(self, x);
  for (gusp_code t = slab->first_period; t < slab->first_period + slab->periods; t++)
    if (!self->store->modes[t].size) return false;
  return true;
}

static bool apply_polynomial(gusp_multiple multiple, int degree, const gusp_step *steps, gusp_block x,
                             gusp_block y) {
  const tiled_matrix *self = multiple.matrix->state;
  const gusp_slab *slab = &x.space->slabs[x.first_slab];
  if (!self->store || !modes_pay(self, degree, x)) return false;
  for (gusp_code t = slab->first_period; t < slab->first_period + slab->periods; t++)
    gusp_modes_apply(&self->store->modes[t], multiple.transposed,
                     multiple.coefficients ? multiple.coefficients[t] : 1, degree, steps, period_of(x, t),
                     period_of(y, t), (double *[]){self->input, self->output});
  return true;
}

/* Each neighbour counts as often as it is present, and rows keep their mean sums. */
static gusp_status average(gusp_space *units, gusp_pool *pool, const gusp_sparse *matrix,
                           const gusp_unit_means *means, gusp_sparse *averaged) {
  gusp_context *context = units->context;
  tiled_matrix *self;
  gusp_local *slot;
  double *left, *right;
  GUSP_NEW(context, pool, self, 1);
  GUSP_NEW(context, pool, slot, units->rows);
  GUSP_NEW(context, pool, left, units->rows);
  GUSP_NEW(context, pool, right, units->rows);
  for (gusp_local unit = 0; unit < units->rows; unit++) {
    slot[unit] = (gusp_local)lround(means->home[unit]);
    right[unit] = means->presence[unit];
  }
  *self = *(const tiled_matrix *)matrix->state;
  self->store = NULL;
  self->slot = slot;
  self->scale[0] = NULL;
  gusp_block presence = gusp_block_over(units, GUSP_VECTOR, right);
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  step_in_period(self, false, (gusp_step){1, 0, 0}, presence, presence,
                 gusp_block_over(units, GUSP_VECTOR, left));
  for (gusp_local unit = 0; unit < units->rows; unit++)
    left[unit] = left[unit] > 0 ? means->row_sum[unit] / left[unit] : 0;
  self->scale[0] = left;
  self->scale[1] = right;
  averaged->kind = &gusp_sparse_tiled;
  averaged->state = self;
  return GUSP_OK;
}

const gusp_sparse_kind gusp_sparse_tiled = {
    .create = create, .average = average, .step = take_step, .polynomial = apply_polynomial};
