/* The autoregressive filter I - S. Its inverse is a series of known error while S is small enough, and a
 * Krylov solve beyond that. */
#include "filters/filter.h"

#include "base/petsc.h"
#include <math.h>

static const gusp_step one_less = {-1, 1, 0};

static gusp_status apply(gusp_chain *chain, gusp_filter *filter, gusp_way way, gusp_block x, gusp_block y) {
  return gusp_chain_step(chain, &filter->sum, way.transposed, one_less, x, x, y);
}

static gusp_status derive(gusp_chain *chain, gusp_filter *filter, int term, gusp_way way, gusp_block x,
                          gusp_block y) {
  return gusp_chain_step(chain, &filter->terms[term], way.transposed, (gusp_step){1, 0, 0}, x, x, y);
}

/* 1 / (1 - s) is (1 + 2 sum of q^k T_k(s / r)) / sqrt(1 - r^2) on [-r, r], and the sum of s^k on the disc.
 * Returns false if that takes too many terms. */
static bool inverse_series(const gusp_filter *filter, double tolerance, gusp_polynomial *series) {
  double radius = filter->radius, terms[GUSP_MAX_DEGREE + 1];
  if (radius >= 1) return false;
  double root = sqrt(1 - radius * radius), ratio = filter->real_spectrum ? radius / (1 + root) : radius;
  double lead = filter->real_spectrum ? 2 / root : 1;
  double needed = fmax(1, ceil(log(tolerance * (1 - ratio) / lead) / log(ratio)) - 1);
  if (needed > GUSP_MAX_DEGREE) return false;
  int degree = (int)needed;
  terms[0] = lead;
  for (int k = 1; k <= degree; k++) terms[k] = terms[k - 1] * (filter->real_spectrum ? ratio : 1);
  if (!filter->real_spectrum) return gusp_polynomial_power(degree, terms, series), true;
  terms[0] /= 2;
  return gusp_polynomial_chebyshev(degree, terms, radius, series), true;
}

static gusp_status apply_long(void *user, const double *x, double *y) {
  gusp_filter *filter = user;
  return gusp_polynomial_run(&filter->sum, filter->current_transposed, 1, &one_less,
                             gusp_filter_long_view(filter, x, false), gusp_filter_long_view(filter, y, true));
}

static void close_krylov(void *krylov) {
  gusp_krylov_close(krylov);
}

static gusp_status open_krylov(gusp_filter *filter, gusp_block x) {
  gusp_context *context = filter->base.space->context;
  gusp_krylov *krylov;
  GUSP_TRY(gusp_space_reserve_scratch(filter->base.space, GUSP_SLOT_FILTER, 2));
  GUSP_NEW(context, &filter->solver_pool, krylov, 1);
  GUSP_TRY(gusp_pool_defer(context, &filter->solver_pool, close_krylov, krylov));
  GUSP_TRY(gusp_krylov_open(krylov, filter->base.space->comm, gusp_filter_long_length(filter, x),
                            filter->prefix, false,
                            (gusp_shell){.context = context, .apply = apply_long, .user = filter}));
  filter->solvers[x.kernel->wide] = krylov;
  return GUSP_OK;
}

static gusp_status solve_by_krylov(gusp_filter *filter, bool transposed, double tolerance, gusp_block x,
                                   gusp_block y) {
  if (!filter->solvers[x.kernel->wide])
    GUSP_TRY(gusp_petsc_unagreed(filter->base.space->context, open_krylov(filter, x)));
  gusp_krylov *krylov = filter->solvers[x.kernel->wide];
  double *input, *output;
  gusp_filter_long_begin(filter, transposed, x, &input, &output);
  /* A residual understates the error, and unlike a series it depends on how the rows are shared. */
  GUSP_TRY(gusp_krylov_solve(krylov, input, output, fmax(0.01 * tolerance, 1e-12), 0, &filter->iterations));
  y.kernel->narrow(y.rows, output, y.data);
  return GUSP_OK;
}

static gusp_status solve(gusp_chain *chain, gusp_filter *filter, gusp_way way, gusp_block x, gusp_block y) {
  gusp_polynomial series;
  double tolerance = fmax(way.tolerance, 1e-15);
  if (!filter->use_petsc && inverse_series(filter, tolerance, &series)) {
    filter->iterations += series.degree;
    return gusp_polynomial_queue(chain, &filter->sum, way.transposed, series.degree, series.steps, x, y);
  }
  GUSP_TRY(gusp_chain_run(chain));
  GUSP_EACH_SLAB(x, slab) {
    GUSP_TRY(solve_by_krylov(filter, way.transposed, tolerance, gusp_block_slab(x, slab),
                             gusp_block_slab(y, slab)));
  }
  return GUSP_OK;
}

const gusp_filter_model gusp_filter_sar = {.name = "sar",
                                           .sign = 1,
                                           .bounded = true,
                                           .apply = apply,
                                           .solve = solve,
                                           .derive = derive,
                                           .degree = 1,
                                           .series = {1, -1}};
