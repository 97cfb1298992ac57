/* The preconditioner rests on B D1 being nearly D1 Bbar, where Bbar is the filter of the weights averaged
 * over each unit's periods. Then K is nearly Bbar' D'D Bbar, and the difference is of second order in rho and
 * in the change of the weights over time: one or two iterations usually suffice. An effect that cuts across
 * neighbours has no such form, so with those D'D alone preconditions. */
#include "operators/absorber.h"

#include "base/collective.h"
#include <math.h>
#include <string.h>

enum { FIRST_SLOT = GUSP_SLOT_ABSORBER, SECOND_SLOT };

static const double preconditioner_tolerance = 4e-3, preconditioner_radius = 0.95;
static const size_t solver_cache_bytes = (size_t)1 << 25;

static void close_solvers(void *object) {
  gusp_absorber *absorber = object;
  for (int format = 0; format < GUSP_FORMATS; format++) gusp_krylov_close(&absorber->solvers[format]);
}

static gusp_status create_averaged(gusp_absorber *absorber, gusp_pool *pool, const int *matrices) {
  gusp_stage *stage = absorber->stage;
  int terms = absorber->error->sum.count;
  if (!terms || !absorber->count || !stage->unit_effects) return GUSP_OK;
  for (int e = 1; e < absorber->count; e++)
    if (!stage->design->effects[e].is_time) return GUSP_OK;
  const gusp_sparse *averaged[GUSP_MAX_ORDER + 1];
  for (int term = 0; term < terms; term++)
    GUSP_TRY(gusp_stage_unit_matrix(stage, matrices[term], &averaged[term]));
  return gusp_filter_create(stage->unit_space, pool, absorber->error->model, NULL, terms, averaged,
                            &absorber->averaged);
}

gusp_status gusp_absorber_create(gusp_stage *stage, gusp_pool *pool, int count, gusp_filter *error,
                                 const int *matrices, gusp_absorber **created) {
  gusp_context *context = stage->context;
  gusp_absorber *absorber;
  GUSP_NEW(context, pool, absorber, 1);
  *absorber = (gusp_absorber){.stage = stage, .count = count, .error = error, .level_gain = 1};
  for (int e = 0; e < count; e++)
    absorber->owned += stage->effects[e].owned, absorber->touched += stage->effects[e].touched;
  GUSP_TRY(gusp_pool_defer(context, pool, close_solvers, absorber));
  *created = absorber;
  return create_averaged(absorber, pool, matrices);
}

void gusp_absorber_refresh(gusp_absorber *absorber) {
  gusp_filter *averaged = absorber->averaged;
  if (!averaged) return;
  const gusp_panel *panel = absorber->stage->panel;
  for (int term = 0; term < averaged->sum.count; term++) {
    averaged->coefficients[term] = 0;
    for (gusp_code t = 0; t < panel->periods; t++)
      averaged->coefficients[term] += absorber->error->sum.coefficients[term][t] *
                                      (double)panel->period_rows[t] / (double)panel->total_rows;
  }
  gusp_filter_refresh(averaged);
  double shrink = averaged->model->bounded ? fmin(1, preconditioner_radius / averaged->radius) : 1, sum = 0;
  for (int term = 0; term < averaged->sum.count; term++)
    sum += (averaged->coefficients[term] *= shrink) * averaged->sum.matrices[term]->radius;
  gusp_filter_refresh(averaged);
  absorber->level_gain = averaged->model->exponential ? exp(sum) : 1 - sum;
}

gusp_status gusp_absorber_new_levels(const gusp_absorber *absorber, gusp_pool *pool,
                                     const gusp_kernel *kernel, double **levels) {
  size_t bytes = (size_t)absorber->owned * (size_t)kernel->width * sizeof **levels;
  return gusp_space_lend(absorber->stage->space, pool, bytes, (void **)levels);
}

/* Sums over many rows are kept in double precision; a unit has few. */
static const gusp_kernel *sum_kernel(const gusp_absorber *absorber, int effect, const gusp_kernel *kernel) {
  return !effect && absorber->stage->unit_effects ? kernel : gusp_kernel_get(kernel->wide);
}

static size_t table_offset(const gusp_absorber *absorber, int effect, const gusp_kernel *kernel) {
  size_t bytes = 0;
  for (int e = 0; e < effect; e++)
    bytes += (size_t)absorber->stage->effects[e].touched * sum_kernel(absorber, e, kernel)->row_bytes;
  return bytes;
}

gusp_status gusp_absorber_new_table(const gusp_absorber *absorber, gusp_pool *pool, const gusp_kernel *kernel,
                                    void **table) {
  return gusp_space_lend(absorber->stage->space, pool, table_offset(absorber, absorber->count, kernel),
                         table);
}

