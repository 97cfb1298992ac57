#include "estimate/regression.h"

#include "base/collective.h"
#include "base/dense.h"
#include <math.h>
#include <string.h>

/* A column is dropped when less than this share of it is new: of its spread, well above the solver's error;
 * of its size, above the rounding of double precision. */
static const double solver_tolerance = 1e-11, share_of_spread = 1e-7, share_of_size = 1e-12;

/* A column in single precision may have been rounded a few times on its way. */
static const double roundings = 2;

/* A fit counts as exact when it leaves less than this share of the response's spread. */
static const double share_of_response = 1e-10;

/* Up to this size of y, in residuals, the solver's tolerance needs no tightening. */
static const double harmless_level = 6;

/* Any effect spans the constant, and taking that out first keeps digits. */
static gusp_status centre(const gusp_stage *stage, const double *x, double *centred, double *mean) {
  *mean = 0;
  for (gusp_local row = 0; row < stage->space->rows; row++) *mean += x[row];
  *mean /= (double)stage->panel->total_rows;
  GUSP_TRY(gusp_sum(stage->context, mean, 1));
  for (gusp_local row = 0; row < stage->space->rows; row++)
    centred[row] = x[row] - (stage->effect_count ? *mean : 0);
  return GUSP_OK;
}

/* What rounding in the data could leave of a column that the kept ones explain: its own, and theirs times
 * its coefficients on them. `noises` has the norm of each given column's rounding. */
static double rounding_left(const gusp_regression *regression, int column, const double *noises,
                            double *coefficients) {
  ptrdiff_t kept = regression->count, stride = regression->given.count;
  bool rounded = false;
  for (ptrdiff_t i = 0; i < kept; i++) rounded |= noises[regression->source[i]] > 0;
  double left = noises[column];
  for (ptrdiff_t i = kept - 1; rounded && i >= 0; i--) {
    const double *row = regression->triangle + i * stride;
    coefficients[i] =
        (row[kept] - gusp_dense_dot((int)(kept - i - 1), row + i + 1, coefficients + i + 1)) / row[i];
    left = hypot(left, coefficients[i] * noises[regression->source[i]]);
  }
  return left;
}

/* Gram and Schmidt's process, done twice. Keeps x as the next basis vector unless it falls below `least`, or
 * is mere rounding. */
static gusp_status extend_basis(gusp_regression *regression, int column, double least, const double *noises,
                                double *weights) {
  const gusp_space *space = regression->system->space;
  int kept = regression->count, stride = regression->given.count;
  double *x = regression->swept[column], norm = 0;
  GUSP_TRY(gusp_vectors_norms(space, 1, &x, &norm));
  regression->fates[column] = GUSP_ABSORBED;
  if (norm <= fmax(least, noises[column])) return GUSP_OK;
  for (int i = 0; i < kept; i++) regression->triangle[i * stride + kept] = 0;
  for (double before = 2 * norm; kept && norm > least && norm < 0.7 * before;) {
    GUSP_TRY(gusp_vectors_gram(space, kept, regression->swept, 1, &x, weights));
    gusp_vectors_add(space, -1, kept, weights, regression->swept, x);
    for (int i = 0; i < kept; i++) regression->triangle[i * stride + kept] += weights[i];
    before = norm;
    GUSP_TRY(gusp_vectors_norms(space, 1, &x, &norm));
  }
  least = fmax(least, rounding_left(regression, column, noises, weights));
  regression->fates[column] = norm <= least ? GUSP_COLLINEAR : GUSP_KEPT;
  if (norm <= least) return GUSP_OK;
  gusp_vector_scale(space, 1 / norm, x);
  regression->triangle[kept * stride + kept] = norm;
  regression->swept[column] = regression->swept[kept];
  regression->swept[kept] = x;
  regression->source[regression->count++] = column;
  regression->estimated += column < regression->given.estimated;
  return GUSP_OK;
}

static gusp_status refuse_exact_fit(const gusp_system *system) {
  return GUSP_FAIL(system->context, GUSP_INPUT,
                   "the regressors and effects fit %s exactly, which leaves no error to model; check that it "
                   "varies and that no term repeats it",
                   system->stage->design->response_name);
}

/* `swept` is what the effects leave of the response. */
static gusp_status check_response(gusp_regression *regression, double *swept, double *weights) {
  const gusp_system *system = regression->system;
  double norm = 0, size = fabs(regression->response_mean) * sqrt((double)system->stage->panel->total_rows);
  GUSP_TRY(gusp_vectors_gram(system->space, regression->estimated, regression->swept, 1, &swept, weights));
  gusp_vectors_add(system->space, -1, regression->estimated, weights, regression->swept, swept);
  GUSP_TRY(gusp_vectors_norms(system->space, 1, &swept, &norm));
  double fourth = 0;
  for (gusp_local row = 0; norm > 0 && row < system->space->rows; row++) {
    double square = swept[row] / norm * (swept[row] / norm);
    fourth += square * square;
  }
  GUSP_TRY(gusp_sum(system->context, &fourth, 1));
  regression->kurtosis = exp2(round(log2(fmax(1, fourth * (double)system->stage->panel->total_rows))));
  bool has_freedom = system->stage->panel->total_rows - system->stage->rank.value >
                     regression->estimated; /* else the caller says so */
  return !has_freedom || norm > fmax(share_of_response * regression->response_norm, share_of_size * size)
             ? GUSP_OK
             : refuse_exact_fit(system);
}

