/* The columns of an effect: its dummies, and its slopes. */
#include "system/columns.h"

#include <math.h>

enum { STRIDE = 128 }; /* rows of a slope's product that stay in cache */

/* A level has no slope of its own when less than this share of the column's length is new. */
static const double least_new_share = 1e-10;

static void gather_dummies(const void *user, gusp_block x, gusp_block y) {
  const gusp_table_part *part = user;
  (void)x;
  y.kernel->gather(y.rows, part->set->levels.index + y.first_row, part->data, part->adds, y.data);
}

static void scatter_dummies(const void *user, gusp_block x, gusp_block y) {
  const gusp_table_part *part = user;
  const gusp_local *index = part->set->levels.index + x.first_row;
  (void)y;
  if (part->set->few_rows)
    x.kernel->scatter(x.rows, index, x.data, part->data);
  else
    x.kernel->scatter_wide(x.rows, index, x.data, part->data);
}

static gusp_block stride_of(gusp_block block, gusp_local row, void *data) {
  block.rows = GUSP_MIN(STRIDE, block.rows - row);
  block.first_row += row;
  block.data = data;
  return block;
}

static void gather_slopes(const void *user, gusp_block x, gusp_block y) {
  _Alignas(64) char buffer[STRIDE * GUSP_MAX_ROW_BYTES];
  const gusp_table_part *part = user, plain = {part->set, part->data, false};
  for (gusp_local row = 0; row < y.rows; row += STRIDE) {
    gusp_block levels = stride_of(y, row, buffer);
    gather_dummies(&plain, x, levels);
    gusp_block_weigh(1, part->set->values, levels, part->adds, stride_of(y, row, gusp_block_row(y, row)));
  }
}

static void scatter_slopes(const void *user, gusp_block x, gusp_block y) {
  _Alignas(64) char buffer[STRIDE * GUSP_MAX_ROW_BYTES];
  const gusp_table_part *part = user;
  for (gusp_local row = 0; row < x.rows; row += STRIDE) {
    gusp_block product = stride_of(x, row, buffer);
    gusp_block_weigh(1, part->set->values, stride_of(x, row, gusp_block_row(x, row)), false, product);
    scatter_dummies(part, product, y);
  }
}

static gusp_status gather(gusp_chain *chain, const gusp_table_part *part, gusp_way way, gusp_block y) {
  (void)way;
  return gusp_chain_call(chain, part->set->values ? gather_slopes : gather_dummies, part, y, y);
}

static gusp_status scatter(gusp_chain *chain, const gusp_table_part *part, gusp_way way, gusp_block x) {
  (void)way;
  return gusp_chain_call(chain, part->set->values ? scatter_slopes : scatter_dummies, part, x, x);
}

static const gusp_columns_kind kind = {gather, scatter};

/* Gives each row the sum of w x z over its level, and `owned` the same by level. A NULL factor is 1. */
static gusp_status level_products(const gusp_levels *levels, const double *w, const double *x,
                                  const double *z, double *owned, double *sums) {
  GUSP_SCOPE(scratch);
  double *table;
  GUSP_NEW(levels->space->context, &scratch, table, levels->touched);
  for (gusp_local row = 0; row < levels->space->rows; row++)
    sums[row] = (w ? w[row] : 1) * (x ? x[row] : 1) * (z ? z[row] : 1);
  GUSP_TRY(gusp_levels_total(levels, sums, owned, table));
  for (gusp_local row = 0; row < levels->space->rows; row++) sums[row] = table[levels->index[row]];
  return GUSP_OK;
}

gusp_status gusp_dummy_columns(gusp_pool *pool, const gusp_levels *levels, const double *weights,
                               gusp_columns *set) {
  GUSP_SCOPE(scratch);
  double *work;
  *set = (gusp_columns){.kind = &kind, .levels = *levels};
  GUSP_NEW(levels->space->context, pool, set->sizes, levels->owned);
  for (gusp_local i = 0; i < levels->owned; i++) set->sizes[i] = round(1 / levels->inverse_sizes[i]);
  if (!weights) return GUSP_OK;
  GUSP_NEW(levels->space->context, &scratch, work, levels->space->rows);
  return level_products(levels, weights, NULL, NULL, set->sizes, work);
}

/* Takes from x, level by level, its fit by `other`. */
static gusp_status orthogonalize(const gusp_columns *set, const double *weights, const double *other,
                                 double *x, double *const *work) {
  GUSP_TRY(level_products(&set->levels, weights, other, x, set->sizes, work[0]));
  GUSP_TRY(level_products(&set->levels, weights, other, other, set->sizes, work[1]));
  for (gusp_local row = 0; row < set->levels.space->rows; row++)
    if (work[1][row] > 0) x[row] -= work[0][row] / work[1][row] * (other ? other[row] : 1);
  return GUSP_OK;
}

gusp_status gusp_slope_columns(gusp_pool *pool, const gusp_columns *dummies, const double *values,
                               const double *weights, int count, const gusp_columns *const *earlier,
                               gusp_columns *set) {
  const gusp_levels *levels = &dummies->levels;
  gusp_local rows = levels->space->rows;
  GUSP_SCOPE(scratch);
  enum { LEFT, GIVEN, LEVEL, VECTORS };
  double *x, *squares[VECTORS];
  *set = (gusp_columns){
      .kind = &kind, .levels = *levels, .few_rows = dummies->few_rows, .by_unit = dummies->by_unit};
  GUSP_NEW(levels->space->context, pool, set->sizes, levels->owned);
  GUSP_NEW(levels->space->context, pool, x, rows);
  for (int i = 0; i < VECTORS; i++) GUSP_NEW(levels->space->context, &scratch, squares[i], rows);
  for (gusp_local row = 0; row < rows; row++) x[row] = values[row];
  for (int pass = 0; pass < 2; pass++) /* the second takes out the rounding of the first */
    for (int s = -1; s < count; s++)
      GUSP_TRY(orthogonalize(set, weights, s < 0 ? NULL : earlier[s]->values, x, squares));
  GUSP_TRY(level_products(levels, weights, x, x, set->sizes, squares[LEFT]));
  GUSP_TRY(level_products(levels, weights, values, values, set->sizes, squares[GIVEN]));
  GUSP_TRY(level_products(levels, weights, NULL, NULL, set->sizes, squares[LEVEL]));
  for (gusp_local row = 0; row < rows; row++) {
    bool is_new = squares[LEFT][row] > least_new_share * least_new_share * squares[GIVEN][row];
    x[row] = is_new && (!weights || weights[row] > 0)
                 ? x[row] * sqrt(squares[LEVEL][row] / squares[LEFT][row])
                 : 0;
  }
  set->values = x;
  return level_products(levels, weights, x, x, set->sizes, squares[LEFT]);
}