gusp_status gusp_absorber_spread(const gusp_absorber *absorber, const gusp_kernel *kernel,
                                 const double *levels, void *table) {
  for (int e = 0; e < absorber->count; e++) {
    const gusp_levels *effect = &absorber->stage->effects[e];
    GUSP_TRY(gusp_levels_spread(effect, kernel, levels, (char *)table + table_offset(absorber, e, kernel)));
    levels += (size_t)effect->owned * (size_t)kernel->width;
  }
  return GUSP_OK;
}

void gusp_absorber_gather(const gusp_absorber *absorber, const void *table, gusp_block y) {
  enum { STRIDE = 256 }; /* rows that stay in cache from one effect to the next */
  if (!absorber->count) gusp_block_zero(y);
  for (gusp_local row = 0; row < y.rows; row += STRIDE)
    for (int e = 0; e < absorber->count; e++)
      y.kernel->gather(GUSP_MIN(STRIDE, y.rows - row), absorber->stage->effects[e].index + y.first_row + row,
                       (const char *)table + table_offset(absorber, e, y.kernel), e > 0,
                       gusp_block_row(y, row));
}

/* A table as the argument of a queued function. */
typedef struct {
  const gusp_absorber *absorber;
  void *table;
  double *squares; /* may be NULL */
} table_use;

static void gather(const void *user, gusp_block x, gusp_block y) {
  const table_use *use = user;
  (void)x;
  gusp_absorber_gather(use->absorber, use->table, y);
}

/* table += D'x, and *squares += y'y */
static void scatter(const void *user, gusp_block x, gusp_block y) {
  enum { STRIDE = 256 };
  const table_use *use = user;
  const gusp_absorber *absorber = use->absorber;
  if (use->squares) *use->squares += gusp_block_dot(y, y);
  for (gusp_local row = 0; row < x.rows; row += STRIDE)
    for (int e = 0; e < absorber->count; e++) {
      const gusp_local *index = absorber->stage->effects[e].index + x.first_row + row;
      void *part = (char *)use->table + table_offset(absorber, e, x.kernel);
      if (!e && absorber->stage->unit_effects)
        x.kernel->scatter(GUSP_MIN(STRIDE, x.rows - row), index, gusp_block_row(x, row), part);
      else
        x.kernel->scatter_wide(GUSP_MIN(STRIDE, x.rows - row), index, gusp_block_row(x, row), part);
    }
}

static gusp_status collect(const gusp_absorber *absorber, const gusp_kernel *kernel, const void *table,
                           double *levels) {
  for (int e = 0; e < absorber->count; e++) {
    const gusp_levels *effect = &absorber->stage->effects[e];
    GUSP_TRY(gusp_levels_collect(effect, sum_kernel(absorber, e, kernel),
                                 (const char *)table + table_offset(absorber, e, kernel), levels));
    levels += (size_t)effect->owned * (size_t)kernel->width;
  }
  return GUSP_OK;
}

static gusp_block scratch_slab(const gusp_absorber *absorber, const gusp_kernel *kernel, int slab, int slot) {
  gusp_block block = {.space = absorber->stage->space, .kernel = kernel};
  gusp_blocks_move(1, &block, slab);
  return gusp_scratch(block, slot);
}

/* table += D'B'x */
static gusp_status queue_scatter(gusp_chain *chain, const table_use *use, gusp_block x) {
  gusp_filter *error = use->absorber->error;
  gusp_block filtered = error->radius == 0 ? x : gusp_scratch(x, FIRST_SLOT);
  if (error->radius > 0) GUSP_TRY(gusp_queue_apply(chain, error, true, x, filtered));
  return gusp_chain_call(chain, scatter, use, filtered, x);
}

/* y = B D table */
static gusp_status queue_gather(gusp_chain *chain, const table_use *use, gusp_block y) {
  gusp_filter *error = use->absorber->error;
  gusp_block plain = error->radius == 0 ? y : gusp_scratch(y, FIRST_SLOT);
  GUSP_TRY(gusp_chain_call(chain, gather, use, plain, plain));
  return error->radius == 0 ? GUSP_OK : gusp_queue_apply(chain, error, false, plain, y);
}

static gusp_status new_spread(const gusp_absorber *absorber, gusp_pool *pool, const gusp_kernel *kernel,
                              const double *levels, void **table) {
  GUSP_TRY(gusp_absorber_new_table(absorber, pool, kernel, table));
  return gusp_absorber_spread(absorber, kernel, levels, *table);
}

static gusp_status new_sums(const gusp_absorber *absorber, gusp_pool *pool, const gusp_kernel *kernel,
                            void **table) {
  GUSP_TRY(gusp_absorber_new_table(absorber, pool, kernel, table));
  memset(*table, 0, table_offset(absorber, absorber->count, kernel));
  return GUSP_OK;
}

