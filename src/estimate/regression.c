#include "estimate/regression.h"

#include "base/collective.h"
#include "base/dense.h"
#include "base/view.h"
#include <math.h>
#include <string.h>

/* A fit counts as exact when it leaves less than this share of the response's spread, or of its size. */
static const double share_of_spread = 1e-10, share_of_size = 1e-12;

/* Up to this size of y, in residuals, the solver's tolerance needs no tightening. */
static const double harmless_level = 6;

static gusp_status refuse_exact_fit(const gusp_system *system) {
  return GUSP_FAIL(system->context, GUSP_INPUT,
                   "the regressors and effects fit %s exactly, which leaves no error to model; check that it "
                   "varies and that no term repeats it",
                   system->stage->design->response_name);
}

/* Spoils the swept response. */
static gusp_status check_response(gusp_regression *regression) {
  const gusp_system *system = regression->system;
  const gusp_basis *basis = &regression->basis;
  GUSP_SCOPE(scratch);
  double **columns = regression->last.swept.rows, *left = columns[basis->count], *weights;
  double rows = (double)system->stage->panel->total_rows, norm = 0, fourth = 0;
  GUSP_NEW(system->context, &scratch, weights, basis->estimated);
  GUSP_TRY(gusp_vectors_gram(system->space, basis->estimated, columns, 1, &left, weights));
  gusp_vectors_add(system->space, -1, basis->estimated, weights, columns, left);
  GUSP_TRY(gusp_vectors_norms(system->space, 1, &left, &norm));
  for (gusp_local row = 0; norm > 0 && row < system->space->rows; row++) {
    double square = left[row] / norm * (left[row] / norm);
    fourth += square * square;
  }
  GUSP_TRY(gusp_sum(system->context, &fourth, 1));
  regression->kurtosis = exp2(round(log2(fmax(1, fourth * rows))));
  if (gusp_system_freedom(system) <= basis->estimated) return GUSP_OK; /* the caller says so */
  double least =
      fmax(share_of_spread * basis->response_norm, share_of_size * fabs(basis->response_mean) * sqrt(rows));
  return norm > least ? GUSP_OK : refuse_exact_fit(system);
}

/* Any constant may stand for a missing response, and the mean of the others keeps most digits. */
static gusp_status take_response(const gusp_system *system, gusp_pool *pool, double **response) {
  const gusp_design *design = system->stage->design;
  double sums[2] = {0, 0};
  *response = design->response;
  if (!design->unobserved) return GUSP_OK;
  GUSP_TRY(gusp_vector_new(system->space, pool, response));
  for (gusp_local row = 0; row < system->space->rows; row++)
    if (!(design->row_flags[row] & GUSP_ROW_NO_RESPONSE)) sums[0] += design->response[row], sums[1]++;
  GUSP_TRY(gusp_sum(system->context, sums, 2));
  for (gusp_local row = 0; row < system->space->rows; row++)
    (*response)[row] =
        design->row_flags[row] & GUSP_ROW_NO_RESPONSE ? sums[0] / sums[1] : design->response[row];
  return GUSP_OK;
}

/* A column's coefficients on A J. */
static double *imputed(const gusp_regression *regression, int column) {
  const gusp_system *system = regression->system;
  return regression->last.swept.held[column] +
         gusp_span_start(&system->effects->span, system->unobserved, gusp_kernel_get(GUSP_VECTOR));
}

/* y += a J values */
static void add_unobserved(const gusp_system *system, double a, const double *values, double *y) {
  const gusp_columns *set = &system->effects->span.sets[system->unobserved];
  for (gusp_local i = 0; i < set->levels.owned; i++) y[set->rows[i]] += a * values[i];
}

/* Adds a A J times its coefficients to each swept column of X, which must follow A as it moves. */
static gusp_status add_imputed(gusp_regression *regression, double a) {
  gusp_system *system = regression->system;
  GUSP_SCOPE(scratch);
  gusp_block work[2];
  if (system->unobserved < 0) return GUSP_OK;
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 2, work));
  for (int j = 0; j < regression->basis.count; j++) {
    gusp_block swept = gusp_vector(system->space, regression->last.swept.rows[j]);
    gusp_block_zero(work[0]);
    add_unobserved(system, 1, imputed(regression, j), work[0].data);
    GUSP_TRY(gusp_operator_apply(system->lag, (gusp_way){0}, work[0], work[1]));
    gusp_block_combine(a, work[1], 1, swept, swept);
  }
  return GUSP_OK;
}

