#include "system/absorber.h"

#include "base/collective.h"
#include "base/petsc.h"
#include <math.h>
#include <string.h>

enum { FIRST_SLOT = GUSP_SLOT_ABSORBER, SECOND_SLOT };

static const double preconditioner_tolerance = 4e-3;
static const double single_exponent = 3.5; /* beyond it, K under mess may be singular in single precision */
static const size_t solver_cache_bytes = (size_t)1 << 25;

static void close_solvers(void *object) {
  gusp_absorber *absorber = object;
  for (int format = 0; format < GUSP_FORMATS; format++) gusp_krylov_close(&absorber->solvers[format]);
}

gusp_status gusp_absorber_create(gusp_stage *stage, gusp_pool *pool, int count, gusp_filter *error,
                                 const int *matrices, gusp_absorber **created) {
  gusp_context *context = stage->context;
  gusp_absorber *absorber;
  GUSP_NEW(context, pool, absorber, 1);
  *absorber = (gusp_absorber){.stage = stage, .count = count, .error = error};
  absorber->must_iterate = gusp_petsc_option_given("effects_", "-ksp_type");
  for (int e = 0; e < count; e++)
    absorber->owned += stage->effects[e].owned, absorber->touched += stage->effects[e].touched;
  GUSP_TRY(gusp_pool_defer(context, pool, close_solvers, absorber));
  *created = absorber;
  return gusp_preconditioner_open(stage, pool, count, error, matrices, &absorber->preconditioner);
}

static bool is_direct(const gusp_absorber *absorber) {
  return absorber->preconditioner.exact && !absorber->must_iterate;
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
  bool plain;      /* leaves B out */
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
  bool plain = use->plain || error->radius == 0;
  gusp_block filtered = plain ? x : gusp_scratch(x, FIRST_SLOT);
  if (!plain) GUSP_TRY(gusp_queue_apply(chain, error, true, x, filtered));
  return gusp_chain_call(chain, scatter, use, filtered, x);
}

