/* The columns that stand for missing values. A missing value is an unknown constant, so the column that it
 * would have multiplied is absorbed: a row's indicator e_j, or an operator times it. */
#include "system/columns.h"

#include "base/collective.h"
#include "base/random.h"
#include "kernels/polynomial.h"
#include "kernels/shift.h"
#include <math.h>
#include <string.h>

/* The first of the set's levels whose row is not before `row`. */
static gusp_local level_from(const gusp_columns *set, gusp_local row) {
  gusp_local low = 0, high = set->levels.owned;
  while (low < high) {
    gusp_local middle = low + (high - low) / 2;
    if (set->rows[middle] < row)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static void *entry(const gusp_table_part *part, gusp_block block, gusp_local level) {
  return (char *)part->data + (size_t)level * block.kernel->row_bytes;
}

static void place(const void *user, gusp_block x, gusp_block y) {
  const gusp_table_part *part = user;
  const gusp_columns *set = part->set;
  (void)x;
  if (!set->takes_rows || !part->adds) gusp_block_zero(y);
  for (gusp_local i = level_from(set, y.first_row), end = level_from(set, y.first_row + y.rows); i < end; i++)
    memcpy(gusp_block_row(y, set->rows[i] - y.first_row), entry(part, y, i), y.kernel->row_bytes);
}

/* A level has one row, which a sweep visits once. */
static void pick(const void *user, gusp_block x, gusp_block y) {
  const gusp_table_part *part = user;
  const gusp_columns *set = part->set;
  (void)y;
  for (gusp_local i = level_from(set, x.first_row), end = level_from(set, x.first_row + x.rows); i < end;
       i++) {
    void *row = gusp_block_row(x, set->rows[i] - x.first_row);
    memcpy(entry(part, x, i), row, x.kernel->row_bytes);
    if (set->takes_rows) memset(row, 0, x.kernel->row_bytes);
  }
}

gusp_status gusp_queue_place(gusp_chain *chain, const gusp_table_part *part, gusp_block y) {
  return gusp_chain_call(chain, place, part, y, y);
}

gusp_status gusp_queue_pick(gusp_chain *chain, const gusp_table_part *part, gusp_block x) {
  return gusp_chain_call(chain, pick, part, x, x);
}

static gusp_status gather_own(gusp_chain *chain, const gusp_table_part *part, gusp_way way, gusp_block y) {
  (void)way;
  return gusp_queue_place(chain, part, y);
}

static gusp_status scatter_own(gusp_chain *chain, const gusp_table_part *part, gusp_way way, gusp_block x) {
  (void)way;
  return gusp_queue_pick(chain, part, x);
}

/* Multiplies x by the set's operator, and points it at the product, in one of the two slots. */
static gusp_status multiply(gusp_chain *chain, const gusp_columns *set, gusp_way way, gusp_block *x) {
  int steps = set->lag ? 1 : set->path.length;
  for (int i = 0; i < steps; i++) {
    gusp_block y = gusp_scratch(*x, GUSP_SLOT_COLUMNS + (i + 1) % 2);
    int at = way.transposed ? steps - 1 - i : i;
    if (set->lag) {
      GUSP_TRY(gusp_queue_apply(chain, set->lag, way, *x, y));
    } else if (set->path.step[at] == GUSP_TIME_SHIFT) {
      GUSP_TRY(gusp_chain_run(chain));
      GUSP_TRY(gusp_shift(set->timeline, way.transposed ? GUSP_LATER : GUSP_EARLIER, 1, NULL, *x, 0, y));
    } else {
      GUSP_TRY(gusp_chain_step(chain, &set->factors[at], way.transposed, (gusp_step){1, 0, 0}, *x, *x, y));
    }
    *x = y;
  }
  return GUSP_OK;
}

static gusp_status gather_product(gusp_chain *chain, const gusp_table_part *part, gusp_way way,
                                  gusp_block y) {
  gusp_block x = gusp_scratch(y, GUSP_SLOT_COLUMNS);
  way.transposed = false;
  GUSP_TRY(gusp_queue_place(chain, part, x));
  GUSP_TRY(multiply(chain, part->set, way, &x));
  return part->adds ? gusp_chain_add(chain, x, y) : gusp_chain_copy(chain, x, y);
}

static gusp_status scatter_product(gusp_chain *chain, const gusp_table_part *part, gusp_way way,
                                   gusp_block x) {
  way.transposed = true;
  GUSP_TRY(multiply(chain, part->set, way, &x));
  return gusp_queue_pick(chain, part, x);
}

static const gusp_columns_kind own_kind = {gather_own, scatter_own},
                               product_kind = {gather_product, scatter_product};

static bool is_chosen(gusp_row_choice choice, gusp_local row) {
  return (choice.flags[row] & choice.mask) == choice.value;
}

/* A level for each chosen row, owned by its rank and as large as its weight. */
static gusp_status list_rows(gusp_space *space, gusp_pool *pool, gusp_row_choice choice,
                             const double *weights, gusp_columns *set) {
  gusp_context *context = space->context;
  gusp_global count = 0, through = 0;
  for (gusp_local row = 0; row < space->rows; row++) count += is_chosen(choice, row);
  GUSP_NEW(context, pool, set->rows, count);
  GUSP_NEW(context, pool, set->sizes, count);
  set->few_rows = true;
  set->levels = (gusp_levels){.space = space, .touched = (gusp_local)count};
  for (gusp_local row = 0; row < space->rows; row++) {
    if (!is_chosen(choice, row)) continue;
    set->sizes[set->levels.owned] = weights ? weights[row] : 1;
    set->rows[set->levels.owned++] = row;
  }
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  MPI_Scan(&count, &through, 1, MPI_INT64_T, MPI_SUM, context->comm);
  set->levels.first = (gusp_code)(through - count);
  GUSP_TRY(gusp_reduce(context, &count, 1, MPI_INT64_T, MPI_SUM));
  set->levels.count = (gusp_code)count;
  return GUSP_OK;
}

gusp_status gusp_own_columns(gusp_space *space, gusp_pool *pool, gusp_row_choice choice,
                             const double *weights, gusp_columns *set) {
  *set = (gusp_columns){.kind = &own_kind, .takes_rows = true};
  return list_rows(space, pool, choice, weights, set);
}

gusp_status gusp_unobserved_columns(gusp_space *space, gusp_pool *pool, gusp_row_choice choice,
                                    gusp_operator *lag, const double *weights, gusp_columns *set) {
  *set = (gusp_columns){.kind = &product_kind, .lag = lag};
  GUSP_TRY(gusp_space_reserve_scratch(space, GUSP_SLOT_COLUMNS, 2));
  return list_rows(space, pool, choice, weights, set);
}

/* Fills a block with independent entries of mean 0 and variance `weights`, which are never equal in size. */
static void draw_rows(const double *weights, gusp_block y) {
  GUSP_EACH_SLAB(y, slab) {
    gusp_block part = gusp_block_slab(y, slab);
    for (gusp_local row = 0; row < part.rows; row++) {
      double spread = sqrt(12 * (weights ? weights[part.first_row + row] : 1));
      uint64_t place = (uint64_t)(y.space->slabs[slab].stacked + row);
      for (int c = 0; c < y.kernel->width; c++)
        gusp_block_set(part, row, c, spread * (gusp_random_uniform(0, 0, (uint32_t)c, place) - 0.5));
    }
  }
}

/* The mean square of (O e_j)'z is the column's squared length, and it is zero only for a column of zeros. */
static gusp_status measure(gusp_space *space, const double *weights, gusp_columns *set) {
  GUSP_SCOPE(scratch);
  gusp_sweep sweep;
  gusp_block z;
  double *sums;
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_DOUBLE8, 1, &z));
  int width = z.kernel->width;
  GUSP_NEW(space->context, &scratch, sums, (size_t)set->levels.owned * (size_t)width);
  draw_rows(weights, z);
  gusp_table_part part = {set, sums, false};
  GUSP_TRY(gusp_sweep_open(space, &scratch, GUSP_DOUBLE8, 0, &sweep));
  GUSP_SWEEP(&sweep, scatter_product(&sweep.chain, &part, (gusp_way){0}, gusp_sweep_part(&sweep, z)));
  for (gusp_local i = 0; i < set->levels.owned; i++, sums += width) {
    set->sizes[i] = 0;
    for (int c = 0; c < width; c++) set->sizes[i] += sums[c] * sums[c] / width;
  }
  return GUSP_OK;
}

gusp_status gusp_lagged_columns(gusp_space *space, gusp_pool *pool, gusp_row_choice choice, gusp_path path,
                                const gusp_sparse *matrices, const gusp_timeline *timeline,
                                const double *weights, gusp_columns *set) {
  *set = (gusp_columns){.kind = &product_kind, .path = path, .timeline = timeline};
  GUSP_NEW(space->context, pool, set->factors, path.length);
  for (int i = 0; i < path.length; i++)
    if (path.step[i] != GUSP_TIME_SHIFT)
      set->factors[i] = (gusp_combination){.count = 1, .matrices = {&matrices[path.step[i]]}};
  GUSP_TRY(gusp_space_reserve_scratch(space, GUSP_SLOT_COLUMNS, 2));
  GUSP_TRY(list_rows(space, pool, choice, NULL, set));
  return measure(space, weights, set);
}