/* Moves the response's part in A J into its prediction, and sets eta = A y - u. `lagged` holds A y. */
static gusp_status settle(gusp_regression *regression, gusp_block lagged) {
  gusp_system *system = regression->system;
  gusp_solution *last = &regression->last;
  int count = regression->basis.count;
  if (system->unobserved >= 0) {
    add_unobserved(system, -1, imputed(regression, count), last->response);
    memset(imputed(regression, count), 0,
           (size_t)system->effects->span.sets[system->unobserved].levels.owned * sizeof(double));
    GUSP_TRY(
        gusp_operator_apply(system->lag, (gusp_way){0}, gusp_vector(system->space, last->response), lagged));
  }
  gusp_block_combine(1, lagged, -1, gusp_vector(system->space, last->swept.rows[count]),
                     gusp_vector(system->space, last->systematic));
  return GUSP_OK;
}

static gusp_status new_solution(gusp_regression *regression, gusp_pool *pool) {
  gusp_system *system = regression->system;
  gusp_solution *last = &regression->last;
  int count = regression->basis.count;
  last->tolerance = INFINITY;
  last->swept.count = count + 1;
  last->filtered = last->swept;
  GUSP_NEW(system->context, pool, last->gram, (size_t)count * (size_t)count);
  GUSP_NEW(system->context, pool, last->coefficients, count);
  GUSP_NEW(system->context, pool, last->beta, count);
  GUSP_NEW(system->context, pool, last->slopes, count);
  GUSP_NEW(system->context, pool, last->delta, system->count);
  GUSP_TRY(gusp_vector_new(system->space, pool, &last->systematic));
  return gusp_vectors_new(system->space, pool, count + 1, &last->filtered.rows);
}

gusp_status gusp_regression_create(gusp_system *system, gusp_pool *pool, gusp_regressors given,
                                   gusp_regression **created) {
  gusp_regression *regression;
  GUSP_NEW(system->context, pool, regression, 1);
  gusp_solution *last = &regression->last;
  regression->system = system;
  GUSP_TRY(take_response(system, pool, &last->response));
  GUSP_TRY(gusp_residuals_new(system->effects, pool, given.count + 1, system->unobserved >= 0, &last->swept));
  GUSP_TRY(gusp_basis_find(system, pool, given, last->response, last->swept, &regression->basis));
  GUSP_TRY(new_solution(regression, pool));
  gusp_block lagged = gusp_vector(system->space, last->systematic);
  gusp_block_copy(gusp_vector(system->space, last->response), lagged);
  GUSP_TRY(settle(regression, lagged));
  *created = regression;
  return check_response(regression);
}

/* Moves the fit of the last column by the others from u to eta. */
static gusp_status fit_last_column(gusp_regression *regression) {
  gusp_system *system = regression->system;
  gusp_solution *last = &regression->last;
  GUSP_SCOPE(scratch);
  int count = regression->basis.count, estimated = regression->basis.estimated;
  double *entries, *normal, *inverse, *change;
  bool regular = true;
  GUSP_NEW(system->context, &scratch, entries, (count + 1) * (count + 1));
  GUSP_NEW(system->context, &scratch, normal, estimated * estimated);
  GUSP_NEW(system->context, &scratch, inverse, estimated * estimated);
  GUSP_NEW(system->context, &scratch, change, count);
  GUSP_TRY(gusp_residuals_gram(system->effects, last->filtered, last->filtered, entries));
  gusp_view gram = gusp_view_of(entries, count + 1, count + 1);
  gusp_view_add(1, gram, gusp_view_of(normal, estimated, estimated));
  GUSP_TRY(gusp_dense_invert(system->context, estimated, normal, inverse, &regular));
  if (!regular)
    return GUSP_FAIL(system->context, GUSP_NO_ROOT,
                     "the error filter makes the regressors collinear; use a simpler model");
  const double *products = &GUSP_AT(gram, count, 0);
  gusp_dense_multiply(estimated, 1, estimated, inverse, false, products, false, change);
  for (int j = 0; j < count; j++) {
    gusp_dense_copy((size_t)count, &GUSP_AT(gram, j, 0), last->gram + (size_t)j * (size_t)count);
    last->coefficients[j] += change[j];
    last->slopes[j] =
        j < estimated ? 0 : products[j] - gusp_dense_dot(estimated, &GUSP_AT(gram, j, 0), change);
  }
  gusp_residuals_add(system, -1, estimated, change, last->swept, count);
  gusp_vectors_add(system->space, -1, estimated, change, last->filtered.rows, last->filtered.rows[count]);
  gusp_residuals v = gusp_residuals_from(last->filtered, count, 1);
  return gusp_residuals_gram(system->effects, v, v, &last->squares);
}