gusp_status gusp_absorber_expand(gusp_absorber *absorber, const double *levels, bool filtered, gusp_block y) {
  GUSP_SCOPE(pool);
  table_use from = {.absorber = absorber};
  GUSP_TRY(new_spread(absorber, &pool, y.kernel, levels, &from.table));
  if (!filtered) return gusp_absorber_gather(absorber, from.table, y), GUSP_OK;
  GUSP_EACH_SLAB(y, slab) GUSP_RUN(y, slab, queue_gather(&chain, &from, gusp_block_slab(y, slab)));
  return GUSP_OK;
}

static void weigh_by_copies(const void *user, gusp_block x, gusp_block y) {
  (void)user;
  gusp_block_combine(x.space->slabs[x.first_slab].copies, x, 0, x, y);
}

gusp_status gusp_absorber_multiply(gusp_absorber *absorber, const gusp_kernel *kernel, const double *levels,
                                   double *product) {
  GUSP_SCOPE(pool);
  table_use from = {.absorber = absorber}, to = from;
  GUSP_TRY(new_spread(absorber, &pool, kernel, levels, &from.table));
  GUSP_TRY(new_sums(absorber, &pool, kernel, &to.table));
  bool alike = absorber->count == 1 && absorber->stage->unit_effects && absorber->error->steady;
  for (int slab = 0; slab < absorber->stage->space->slab_count; slab++) {
    int copies = alike ? absorber->stage->space->slabs[slab].copies : 1;
    if (!copies) continue;
    gusp_block filtered = scratch_slab(absorber, kernel, slab, SECOND_SLOT);
    gusp_chain chain;
    gusp_chain_open(filtered, &chain);
    GUSP_TRY(queue_gather(&chain, &from, filtered));
    if (copies > 1) GUSP_TRY(gusp_chain_call(&chain, weigh_by_copies, NULL, filtered, filtered));
    GUSP_TRY(queue_scatter(&chain, &to, filtered));
    GUSP_TRY(gusp_chain_run(&chain));
  }
  return collect(absorber, kernel, to.table, product);
}

static gusp_status multiply(void *user, const double *x, double *y) {
  gusp_absorber *absorber = user;
  return gusp_absorber_multiply(absorber, absorber->kernel, x, y);
}

/* y = Bbar^-1 x on the units and x / level_gain on the periods; y may be x. */
static gusp_status unfilter(const gusp_absorber *absorber, bool transposed, const double *x, double *y) {
  const gusp_kernel *kernel = absorber->kernel;
  gusp_block input =
      gusp_scratch(gusp_block_over(absorber->stage->unit_space, kernel->format, NULL), FIRST_SLOT);
  gusp_block output = gusp_scratch(input, SECOND_SLOT);
  kernel->narrow(input.rows, x, input.data);
  GUSP_TRY(gusp_filter_solve(absorber->averaged, transposed, preconditioner_tolerance, input, output));
  kernel->widen(input.rows, output.data, y);
  for (size_t i = (size_t)input.rows * (size_t)kernel->width;
       i < (size_t)absorber->owned * (size_t)kernel->width; i++)
    y[i] = x[i] / absorber->level_gain;
  return GUSP_OK;
}

static gusp_status precondition(void *user, const double *x, double *y) {
  const gusp_absorber *absorber = user;
  const gusp_kernel *wide = gusp_kernel_get(absorber->kernel->wide);
  bool filtered = absorber->averaged && absorber->averaged->radius > 0;
  if (filtered)
    GUSP_TRY(unfilter(absorber, true, x, y));
  else
    wide->widen(absorber->owned, x, y);
  if (absorber->count == 1)
    wide->weigh(absorber->owned, 1, absorber->stage->effects[0].inverse_sizes, y, false, y);
  else
    gusp_dummies_solve(absorber->stage->dummies, wide->width, y);
  return filtered ? unfilter(absorber, false, y, y) : GUSP_OK;
}

static gusp_status solve(gusp_absorber *absorber, const gusp_kernel *kernel, const double *right_side,
                         double relative, double absolute, double *levels) {
  gusp_context *context = absorber->stage->context;
  gusp_krylov *solver = &absorber->solvers[kernel->wide];
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  if (!solver->solver)
    GUSP_TRY(gusp_krylov_open(
        solver, context->comm, (gusp_global)absorber->owned * kernel->width, "effects_", true,
        (gusp_shell){.context = context, .apply = multiply, .precondition = precondition, .user = absorber}));
  absorber->kernel = kernel;
  GUSP_TRY(gusp_krylov_solve(solver, right_side, levels, relative, absolute, &absorber->iterations));
  size_t bytes = (size_t)absorber->stage->effects[0].count / (size_t)context->size * (size_t)kernel->width *
                 sizeof *levels;
  if (bytes > solver_cache_bytes) gusp_krylov_close(solver);
  return GUSP_OK;
}