static gusp_status find_basis(gusp_regression *regression) {
  gusp_system *system = regression->system;
  const gusp_stage *stage = system->stage;
  GUSP_SCOPE(scratch);
  int given = regression->given.count;
  double *means, *spreads, *noises, *weights;
  GUSP_NEW(system->context, &scratch, noises, given);
  GUSP_NEW(system->context, &scratch, means, given + 1);
  GUSP_NEW(system->context, &scratch, spreads, given + 1);
  GUSP_NEW(system->context, &scratch, weights, given);
  for (int j = 0; j <= given; j++)
    GUSP_TRY(centre(stage, j < given ? regression->given.columns[j].values : stage->design->response,
                    regression->swept[j], &means[j]));
  GUSP_TRY(gusp_vectors_norms(system->space, given + 1, regression->swept, spreads));
  for (int j = 0; j <= given; j++)
    if (!(spreads[j] < 1e140))
      return GUSP_FAIL(system->context, GUSP_INPUT, "%s has values too large to square; rescale it",
                       j < given ? regression->given.columns[j].name : stage->design->response_name);
  GUSP_TRY(gusp_vectors_project(system->effects, solver_tolerance, given + 1, regression->swept));
  regression->response_mean = means[given];
  regression->response_norm = spreads[given];
  for (gusp_local row = 0; row < system->space->rows; row++)
    regression->systematic[row] = stage->design->response[row] - regression->swept[given][row];
  for (int j = 0; j < given; j++) {
    double size = fabs(means[j]) * sqrt((double)stage->panel->total_rows);
    noises[j] = roundings * regression->given.columns[j].rounding * hypot(size, spreads[j]);
    GUSP_TRY(extend_basis(regression, j, fmax(share_of_spread * spreads[j], share_of_size * size), noises,
                          weights));
  }
  for (int i = 0; i < regression->count; i++)
    gusp_dense_copy((size_t)regression->count, regression->triangle + (size_t)i * (size_t)given,
                    regression->triangle + (size_t)i * (size_t)regression->count);
  return check_response(regression, regression->swept[given], weights);
}

gusp_status gusp_regression_create(gusp_system *system, gusp_pool *pool, gusp_regressors given,
                                   gusp_regression **created) {
  gusp_context *context = system->context;
  gusp_regression *regression;
  GUSP_NEW(context, pool, regression, 1);
  *regression = (gusp_regression){.system = system, .given = given, .tolerance = INFINITY};
  GUSP_NEW(context, pool, regression->fates, given.count);
  GUSP_NEW(context, pool, regression->source, given.count);
  GUSP_NEW(context, pool, regression->triangle, (size_t)given.count * (size_t)given.count);
  GUSP_NEW(context, pool, regression->gram, (size_t)given.count * (size_t)given.count);
  GUSP_NEW(context, pool, regression->coefficients, given.count);
  GUSP_NEW(context, pool, regression->slopes, given.count);
  GUSP_NEW(context, pool, regression->delta, system->count);
  GUSP_TRY(gusp_vector_new(system->space, pool, &regression->systematic));
  GUSP_TRY(gusp_vectors_new(system->space, pool, given.count + 1, &regression->swept));
  GUSP_TRY(find_basis(regression));
  *created = regression;
  return gusp_vectors_new(system->space, pool, regression->count + 1, &regression->filtered);
}

/* Moves the fit of the last column by the others from u to eta. */
static gusp_status fit_last_column(gusp_regression *regression) {
  gusp_system *system = regression->system;
  GUSP_SCOPE(scratch);
  int count = regression->count, estimated = regression->estimated, size = count + 1;
  double *gram, *inverse, *change, *v = gusp_regression_v(regression);
  bool regular = true;
  GUSP_NEW(system->context, &scratch, gram, size * size);
  GUSP_NEW(system->context, &scratch, inverse, estimated * estimated);
  GUSP_NEW(system->context, &scratch, change, count);
  GUSP_TRY(gusp_vectors_gram(system->space, size, regression->filtered, size, regression->filtered, gram));
  for (int i = 0; i < estimated * estimated; i++)
    regression->gram[i] = gram[i / estimated * size + i % estimated];
  GUSP_TRY(gusp_dense_invert(system->context, estimated, regression->gram, inverse, &regular));
  if (!regular)
    return GUSP_FAIL(system->context, GUSP_NO_ROOT,
                     "the error filter makes the regressors collinear; use a simpler model");
  for (int i = 0; i < count * count; i++) regression->gram[i] = gram[i / count * size + i % count];
  const double *products = gram + (size_t)count * (size_t)size;
  gusp_dense_multiply(estimated, 1, estimated, inverse, false, products, false, change);
  for (int j = 0; j < count; j++) {
    regression->coefficients[j] += change[j];
    regression->slopes[j] =
        j < estimated
            ? 0
            : products[j] - gusp_dense_dot(estimated, regression->gram + (size_t)j * (size_t)count, change);
  }
  gusp_vectors_add(system->space, -1, estimated, change, regression->swept, gusp_regression_u(regression));
  gusp_vectors_add(system->space, -1, estimated, change, regression->filtered, v);
  return gusp_vectors_gram(system->space, 1, &v, 1, &v, &regression->squares);
}