/* y = B D table */
static gusp_status queue_gather(gusp_chain *chain, const table_use *use, gusp_block y) {
  gusp_filter *error = use->absorber->error;
  bool plain = use->plain || error->radius == 0;
  gusp_block gathered = plain ? y : gusp_scratch(y, FIRST_SLOT);
  GUSP_TRY(gusp_chain_call(chain, gather, use, gathered, gathered));
  return plain ? GUSP_OK : gusp_queue_apply(chain, error, false, gathered, y);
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

static gusp_status precondition(void *user, const double *x, double *y) {
  const gusp_absorber *absorber = user;
  return gusp_preconditioner_apply(&absorber->preconditioner, absorber->kernel, GUSP_ALL_FACTORS,
                                   preconditioner_tolerance, x, y);
}

static gusp_status iterate(gusp_absorber *absorber, const gusp_kernel *kernel, const double *right_side,
                           double relative, double absolute, double *levels) {
  gusp_context *context = absorber->stage->context;
  gusp_krylov *solver = &absorber->solvers[kernel->wide];
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  if (!solver->solver) {
    gusp_shell maps = {.context = context, .apply = multiply, .precondition = precondition, .user = absorber};
    gusp_global length = (gusp_global)absorber->owned * kernel->width;
    GUSP_TRY(gusp_petsc_unagreed(context,
                                 gusp_krylov_open(solver, context->comm, length, "effects_", true, maps)));
  }
  absorber->kernel = kernel;
  gusp_status status =
      gusp_krylov_solve(solver, right_side, levels, relative, absolute, &absorber->iterations);
  if (solver->stalled && kernel->single && absorber->error->model->exponential &&
      absorber->error->radius > single_exponent)
    return GUSP_FAIL(context, status,
                     "the search reached an error term of size %.2g, whose exponential is beyond the probes' "
                     "precision; use --traces exact, or fewer spatial terms",
                     absorber->error->radius);
  GUSP_TRY(status);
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
  tolerance = attainable(kernel, tolerance);
  if (!is_direct(absorber)) return iterate(absorber, kernel, right_side, tolerance, 0, levels);
  GUSP_TRY(gusp_agree(absorber->stage->context, GUSP_OK));
  return gusp_preconditioner_apply(&absorber->preconditioner, kernel, GUSP_ALL_FACTORS, tolerance, right_side,
                                   levels);
}

/* The levels with B D levels = P x, or P B x; or, which only a direct solve can give, with D levels = P x. */
typedef enum { FIT_X, FIT_FILTERED_X, FIT_BY_PLAIN_DUMMIES } fit_kind;

static gusp_status regress(gusp_absorber *absorber, gusp_block x, fit_kind kind, double tolerance,
                           double *levels) {
  GUSP_SCOPE(pool);
  GUSP_SCOPE(brief);
  double *right_side = levels, squares = 0;
  bool direct = is_direct(absorber), unfiltered = kind == FIT_FILTERED_X && absorber->error->radius > 0;
  table_use to = {.absorber = absorber, .squares = direct ? NULL : &squares, .plain = direct};
  if (!direct) GUSP_TRY(gusp_absorber_new_levels(absorber, &pool, x.kernel, &right_side));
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
  tolerance = attainable(x.kernel, tolerance);
  if (!direct) return iterate(absorber, x.kernel, right_side, 0, tolerance * sqrt(squares) + 1e-150, levels);
  unsigned factors = kind == FIT_BY_PLAIN_DUMMIES ? GUSP_AVERAGE : GUSP_AVERAGE | GUSP_UNFILTER_LEVELS;
  return gusp_preconditioner_apply(&absorber->preconditioner, x.kernel, factors, tolerance, levels, levels);
}

gusp_status gusp_absorber_regress(gusp_absorber *absorber, gusp_block x, double tolerance, double *levels) {
  return absorber->count ? regress(absorber, x, FIT_X, tolerance, levels) : GUSP_OK;
}

static gusp_status regress_to_table(gusp_absorber *absorber, gusp_pool *pool, gusp_block x, fit_kind kind,
                                    double tolerance, void **table) {
  double *levels;
  GUSP_TRY(gusp_absorber_new_levels(absorber, pool, x.kernel, &levels));
  GUSP_TRY(regress(absorber, x, kind, tolerance, levels));
  return new_spread(absorber, pool, x.kernel, levels, table);
}

gusp_status gusp_absorber_project(gusp_absorber *absorber, double tolerance, gusp_block x) {
  if (!absorber->count) return GUSP_OK;
  GUSP_SCOPE(pool);
  table_use from = {.absorber = absorber, .plain = is_direct(absorber)};
  GUSP_TRY(regress_to_table(absorber, &pool, x, from.plain ? FIT_BY_PLAIN_DUMMIES : FIT_X, tolerance,
                            &from.table));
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

static gusp_status sweep(gusp_absorber *absorber, double tolerance, gusp_block x, gusp_block filtered) {
  GUSP_SCOPE(pool);
  table_use from = {.absorber = absorber};
  GUSP_TRY(regress_to_table(absorber, &pool, x, FIT_FILTERED_X, tolerance, &from.table));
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

/* Scores are differenced, and a series errs most on the smooth part of x, where iterations err least; so a
 * direct solve goes further. It also fits the true B, which must then be applied as closely. */
gusp_status gusp_absorber_sweep(gusp_absorber *absorber, double tolerance, gusp_block x,
                                gusp_block filtered) {
  gusp_filter *error = absorber->error;
  if (!absorber->count) return gusp_filter_apply(error, false, x, filtered);
  double accuracy = error->accuracy;
  if (is_direct(absorber)) {
    tolerance /= 30;
    error->accuracy = fmin(accuracy, tolerance);
  }
  gusp_status status = sweep(absorber, tolerance, x, filtered);
  error->accuracy = accuracy;
  return status;
}