/* What rounding in the products with K lets conjugate gradients reach. */
static double attainable(const gusp_kernel *kernel, double tolerance) {
  return fmax(tolerance, kernel->single ? 5e-6 : 1e-11);
}

gusp_status gusp_absorber_solve(gusp_absorber *absorber, const gusp_kernel *kernel, const double *right_side,
                                double tolerance, double *levels) {
  return solve(absorber, kernel, right_side, attainable(kernel, tolerance), 0, levels);
}

/* Regresses x, or B x if `unfiltered`. */
static gusp_status regress(gusp_absorber *absorber, gusp_block x, bool unfiltered, double tolerance,
                           double *levels) {
  GUSP_SCOPE(pool);
  GUSP_SCOPE(brief);
  double *right_side, squares = 0;
  table_use to = {.absorber = absorber, .squares = &squares};
  GUSP_TRY(gusp_absorber_new_levels(absorber, &pool, x.kernel, &right_side));
  GUSP_TRY(new_sums(absorber, &brief, x.kernel, &to.table));
  GUSP_EACH_SLAB(x, slab) {
    gusp_block part = gusp_block_slab(x, slab),
               filtered = unfiltered ? gusp_scratch(part, SECOND_SLOT) : part;
    gusp_chain chain;
    gusp_chain_open(part, &chain);
    if (unfiltered) GUSP_TRY(gusp_queue_apply(&chain, absorber->error, false, part, filtered));
    GUSP_TRY(queue_scatter(&chain, &to, filtered));
    GUSP_TRY(gusp_chain_run(&chain));
  }
  GUSP_TRY(collect(absorber, x.kernel, to.table, right_side));
  gusp_pool_clear(&brief);
  GUSP_TRY(gusp_sum(absorber->stage->context, &squares, 1));
  return solve(absorber, x.kernel, right_side, 0, attainable(x.kernel, tolerance) * sqrt(squares) + 1e-150,
               levels);
}

gusp_status gusp_absorber_regress(gusp_absorber *absorber, gusp_block x, double tolerance, double *levels) {
  return absorber->count ? regress(absorber, x, false, tolerance, levels) : GUSP_OK;
}

static gusp_status regress_to_table(gusp_absorber *absorber, gusp_pool *pool, gusp_block x, bool unfiltered,
                                    double tolerance, void **table) {
  double *levels;
  GUSP_TRY(gusp_absorber_new_levels(absorber, pool, x.kernel, &levels));
  GUSP_TRY(regress(absorber, x, unfiltered, tolerance, levels));
  return new_spread(absorber, pool, x.kernel, levels, table);
}

gusp_status gusp_absorber_project(gusp_absorber *absorber, double tolerance, gusp_block x) {
  if (!absorber->count) return GUSP_OK;
  GUSP_SCOPE(pool);
  table_use from = {.absorber = absorber};
  GUSP_TRY(regress_to_table(absorber, &pool, x, false, tolerance, &from.table));
  GUSP_EACH_SLAB(x, slab) {
    gusp_block part = gusp_block_slab(x, slab), fitted = gusp_scratch(part, SECOND_SLOT);
    gusp_chain chain;
    gusp_chain_open(part, &chain);
    GUSP_TRY(queue_gather(&chain, &from, fitted));
    GUSP_TRY(gusp_chain_subtract(&chain, fitted, part));
    GUSP_TRY(gusp_chain_run(&chain));
  }
  return GUSP_OK;
}

gusp_status gusp_absorber_sweep(gusp_absorber *absorber, double tolerance, gusp_block x,
                                gusp_block filtered) {
  if (!absorber->count) return gusp_filter_apply(absorber->error, false, x, filtered);
  GUSP_SCOPE(pool);
  table_use from = {.absorber = absorber};
  GUSP_TRY(regress_to_table(absorber, &pool, x, absorber->error->radius > 0, tolerance, &from.table));
  GUSP_EACH_SLAB(x, slab) {
    gusp_block part = gusp_block_slab(x, slab), fitted = gusp_scratch(part, SECOND_SLOT);
    gusp_chain chain;
    gusp_chain_open(part, &chain);
    GUSP_TRY(gusp_chain_call(&chain, gather, &from, fitted, fitted));
    GUSP_TRY(gusp_chain_subtract(&chain, fitted, part));
    GUSP_TRY(gusp_queue_apply(&chain, absorber->error, false, part, gusp_block_slab(filtered, slab)));
    GUSP_TRY(gusp_chain_run(&chain));
  }
  return GUSP_OK;
}
