/* The matrix exponential filter exp(S) (LeSage and Pace 2007; Zhang, Feng and Jin 2019), as a power of a
 * polynomial whose error, relative to the result, is below the tolerance. SLEPc's MFN is the alternative. */
#include "base/petsc.h"
#include "filters/filter.h"
#include <math.h>
#include <slepcmfn.h>

enum { TOP_SLOT = GUSP_SLOT_FILTER, BOTTOM_SLOT, TERM_SLOT, POWER_SLOT, MAX_TERMS = 60 };

/* Longer strides would lose digits to cancellation. */
static const double longest_stride = 2;

static double working_tolerance(gusp_block x) {
  return x.kernel->single ? 1e-6 : 1e-13;
}

/* The modified Bessel function I_order(x), for x up to the longest stride. */
static double bessel(int order, double x) {
  double term = 1, sum = 0;
  for (int k = 1; k <= order; k++) term *= x / 2 / k;
  for (int k = 1; k <= 14; k++) sum += term, term *= x * x / 4 / k / (k + order);
  return sum;
}

/* exp(scale S): Chebyshev's series on a real spectrum, else Taylor's. The terms left out sum to less than
 * twice the first of them, and the result is at least exp(-size). */
static void exponential_series(const gusp_filter *filter, double scale, double tolerance,
                               gusp_polynomial *series) {
  double size = fabs(scale) * filter->radius, terms[MAX_TERMS + 2], bound = 1;
  int degree = 0;
  terms[0] = filter->real_spectrum ? bessel(0, size) : 1;
  for (int k = 1; k <= MAX_TERMS + 1; k++) {
    terms[k] = filter->real_spectrum ? 2 * bessel(k, size) * (scale < 0 && k % 2 ? -1 : 1)
                                     : terms[k - 1] * scale / k;
    degree = k - 1;
    bound *= size / k;
    if (k > 1 && 2 * (filter->real_spectrum ? fabs(terms[k]) : bound) <= tolerance * exp(-size)) break;
  }
  if (filter->real_spectrum)
    gusp_polynomial_chebyshev(degree, terms, filter->radius, series);
  else
    gusp_polynomial_power(degree, terms, series);
}

static gusp_status multiply_long(void *user, const double *x, double *y) {
  gusp_filter *filter = user;
  return gusp_polynomial_run(&filter->sum, filter->current_transposed, 1, &(gusp_step){1, 0, 0},
                             gusp_filter_long_view(filter, x, false), gusp_filter_long_view(filter, y, true));
}

typedef struct {
  gusp_shell shell;
  MFN solver;
} matrix_function;

static void destroy_function(void *solver) {
  if (gusp_petsc_can_destroy()) (void)MFNDestroy(solver);
}

static gusp_status open_function(gusp_filter *filter, gusp_block x) {
  gusp_context *context = filter->base.space->context;
  matrix_function *function;
  GUSP_NEW(context, &filter->solver_pool, function, 1);
  function->shell = (gusp_shell){.context = context, .apply = multiply_long, .user = filter};
  GUSP_TRY(gusp_shell_open(&filter->solver_pool, filter->base.space->comm, gusp_filter_long_length(filter, x),
                           &function->shell));
  GUSP_TRY(gusp_pool_defer(context, &filter->solver_pool, destroy_function, &function->solver));
  GUSP_PETSC(context, MFNCreate(filter->base.space->comm, &function->solver));
  GUSP_PETSC(context, MFNSetOptionsPrefix(function->solver, filter->prefix));
  GUSP_PETSC(context, MFNSetOperator(function->solver, function->shell.matrix));
  GUSP_PETSC(context, MFNSetDimensions(function->solver, 12));
  GUSP_PETSC(context, MFNSetTolerances(function->solver, 1e-12, PETSC_DEFAULT));
  FN exponential;
  GUSP_PETSC(context, MFNGetFN(function->solver, &exponential));
  GUSP_PETSC(context, FNSetType(exponential, FNEXP));
  GUSP_PETSC(context,
             FNSetParallel(exponential, FN_PARALLEL_SYNCHRONIZED)); /* processors may round differently */
  GUSP_PETSC(context, MFNSetFromOptions(function->solver));
  filter->solvers[x.kernel->wide] = function;
  return GUSP_OK;
}

static gusp_status exponential_by_slepc(gusp_filter *filter, bool transposed, double sign, gusp_block x,
                                        gusp_block y) {
  gusp_context *context = filter->base.space->context;
  double size = gusp_block_dot(x, x), *input, *output;
  MPI_Allreduce(MPI_IN_PLACE, &size, 1, MPI_DOUBLE, MPI_SUM, filter->base.space->comm);
  if (size == 0) return gusp_block_zero(y), GUSP_OK; /* MFN refuses a zero vector */
  if (!filter->solvers[x.kernel->wide]) GUSP_TRY(gusp_petsc_unagreed(context, open_function(filter, x)));
  matrix_function *function = filter->solvers[x.kernel->wide];
  gusp_filter_long_begin(filter, transposed, x, &input, &output);
  FN exponential;
  MFNConvergedReason reason;
  GUSP_PETSC(context, MFNGetFN(function->solver, &exponential));
  GUSP_PETSC(context, FNSetScale(exponential, sign, 1));
  GUSP_PETSC(context, VecPlaceArray(function->shell.input, input));
  GUSP_PETSC(context, VecPlaceArray(function->shell.output, output));
  GUSP_PETSC(context, MFNSolve(function->solver, function->shell.input, function->shell.output));
  GUSP_PETSC(context, VecResetArray(function->shell.input));
  GUSP_PETSC(context, VecResetArray(function->shell.output));
  GUSP_PETSC(context, MFNGetConvergedReason(function->solver, &reason));
  if (reason <= 0)
    return GUSP_FAIL(context, GUSP_MACHINE,
                     "SLEPc's matrix exponential stopped unconverged (%s); raise -%smfn_max_it",
                     MFNConvergedReasons[reason], filter->prefix);
  y.kernel->narrow(y.rows, output, y.data);
  return GUSP_OK;
}

