/* G = L^-T diag((D1'D1)^-1, S^-) L^-1, in the terms of effects/schur.h. Either every rank holds a factor
 * of S, or the rest is shared out and the diagonal of S stands in for it. */
#include "effects/dummies.h"

#include "base/collective.h"
#include "effects/nullity.h"
#include "effects/propagation.h"
#include "effects/schur.h"
#include "effects/semidefinite.h"
#include <math.h>
#include <string.h>

/* Where this rank's share of another effect lies. */
typedef struct {
  size_t in_vector, in_rest, levels;
} share;

struct gusp_dummies {
  gusp_context *context;
  int others;
  size_t leading_start; /* in a level vector */
  share *shares;
  gusp_pivots groups;
  gusp_code *offset; /* others + 1: where each other effect starts in `rest` */
  double *rest;      /* a block over the levels that the groups refer to, and their totals */

  gusp_pool factor_pool;
  gusp_semidefinite *factor; /* or else: */
  gusp_level_exchange exchange;
  double *diagonal, *owned; /* per owned level: of S, and a block */
};

static int largest_effect(const gusp_design *design) {
  int largest = 0;
  for (int e = 1; e < design->effect_count; e++)
    if (design->effects[e].levels > design->effects[largest].levels) largest = e;
  return largest;
}

static gusp_status locate_shares(gusp_dummies *self, gusp_pool *pool, const gusp_design *design,
                                 const gusp_cells *cells) {
  gusp_context *context = self->context;
  GUSP_NEW(context, pool, self->shares, self->others);
  size_t start = 0;
  for (int e = 0, other = 0; e < design->effect_count; e++) {
    size_t first = (size_t)gusp_share_start(design->effects[e].levels, context->size, context->rank);
    size_t end = (size_t)gusp_share_start(design->effects[e].levels, context->size, context->rank + 1);
    if (e == cells->leading) {
      self->leading_start = start;
    } else {
      self->shares[other] = (share){start, (size_t)cells->offset[other] + first, end - first};
      other++;
    }
    start += end - first;
  }
  return GUSP_OK;
}

/* Makes the groups' pivots and the block they work on, for the cells' present numbering. */
static gusp_status eliminate_groups(gusp_dummies *self, gusp_pool *pool, const gusp_cells *cells) {
  GUSP_NEW(self->context, pool, self->offset, self->others + 1);
  memcpy(self->offset, cells->offset, ((size_t)self->others + 1) * sizeof *self->offset);
  GUSP_NEW(self->context, pool, self->rest, ((size_t)cells->rest + self->others) * GUSP_PIVOT_WIDTH);
  return gusp_schur_pivots(pool, cells, &self->groups);
}

static void clear_pool(void *pool) {
  gusp_pool_clear(pool);
}

/* Leaves no factor, and holds no memory, if S is beyond the limits. `ridge` times each level's weight is
 * added to its diagonal. */
static gusp_status try_factor(gusp_dummies *self, const gusp_cells *cells, gusp_dummies_limits limits,
                              double ridge) {
  gusp_context *context = self->context;
  if (cells->rest > limits.rest) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_pool *kept = &self->factor_pool;
  gusp_pair_table *schur;
  GUSP_TRY(eliminate_groups(self, kept, cells));
  GUSP_TRY(gusp_schur_assemble(&scratch, cells, &self->groups, limits.terms, limits.entries, &schur));
  if (!schur) {
    gusp_pool_clear(kept);
    return GUSP_OK;
  }
  double *rows;
  GUSP_NEW(context, &scratch, rows, cells->rest);
  for (gusp_local cell = 0; cell < cells->start[cells->groups]; cell++)
    for (int e = 0; e < cells->others; e++)
      rows[gusp_cell_levels(cells, cell)[e]] += gusp_cell_weight(cells, cell);
  GUSP_TRY(gusp_sum(context, rows, (size_t)cells->rest));
  if (ridge > 0) {
    GUSP_TRY(gusp_pair_table_reserve(schur, (size_t)cells->rest));
    for (gusp_code level = 0; level < cells->rest; level++)
      gusp_pair_table_add(schur, level, level, ridge * rows[level]);
  }
  GUSP_NEW(context, kept, self->factor, 1);
  GUSP_TRY(gusp_semidefinite_factor(kept, schur, rows, limits.dense, self->factor));
  if (ridge > 0) self->factor->exact = false;
  return GUSP_OK;
}

