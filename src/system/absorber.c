#include "system/absorber.h"

#include "base/collective.h"
#include "base/petsc.h"
#include <math.h>

enum { FILTERED_SLOT = GUSP_SLOT_ABSORBER + 1 }; /* the first is for gathering and scattering */

static const double preconditioner_tolerance = 4e-3;
static const double single_exponent = 3.5; /* beyond it, K under mess may be singular in single precision */
static const size_t solver_cache_bytes = (size_t)1 << 25;

static void close_solvers(void *object) {
  gusp_absorber *absorber = object;
  for (int format = 0; format < GUSP_FORMATS; format++) gusp_krylov_close(&absorber->solvers[format]);
}

gusp_status gusp_absorber_create(gusp_stage *stage, gusp_pool *pool, gusp_span span, gusp_operator *error,
                                 const gusp_filter *spatial, gusp_absorber **created) {
  gusp_absorber *absorber;
  GUSP_NEW(stage->context, pool, absorber, 1);
  *absorber = (gusp_absorber){.stage = stage, .span = span, .error = error};
  absorber->must_iterate = gusp_petsc_option_given("effects_", "-ksp_type");
  for (int s = 0; s < span.count; s++) absorber->has_ridge |= span.sets[s].prior != NULL;
  GUSP_TRY(gusp_pool_defer(stage->context, pool, close_solvers, absorber));
  *created = absorber;
  return gusp_preconditioner_open(stage, pool, span, error, spatial, &absorber->preconditioner);
}

static bool is_direct(const gusp_absorber *absorber) {
  return absorber->preconditioner.exact && !absorber->must_iterate;
}

/* y += a Lambda x */
static gusp_status add_ridge(const gusp_absorber *absorber, const gusp_kernel *kernel, double a,
                             const double *x, double *y) {
  const gusp_span *span = &absorber->span;
  for (int s = 0; s < span->count; s++) {
    size_t start = gusp_span_start(span, s, kernel);
    if (span->sets[s].prior)
      GUSP_TRY(gusp_prior_add_ridge(span->sets[s].prior, span->space, kernel, a, x + start, y + start));
  }
  return GUSP_OK;
}

gusp_status gusp_absorber_add_ridge_products(const gusp_absorber *absorber, const gusp_kernel *kernel,
                                             double a, int x_count, double *const *x, int z_count,
                                             double *const *z, double *products) {
  const gusp_kernel *wide = gusp_kernel_get(kernel->wide);
  for (int i = 0; absorber->has_ridge && i < x_count; i++) {
    GUSP_SCOPE(scratch);
    double *pulled;
    GUSP_TRY(gusp_span_new_levels(&absorber->span, &scratch, kernel, &pulled));
    GUSP_TRY(add_ridge(absorber, kernel, a, x[i], pulled));
    for (int j = 0; j < z_count; j++)
      products[i * z_count + j] += wide->dot(absorber->span.owned, pulled, z[j]);
  }
  return GUSP_OK;
}

static void weigh_by_copies(const void *sweep, gusp_block x, gusp_block y) {
  gusp_block_combine(((const gusp_sweep *)sweep)->copies, x, 0, x, y);
}

static gusp_status queue_product(gusp_sweep *sweep, gusp_operator *error, gusp_way way,
                                 const gusp_level_table *from, const gusp_level_table *to) {
  gusp_block filtered = gusp_scratch(sweep->chain.shape, FILTERED_SLOT);
  GUSP_TRY(gusp_queue_gather(&sweep->chain, from, error, way, filtered));
  if (sweep->copies > 1) GUSP_TRY(gusp_chain_call(&sweep->chain, weigh_by_copies, sweep, filtered, filtered));
  return gusp_queue_scatter(&sweep->chain, to, error, way, filtered);
}

gusp_status gusp_absorber_multiply(gusp_absorber *absorber, const gusp_kernel *kernel, double tolerance,
                                   const double *levels, double *product) {
  const gusp_span *span = &absorber->span;
  GUSP_SCOPE(scratch);
  gusp_level_table from, to;
  gusp_sweep sweep;
  GUSP_TRY(gusp_span_spread(span, &scratch, kernel, levels, &from));
  GUSP_TRY(gusp_span_new_sums(span, &scratch, kernel, &to));
  GUSP_TRY(gusp_sweep_open(span->space, &scratch, kernel->format, 0, &sweep));
  sweep.skips_repeats = absorber->error->traits.repeats;
  for (int s = 0; s < span->count; s++) sweep.skips_repeats &= span->sets[s].repeats;
  GUSP_SWEEP(&sweep, queue_product(&sweep, absorber->error, (gusp_way){.tolerance = tolerance}, &from, &to));
  GUSP_TRY(gusp_span_collect(&to, product));
  return add_ridge(absorber, kernel, 1, levels, product);
}