/* y = exp(sign S) x */
static gusp_status exponential(gusp_chain *chain, gusp_filter *filter, bool transposed, double sign,
                               double tolerance, gusp_block x, gusp_block y) {
  if (filter->use_petsc) {
    GUSP_TRY(gusp_chain_run(chain));
    GUSP_EACH_SLAB(x, slab) {
      GUSP_TRY(
          exponential_by_slepc(filter, transposed, sign, gusp_block_slab(x, slab), gusp_block_slab(y, slab)));
    }
    return GUSP_OK;
  }
  int strides = (int)ceil(filter->radius / longest_stride);
  gusp_polynomial series;
  exponential_series(filter, sign / strides, tolerance / strides, &series);
  filter->iterations += (gusp_global)strides * series.degree;
  for (int left = strides; left > 0; left--) {
    gusp_block target = left % 2 ? y : gusp_scratch(y, TOP_SLOT);
    GUSP_TRY(gusp_polynomial_queue(chain, &filter->sum, transposed, series.degree, series.steps, x, target));
    x = target;
  }
  return GUSP_OK;
}

/* Products are held closer than solves, since several follow one another. */
static double product_tolerance(gusp_way way, gusp_block x) {
  return fmax(0.3 * way.tolerance, working_tolerance(x));
}

static gusp_status apply(gusp_chain *chain, gusp_filter *filter, gusp_way way, gusp_block x, gusp_block y) {
  return exponential(chain, filter, way.transposed, 1, product_tolerance(way, x), x, y);
}

static gusp_status solve(gusp_chain *chain, gusp_filter *filter, gusp_way way, gusp_block x, gusp_block y) {
  return exponential(chain, filter, way.transposed, -1, fmax(way.tolerance, working_tolerance(x)), x, y);
}

/* Multiplies the pair (top, bottom) by the exponential of [[S, -W], [0, S]] / strides, by Horner's rule. */
static gusp_status stride_pair(gusp_filter *filter, int term, bool transposed, int strides, int degree,
                               gusp_block top, gusp_block bottom) {
  gusp_block pair[2] = {top, bottom}, sum[2] = {gusp_scratch(top, TOP_SLOT), gusp_scratch(top, TERM_SLOT)};
  gusp_block product = gusp_scratch(top, POWER_SLOT);
  for (int half = 0; half < 2; half++) gusp_block_copy(pair[half], sum[half]);
  for (int k = degree; k >= 1; k--)
    for (int half = 0; half < 2; half++) {
      double weight = 1.0 / k / strides;
      GUSP_TRY(
          gusp_polynomial_run(&filter->sum, transposed, 1, &(gusp_step){weight, 0, 0}, sum[half], product));
      if (!half)
        GUSP_TRY(gusp_sparse_multiply(filter->sum.matrices[term], transposed, -weight, sum[1], 1, product));
      gusp_block_combine(1, pair[half], 1, product, k > 1 ? sum[half] : pair[half]);
    }
  return GUSP_OK;
}

/* With several matrices, which need not commute, the derivative is the upper half of the exponential of a
 * block triangular matrix applied to (0, x). */
static gusp_status derive(gusp_chain *chain, gusp_filter *filter, int term, gusp_way way, gusp_block x,
                          gusp_block y) {
  if (filter->sum.count == 1) {
    gusp_block power = gusp_scratch(x, POWER_SLOT);
    GUSP_TRY(apply(chain, filter, way, x, power));
    return gusp_chain_step(chain, filter->terms, way.transposed, (gusp_step){-1, 0, 0}, power, power, y);
  }
  GUSP_TRY(gusp_chain_run(chain));
  int strides = (int)ceil(filter->radius / longest_stride), degree = 1;
  double size = filter->radius / strides, tolerance = product_tolerance(way, x) / strides;
  double left_out = size;
  while (degree < MAX_TERMS && 2 * left_out > tolerance * exp(-size)) left_out *= size / ++degree;
  gusp_block bottom = gusp_scratch(x, BOTTOM_SLOT);
  gusp_block_zero(y);
  gusp_block_copy(x, bottom);
  for (int stride = 0; stride < strides; stride++)
    GUSP_TRY(stride_pair(filter, term, way.transposed, strides, degree, y, bottom));
  filter->iterations += 3 * (gusp_global)strides * degree;
  return GUSP_OK;
}

const gusp_filter_model gusp_filter_mess = {.name = "mess",
                                            .sign = -1,
                                            .apply = apply,
                                            .solve = solve,
                                            .derive = derive,
                                            .exponential = true,
                                            .degree = 3,
                                            .series = {1, 1, 1.0 / 2, 1.0 / 6}};