/* Renumbers the cells. */
static gusp_status share_rest(gusp_dummies *self, gusp_pool *pool, gusp_cells *cells) {
  GUSP_SCOPE(scratch);
  double *terms;
  GUSP_TRY(gusp_level_exchange_create(pool, cells, &self->exchange));
  GUSP_NEW(self->context, pool, self->diagonal, self->exchange.owned);
  GUSP_NEW(self->context, pool, self->owned, (size_t)self->exchange.owned * GUSP_PIVOT_WIDTH);
  GUSP_NEW(self->context, &scratch, terms, cells->rest);
  GUSP_TRY(gusp_agree(self->context, gusp_schur_diagonal(cells, terms)));
  gusp_level_exchange_add(&self->exchange, 1, terms, self->diagonal);
  return GUSP_OK;
}

/* What the solver is made from. */
typedef struct {
  const gusp_design *design;
  const double *row_weights;
  gusp_dummies_limits limits;
} request;

/* Makes the solver as far as its factor, if that is affordable. The cells belong to `scratch`. */
static gusp_status start(gusp_pool *pool, gusp_pool *scratch, const request *asked, bool counted,
                         gusp_cells *cells, gusp_dummies **dummies) {
  const gusp_design *design = asked->design;
  gusp_context *context = design->panel->context;
  gusp_dummies *self;
  GUSP_NEW(context, pool, self, 1);
  *self = (gusp_dummies){.context = context, .others = design->effect_count - 1};
  *dummies = self;
  GUSP_TRY(gusp_pool_defer(context, pool, clear_pool, &self->factor_pool));
  GUSP_TRY(gusp_cells_create(scratch, design, largest_effect(design), asked->row_weights, counted, cells));
  GUSP_TRY(locate_shares(self, pool, design, cells));
  return try_factor(self, cells, asked->limits, 0);
}

/* The solver in which every row of positive weight counts once, the rank, and the nullity of S. */
static gusp_status create_counted(gusp_pool *pool, const request *asked, uint64_t seed,
                                  gusp_dummies **dummies, gusp_rank *rank, gusp_global *nullity) {
  GUSP_SCOPE(scratch);
  gusp_cells cells;
  GUSP_TRY(start(pool, &scratch, asked, true, &cells, dummies));
  gusp_dummies *self = *dummies;
  *rank = (gusp_rank){0};
  for (gusp_local group = 0; group < cells.groups; group++)
    rank->value += cells.start[group + 1] > cells.start[group];
  GUSP_TRY(gusp_reduce(self->context, &rank->value, 1, MPI_INT64_T, MPI_SUM));
  rank->value += cells.rest;
  if (gusp_dummies_exact(self)) {
    *nullity = self->factor->nullity;
  } else {
    gusp_global counted = -1; /* with two effects the components are quicker */
    if (cells.others > 1) GUSP_TRY(gusp_propagation_rank(&cells, asked->limits.cells, &counted));
    *nullity = rank->value - counted;
    GUSP_TRY(share_rest(self, self->factor ? &scratch : pool, &cells));
    if (counted < 0)
      GUSP_TRY(gusp_nullity_find(&cells, &self->exchange, self->diagonal, self->factor != NULL, seed, nullity,
                                 &rank->error));
    if (!self->factor) GUSP_TRY(eliminate_groups(self, pool, &cells));
  }
  rank->value -= *nullity;
  return GUSP_OK;
}

/* Rounding may hide a light row that alone links heavy ones. That shows as more zero pivots than the counted
 * rows have, and a ridge just above the rounding then keeps G definite. */
static gusp_status create_weighted(gusp_pool *pool, const request *asked, uint64_t seed,
                                   gusp_dummies **dummies, gusp_rank *rank) {
  const double ridge = 1e-10;
  GUSP_SCOPE(scratch);
  gusp_dummies *counted;
  gusp_global nullity;
  GUSP_TRY(create_counted(&scratch, asked, seed, &counted, rank, &nullity));
  const gusp_global zero_pivots = counted->factor ? counted->factor->nullity : 0;
  gusp_pool_clear(&scratch);

  gusp_cells cells;
  GUSP_TRY(start(pool, &scratch, asked, false, &cells, dummies));
  gusp_dummies *self = *dummies;
  if (!self->factor) {
    GUSP_TRY(share_rest(self, pool, &cells));
    return eliminate_groups(self, pool, &cells);
  }
  if (self->factor->nullity <= (self->factor->exact ? nullity : zero_pivots)) return GUSP_OK;
  self->factor = NULL;
  gusp_pool_clear(&self->factor_pool);
  return try_factor(self, &cells, asked->limits, ridge);
}