static gusp_status multiply(void *user, const double *x, double *y) {
  gusp_absorber *absorber = user;
  return gusp_absorber_multiply(absorber, absorber->kernel, absorber->tolerance, x, y);
}

static gusp_status precondition(void *user, const double *x, double *y) {
  const gusp_absorber *absorber = user;
  return gusp_preconditioner_apply(&absorber->preconditioner, absorber->kernel, GUSP_ALL_FACTORS,
                                   preconditioner_tolerance, x, y);
}

static gusp_status explain_stall(const gusp_absorber *absorber, gusp_status status) {
  const gusp_filter *spatial = absorber->preconditioner.spatial;
  if (!absorber->kernel->single || !spatial->model->exponential || spatial->radius <= single_exponent)
    return status;
  return GUSP_FAIL(absorber->stage->context, status,
                   "the search reached an error term of size %.2g, whose exponential is beyond the probes' "
                   "precision; use --traces exact, or fewer spatial terms",
                   spatial->radius);
}

/* Until the error is `tolerance` times `size`, or times that of the solution if `size` is negative. */
static gusp_status iterate(gusp_absorber *absorber, const gusp_kernel *kernel, const double *right_side,
                           double tolerance, double size, double *levels) {
  gusp_context *context = absorber->stage->context;
  gusp_krylov *solver = &absorber->solvers[kernel->wide];
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  if (!solver->solver) {
    gusp_shell maps = {.context = context, .apply = multiply, .precondition = precondition, .user = absorber};
    gusp_global length = (gusp_global)absorber->span.owned * kernel->width;
    GUSP_TRY(gusp_petsc_unagreed(context,
                                 gusp_krylov_open(solver, context->comm, length, "effects_", true, maps)));
  }
  absorber->kernel = kernel;
  absorber->tolerance = tolerance;
  gusp_status status = gusp_krylov_solve(solver, right_side, levels, size < 0 ? tolerance : 0,
                                         size < 0 ? 0 : tolerance * size + 1e-150, &absorber->iterations);
  GUSP_TRY(solver->stalled ? explain_stall(absorber, status) : status);
  size_t bytes = 0;
  for (int s = 0; s < absorber->span.count; s++)
    bytes += (size_t)absorber->span.sets[s].levels.count / (size_t)context->size * (size_t)kernel->width *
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
  if (!is_direct(absorber)) return iterate(absorber, kernel, right_side, tolerance, -1, levels);
  GUSP_TRY(gusp_agree(absorber->stage->context, GUSP_OK));
  return gusp_preconditioner_apply(&absorber->preconditioner, kernel, GUSP_ALL_FACTORS, tolerance, right_side,
                                   levels);
}

/* The levels with Z levels = P x, or P B x; or, which only a direct solve can give, with D levels = P x. */
typedef enum { FIT_X, FIT_FILTERED_X, FIT_BY_PLAIN_DUMMIES } fit_kind;

typedef struct {
  gusp_absorber *absorber;
  fit_kind kind;
  gusp_way way;
  gusp_block x;
  const double *held;
} fit_request;

static void add_squares(const void *squares, gusp_block x, gusp_block y) {
  **(double *const *)squares += gusp_block_dot(x, y);
}

/* A direct solve has B D = D Bbar, and needs only D'x. */
static gusp_status queue_right_side(gusp_sweep *sweep, const fit_request *fit, const gusp_level_table *sums,
                                    double *const *squares) {
  gusp_operator *error = fit->absorber->error;
  gusp_block x = gusp_sweep_part(sweep, fit->x);
  if (fit->kind == FIT_FILTERED_X && !error->traits.identity) {
    GUSP_TRY(gusp_queue_apply(&sweep->chain, error, fit->way, x, gusp_scratch(x, FILTERED_SLOT)));
    x = gusp_scratch(x, FILTERED_SLOT);
  }
  if (is_direct(fit->absorber)) return gusp_queue_scatter(&sweep->chain, sums, NULL, fit->way, x);
  GUSP_TRY(gusp_chain_call(&sweep->chain, add_squares, squares, x, x));
  return gusp_queue_scatter(&sweep->chain, sums, error, fit->way, x);
}