/* The solver's error is relative to what went in, and a score may multiply it by the level of y or A y. */
static gusp_status sweep_and_fit(gusp_regression *regression, double *lagged, double tolerance) {
  gusp_system *system = regression->system;
  gusp_solution *last = &regression->last;
  double sizes[2] = {0}, before = 0;
  if (regression->level_counts)
    GUSP_TRY(gusp_vectors_norms(system->space, 2, (double *[]){last->response, lagged}, sizes));
  double gain = harmless_level / fmax(sizes[0], sizes[1]), residual = sqrt(last->squares);
  for (int pass = 0; pass < 3; pass++) {
    GUSP_TRY(gusp_vectors_norms(system->space, 1, last->swept.rows + regression->basis.count, &before));
    double share = fmin(1, gain * (residual > 0 ? residual : before));
    GUSP_TRY(gusp_residuals_sweep(system->effects, share * tolerance, last->swept, last->filtered.rows));
    GUSP_TRY(fit_last_column(regression));
    residual = sqrt(last->squares);
    if (residual * fmin(1, gain * residual) > 0.1 * share * before) break;
  }
  return GUSP_OK;
}

/* A search goes on after a delta that has no solution, so what was taken from u must reach eta even then. */
static gusp_status solve(gusp_regression *regression, double tolerance) {
  gusp_system *system = regression->system;
  gusp_solution *last = &regression->last;
  GUSP_SCOPE(scratch);
  gusp_block lagged, u = gusp_vector(system->space, last->swept.rows[regression->basis.count]);
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &lagged));
  GUSP_TRY(
      gusp_operator_apply(system->lag, (gusp_way){0}, gusp_vector(system->space, last->response), lagged));
  gusp_block_combine(1, lagged, -1, gusp_vector(system->space, last->systematic), u);
  gusp_status status = gusp_agree(system->context, sweep_and_fit(regression, lagged.data, tolerance));
  if (status && status != GUSP_NO_ROOT) return status;
  char cause[GUSP_MESSAGE_SIZE] = "";
  if (status) {
    memcpy(cause, system->context->message, sizeof cause);
    gusp_clear_error(system->context);
  }
  GUSP_TRY(settle(regression, lagged));
  return status ? GUSP_FAIL(system->context, status, "%s", cause) : GUSP_OK;
}

gusp_status gusp_regression_update(gusp_regression *regression, const double *delta, double tolerance) {
  gusp_system *system = regression->system;
  gusp_solution *last = &regression->last;
  int count = regression->basis.count;
  if (last->tolerance <= tolerance && !memcmp(delta, last->delta, (size_t)system->count * sizeof *delta))
    return GUSP_OK;
  last->tolerance = INFINITY;
  GUSP_TRY(add_imputed(regression, 1));
  gusp_system_set(system, delta);
  GUSP_TRY(add_imputed(regression, -1));
  GUSP_TRY(solve(regression, tolerance));
  if (!(sqrt(last->squares) > share_of_spread * regression->basis.response_norm))
    return refuse_exact_fit(system);
  gusp_dense_multiply(count, 1, count, regression->basis.inverse, false, last->coefficients, false,
                      last->beta);
  gusp_dense_copy((size_t)system->count, delta, last->delta);
  last->tolerance = tolerance;
  return GUSP_OK;
}