gusp_status gusp_dummies_create_within(gusp_pool *pool, const gusp_design *design, const double *row_weights,
                                       uint64_t seed, gusp_dummies_limits limits, gusp_dummies **dummies,
                                       gusp_rank *rank) {
  gusp_context *context = design->panel->context;
  const request asked = {design, row_weights, limits};
  int weighted = false;
  for (gusp_local row = 0; row_weights && row < design->panel->rows; row++)
    weighted |= row_weights[row] != 0 && row_weights[row] != 1;
  GUSP_TRY(gusp_reduce(context, &weighted, 1, MPI_INT, MPI_MAX));
  gusp_global nullity;
  return gusp_agree(context, weighted ? create_weighted(pool, &asked, seed, dummies, rank)
                                      : create_counted(pool, &asked, seed, dummies, rank, &nullity));
}

/* A dense core may cost about as much in a solve as the rows do in a product with K. */
gusp_status gusp_dummies_create(gusp_pool *pool, const gusp_design *design, const double *row_weights,
                                uint64_t seed, gusp_dummies **dummies, gusp_rank *rank) {
  const double rows = (double)design->panel->total_rows, always_dense = 1500;
  double rest = -design->effects[largest_effect(design)].levels;
  for (int e = 0; e < design->effect_count; e++) rest += design->effects[e].levels;
  gusp_dummies_limits limits = {.rest = 1000000,
                                .terms = rest <= always_dense ? INFINITY : 2e6 + 12 * rows,
                                .entries = (size_t)fmin(1.2e6 + rows, 4e6),
                                .dense = (gusp_local)fmin(fmax(sqrt(8 * rows), always_dense), 4000),
                                .cells = 20000000};
  return gusp_dummies_create_within(pool, design, row_weights, seed, limits, dummies, rank);
}

bool gusp_dummies_exact(const gusp_dummies *dummies) {
  return dummies->factor && dummies->factor->exact;
}

/* Adds each effect's total to its levels, or, transposed, its levels to its total. */
static void pass_totals(const gusp_dummies *self, size_t width, bool transposed) {
  for (int e = 0; e < self->others; e++) {
    double *restrict total = self->rest + ((size_t)self->offset[self->others] + e) * width;
    if (transposed) memset(total, 0, width * sizeof *total);
    for (size_t level = (size_t)self->offset[e]; level < (size_t)self->offset[e + 1]; level++) {
      double *restrict row = self->rest + level * width;
      if (transposed)
        for (size_t c = 0; c < width; c++) total[c] += row[c];
      else
        for (size_t c = 0; c < width; c++) row[c] += total[c];
    }
  }
}

/* These two add x's part to the ranks' terms in `rest`, solve with S, and put the solution in both. */
static void solve_by_factor(const gusp_dummies *self, size_t width, double *x) {
  for (const share *part = self->shares; part < self->shares + self->others; part++)
    for (size_t k = 0; k < part->levels * width; k++)
      self->rest[part->in_rest * width + k] += x[part->in_vector * width + k];
  MPI_Allreduce(MPI_IN_PLACE, self->rest, self->offset[self->others] * (int)width, MPI_DOUBLE, MPI_SUM,
                self->context->comm);
  gusp_semidefinite_solve(self->factor, (int)width, self->rest);
  for (const share *part = self->shares; part < self->shares + self->others; part++)
    for (size_t k = 0; k < part->levels * width; k++)
      x[part->in_vector * width + k] = self->rest[part->in_rest * width + k];
}

static void solve_by_diagonal(const gusp_dummies *self, size_t width, double *x) {
  memset(self->owned, 0, (size_t)self->exchange.owned * width * sizeof *x);
  gusp_level_exchange_add(&self->exchange, (int)width, self->rest, self->owned);
  size_t level = 0;
  for (const share *part = self->shares; part < self->shares + self->others; part++)
    for (size_t k = 0; k < part->levels; k++, level++) {
      double inverse = self->diagonal[level] > 0 ? 1 / self->diagonal[level] : 0;
      double *row = x + (part->in_vector + k) * width, *owned = self->owned + level * width;
      for (size_t c = 0; c < width; c++) row[c] = owned[c] = inverse * (row[c] + owned[c]);
    }
  gusp_level_exchange_fetch(&self->exchange, (int)width, self->owned, self->rest);
}

void gusp_dummies_solve(gusp_dummies *dummies, int width, double *x) {
  double *leading = x + dummies->leading_start * (size_t)width;
  if (dummies->others) {
    memset(dummies->rest, 0,
           ((size_t)dummies->offset[dummies->others] + dummies->others) * width * sizeof *x);
    gusp_pivots_forward(&dummies->groups, width, leading, dummies->rest);
    pass_totals(dummies, (size_t)width, false);
    (dummies->factor ? solve_by_factor : solve_by_diagonal)(dummies, (size_t)width, x);
    pass_totals(dummies, (size_t)width, true);
  }
  gusp_pivots_backward(&dummies->groups, width, leading, dummies->rest);
}