/* Z'x - Lambda held, and this rank's part of x'x + held'Lambda held. */
static gusp_status find_right_side(const fit_request *fit, double *right_side, double *squares) {
  const gusp_absorber *absorber = fit->absorber;
  const gusp_kernel *kernel = fit->x.kernel;
  GUSP_SCOPE(scratch);
  gusp_level_table sums;
  gusp_sweep sweep;
  double *held = (double *)fit->held;
  GUSP_TRY(gusp_span_new_sums(&absorber->span, &scratch, kernel, &sums));
  GUSP_TRY(gusp_sweep_open(absorber->span.space, &scratch, kernel->format, 0, &sweep));
  GUSP_SWEEP(&sweep, queue_right_side(&sweep, fit, &sums, &squares));
  GUSP_TRY(gusp_span_collect(&sums, right_side));
  if (!held) return GUSP_OK;
  GUSP_TRY(add_ridge(absorber, kernel, -1, held, right_side));
  return gusp_absorber_add_ridge_products(absorber, kernel, 1, 1, &held, 1, &held, squares);
}

static gusp_status regress(const fit_request *fit, double *levels) {
  gusp_absorber *absorber = fit->absorber;
  const gusp_kernel *kernel = fit->x.kernel;
  GUSP_SCOPE(scratch);
  double *right_side = levels, squares = 0, tolerance = attainable(kernel, fit->way.tolerance);
  if (!is_direct(absorber)) GUSP_TRY(gusp_span_new_levels(&absorber->span, &scratch, kernel, &right_side));
  GUSP_TRY(find_right_side(fit, right_side, &squares));
  GUSP_TRY(gusp_sum(absorber->stage->context, &squares, 1));
  if (!is_direct(absorber)) return iterate(absorber, kernel, right_side, tolerance, sqrt(squares), levels);
  unsigned factors = fit->kind == FIT_BY_PLAIN_DUMMIES ? GUSP_AVERAGE : GUSP_AVERAGE | GUSP_UNFILTER_LEVELS;
  return gusp_preconditioner_apply(&absorber->preconditioner, kernel, factors, tolerance, levels, levels);
}

gusp_status gusp_absorber_regress(gusp_absorber *absorber, gusp_block x, const double *held, double tolerance,
                                  double *levels) {
  fit_request fit = {absorber, FIT_X, {.tolerance = tolerance}, x, held};
  return absorber->span.count ? regress(&fit, levels) : GUSP_OK;
}

static gusp_status queue_subtraction(gusp_sweep *sweep, const fit_request *fit, const gusp_level_table *table,
                                     const gusp_block *filtered) {
  gusp_operator *error = fit->absorber->error;
  gusp_block x = gusp_sweep_part(sweep, fit->x), fitted = gusp_scratch(x, FILTERED_SLOT);
  GUSP_TRY(gusp_queue_gather(&sweep->chain, table, fit->kind == FIT_X ? error : NULL, fit->way, fitted));
  GUSP_TRY(gusp_chain_subtract(&sweep->chain, fitted, x));
  return filtered ? gusp_queue_apply(&sweep->chain, error, fit->way, x, gusp_sweep_part(sweep, *filtered))
                  : GUSP_OK;
}

static gusp_status subtract_fit(const fit_request *fit, double *held, const gusp_block *filtered) {
  const gusp_span *span = &fit->absorber->span;
  const gusp_kernel *kernel = fit->x.kernel;
  GUSP_SCOPE(scratch);
  gusp_level_table table;
  gusp_sweep sweep;
  double *levels;
  GUSP_TRY(gusp_span_new_levels(span, &scratch, kernel, &levels));
  GUSP_TRY(regress(fit, levels));
  GUSP_TRY(gusp_span_spread(span, &scratch, kernel, levels, &table));
  GUSP_TRY(gusp_sweep_open(span->space, &scratch, kernel->format, 0, &sweep));
  GUSP_SWEEP(&sweep, queue_subtraction(&sweep, fit, &table, filtered));
  if (held) gusp_kernel_get(kernel->wide)->combine(span->owned, 1, levels, 1, held, held);
  return GUSP_OK;
}

gusp_status gusp_absorber_project(gusp_absorber *absorber, double tolerance, gusp_block x, double *held) {
  fit_request fit = {absorber,
                     is_direct(absorber) && !held ? FIT_BY_PLAIN_DUMMIES : FIT_X,
                     {.tolerance = tolerance},
                     x,
                     held};
  return absorber->span.count ? subtract_fit(&fit, held, NULL) : GUSP_OK;
}

/* Scores are differenced, and a series errs most on the smooth part of x, where iterations err least; so a
 * direct solve goes further. */
gusp_status gusp_absorber_sweep(gusp_absorber *absorber, double tolerance, gusp_block x, double *held,
                                const gusp_block *filtered) {
  fit_request fit = {
      absorber, FIT_FILTERED_X, {.tolerance = is_direct(absorber) ? tolerance / 30 : tolerance}, x, held};
  if (absorber->span.count) return subtract_fit(&fit, held, filtered);
  return filtered ? gusp_operator_apply(absorber->error, fit.way, x, *filtered) : GUSP_OK;
}
