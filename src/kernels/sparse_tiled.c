/* Products with one matrix H that serves every period: W = diag(left) H diag(right) on the slots of the rows
 * present. */
#include "kernels/sparse.h"
#include "panel/kind.h"
#include "panel/tiling.h"

#include <math.h>
#include <string.h>

_Static_assert((int)GUSP_TILE_ROWS == (int)GUSP_TILE_HEIGHT,
               "the kernels must read tiles as the panel lays them");

typedef struct {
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

const gusp_sparse_kind gusp_sparse_tiled = {.create = create, .average = average, .step = take_step};