/* The solver's error is relative to what went in, and a score may multiply it by the level of y or A y. */
static gusp_status sweep_and_fit(gusp_regression *regression, double tolerance) {
  gusp_system *system = regression->system;
  double *const wholes[] = {system->stage->design->response, regression->systematic};
  double sizes[2] = {0}, before = 0;
  if (regression->level_counts) GUSP_TRY(gusp_vectors_norms(system->space, 2, wholes, sizes));
  double gain = harmless_level / fmax(sizes[0], sizes[1]), residual = sqrt(regression->squares);
  for (int pass = 0; pass < 3; pass++) {
    GUSP_TRY(gusp_vectors_norms(system->space, 1, regression->swept + regression->count, &before));
    double share = fmin(1, gain * (residual > 0 ? residual : before));
    GUSP_TRY(gusp_vectors_sweep(system->effects, share * tolerance, regression->count + 1, regression->swept,
                                regression->filtered));
    GUSP_TRY(fit_last_column(regression));
    residual = sqrt(regression->squares);
    if (residual * fmin(1, gain * residual) > 0.1 * share * before) break;
  }
  return GUSP_OK;
}

/* Q B takes no notice of D phi, so each update starts from the last one's u and swept X. */
gusp_status gusp_regression_update(gusp_regression *regression, const double *delta, double tolerance) {
  gusp_system *system = regression->system;
  gusp_space *space = system->space;
  gusp_system_set(system, delta);
  if (regression->tolerance <= tolerance &&
      !memcmp(delta, regression->delta, (size_t)system->count * sizeof *delta))
    return GUSP_OK;
  GUSP_TRY(gusp_agree(space->context, GUSP_OK));
  regression->tolerance = INFINITY;
  gusp_block u = gusp_vector(space, gusp_regression_u(regression)),
             systematic = gusp_vector(space, regression->systematic);
  GUSP_TRY(gusp_filter_apply(system->lag, false, gusp_vector(space, system->stage->design->response), u));
  gusp_block_combine(1, u, -1, systematic, u);
  gusp_block_combine(1, systematic, 1, u, systematic); /* A y, until u is final */
  gusp_status status = sweep_and_fit(regression, tolerance);
  gusp_block_combine(1, systematic, -1, u, systematic);
  GUSP_TRY(status);
  if (!(sqrt(regression->squares) > share_of_response * regression->response_norm))
    return refuse_exact_fit(system);
  gusp_dense_copy((size_t)system->count, delta, regression->delta);
  regression->tolerance = tolerance;
  return GUSP_OK;
}

void gusp_regression_unscale(const gusp_regression *regression, bool transposed, int stride, double *x) {
  ptrdiff_t count = regression->count;
  for (ptrdiff_t step = 0; step < count; step++) {
    ptrdiff_t i = transposed ? step : count - 1 - step;
    for (ptrdiff_t j = transposed ? 0 : i + 1; j < (transposed ? i : count); j++)
      x[i * stride] -= regression->triangle[transposed ? j * count + i : i * count + j] * x[j * stride];
    x[i * stride] /= regression->triangle[i * count + i];
  }
}

gusp_status gusp_regression_add_fit(const gusp_regression *regression, double a, double *y) {
  GUSP_SCOPE(scratch);
  double *beta;
  GUSP_NEW(regression->system->context, &scratch, beta, regression->count);
  gusp_dense_copy((size_t)regression->count, regression->coefficients, beta);
  gusp_regression_unscale(regression, false, 1, beta);
  for (int j = 0; j < regression->estimated; j++)
    gusp_vectors_add(regression->system->space, a, 1, beta + j,
                     &regression->given.columns[regression->source[j]].values, y);
  return GUSP_OK;
}

gusp_status gusp_regression_direction(const gusp_regression *regression, int term, double *y) {
  gusp_system *system = regression->system;
  gusp_space *space = system->space;
  gusp_block u = gusp_vector(space, gusp_regression_u(regression)), work[2];
  int lags = system->terms.lag_count;
  if (term >= lags)
    return gusp_filter_respond_solved(system->error, term - lags,
                                      gusp_vector(space, gusp_regression_v(regression)), u,
                                      gusp_vector(space, y));
  GUSP_SCOPE(scratch);
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, 2, work));
  gusp_block_combine(1, gusp_vector(space, regression->systematic), 1, u, work[0]); /* A y */
  GUSP_TRY(gusp_filter_respond_solved(system->lag, term, work[0],
                                      gusp_vector(space, system->stage->design->response), work[1]));
  return gusp_filter_apply(system->error, false, work[1], gusp_vector(space, y));
}
