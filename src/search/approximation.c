/* The gradient of -N1/2 log |B Q0 (A y - X beta)|^2 + N1/N (log det A + log det B), where Q0 takes out the
 * unfiltered effects. On a balanced panel with unit effects that is the `m` score. The squares need one Gram
 * matrix, once each filter is cut to a short power series. The determinants need the moments tr W^j / N,
 * which a sample of the periods gives; those of an exponential are 1. */
#include "search/approximation.h"

#include "base/collective.h"
#include "base/dense.h"
#include "traces/signs.h"
#include <math.h>

enum { MOMENTS = 24, SAMPLE_ROWS = 50000, MOST_COLUMNS = 1024, POWERS = GUSP_MOST_SERIES_DEGREE + 1 };

/* The moments stand in for a determinant only inside the unit circle, and the series for an exponential too.
 */
static const double farthest = 0.99, stride = 0.15;

/* Of the sweep of y's lags, which hold its level; a form that leaves part of the model out gives only a
 * start. */
static const double close_tolerance = 1e-9, start_tolerance = 1e-5;

typedef struct {
  gusp_context *context;
  const gusp_filter_model *model;
  int count; /* of delta */
  gusp_coefficient coefficients[2];
  gusp_unknown unknowns[2];
  int regressors, columns, powers; /* columns: X, then Q0 W^k y from k = 0; powers of M, from the zeroth */
  double freedom;
  double *gram;    /* of the columns, M times them, and so on */
  double *moments; /* per term */
  double *filtered,
      *moved; /* the columns' products (B z_i)'(B z_j), and with -dB / d rho in the second B's place */
  double *normal, *inverse, *weights;
} approximation;

/* They come first. */
static int spatial_terms(const gusp_system *system) {
  return system->spatial_lag->sum.count + system->spatial_error->sum.count;
}

bool gusp_approximation_applies(const gusp_problem *problem) {
  const gusp_system *system = problem->system;
  int powers = system->spatial_lag->model->degree + 1;
  return problem->large && system->lag->traits.spatial && !system->effects->has_ridge &&
         spatial_terms(system) && system->spatial_lag->sum.count <= 1 &&
         system->spatial_error->sum.count <= 1 &&
         (problem->regression->basis.count + powers) * powers <= MOST_COLUMNS;
}

static bool is_lag(const gusp_coefficient *coefficient) {
  return coefficient->family->role == GUSP_IN_RESPONSE;
}

/* Q0 W^k y, for each k. */
static gusp_status sweep_lags(const gusp_problem *problem, int count, double **lags) {
  gusp_system *system = problem->system;
  gusp_space *space = system->space;
  gusp_block y = gusp_vector(space, problem->regression->last.response);
  gusp_block_combine(1, y, -1, gusp_vector(space, problem->regression->last.systematic),
                     gusp_vector(space, lags[0]));
  if (!system->lag_directions) return GUSP_OK;
  for (int k = 1; k < count; k++)
    GUSP_TRY(gusp_sparse_multiply(system->spatial_lag->sum.matrices[0], false, 1,
                                  k > 1 ? gusp_vector(space, lags[k - 1]) : y, 0,
                                  gusp_vector(space, lags[k])));
  gusp_residuals lagged = {count - 1, lags + 1, NULL};
  return gusp_residuals_sweep(system->effects,
                              gusp_system_is_plain(system) ? close_tolerance : start_tolerance, lagged, NULL);
}

static gusp_status find_gram(const gusp_problem *problem, const approximation *form) {
  gusp_space *space = problem->system->space;
  const gusp_combination *error = &problem->system->spatial_error->sum;
  GUSP_SCOPE(scratch);
  int k = form->regressors, size = form->columns * form->powers;
  double **lags;
  gusp_sweep sweep;
  gusp_block *block;
  GUSP_NEW(problem->context, &scratch, block, size);
  GUSP_TRY(gusp_vectors_new(space, &scratch, form->columns - k, &lags));
  GUSP_TRY(sweep_lags(problem, form->columns - k, lags));
  GUSP_TRY(gusp_sweep_open(space, &scratch, GUSP_VECTOR, size - form->columns, &sweep));
  while (gusp_sweep_next(&sweep)) {
    for (int j = 0; j < form->columns; j++)
      block[j] = gusp_sweep_part(
          &sweep, gusp_vector(space, j < k ? problem->regression->last.swept.rows[j] : lags[j - k]));
    for (int j = 0; j < sweep.work_count; j++) {
      block[form->columns + j] = sweep.work[j];
      if (error->count)
        GUSP_TRY(gusp_sparse_multiply(error->matrices[0], false, 1, block[j], 0, sweep.work[j]));
      else
        gusp_block_zero(sweep.work[j]);
    }
    gusp_blocks_gram(1, size, block, size, block, form->gram);
  }
  return gusp_sum(problem->context, form->gram, (size_t)size * (size_t)size);
}

/* moments[j] = tr (W / radius)^(j + 1) / N */
static gusp_status find_moments(const gusp_problem *problem, const gusp_sparse *matrix, double *moments) {
  const gusp_panel *panel = problem->system->stage->panel;
  gusp_space *space = problem->system->space;
  GUSP_SCOPE(scratch);
  gusp_code end = 0;
  double rows = 0;
  while (end < panel->periods && rows < SAMPLE_ROWS) rows += (double)panel->period_rows[end++];
  gusp_sweep sweep;
  GUSP_TRY(gusp_sweep_open(space, &scratch, GUSP_FLOAT4, 3, &sweep));
  for (const gusp_block *block = sweep.work;
       gusp_sweep_next(&sweep) && space->slabs[block->first_slab].first_period < end;) {
    gusp_random_signs(problem->engine->spec->seed, GUSP_STREAM_SEARCH, 0, block[2]);
    gusp_block_mask(1, block[2], 0, end, false, block[2]);
    for (int j = 0; j < MOMENTS; j++) {
      GUSP_TRY(gusp_sparse_multiply(matrix, false, 1 / matrix->radius, block[j ? (j - 1) % 2 : 2], 0,
                                    block[j % 2]));
      if (j) moments[j] += gusp_block_dot(block[2], block[j % 2]) / rows / block->kernel->width;
    }
  }
  return gusp_sum(problem->context, moments, MOMENTS);
}

/* tr W (I - coefficient W)^-1 / N, taking later moments to equal the last. */
static double mean_trace(const double *moments, double unit, double coefficient) {
  double x = coefficient / unit, sum = moments[MOMENTS - 1] / (1 - x);
  for (int j = MOMENTS - 2; j >= 0; j--) sum = moments[j] + x * sum;
  return sum / unit;
}

/* The weights of the matrix's powers in a filter, and in minus its derivative. */
static void expand_filter(const gusp_filter_model *model, double coefficient, double *value, double *slope) {
  double power = 1, lower_power = 0;
  for (int k = 0; k <= model->degree; k++) {
    value[k] = model->series[k] * power;
    slope[k] = -k * model->series[k] * lower_power;
    lower_power = power;
    power *= coefficient;
  }
}

static void filter_products(const approximation *form, double rho) {
  double value[POWERS] = {0}, slope[POWERS] = {0};
  ptrdiff_t size = form->columns, width = size * form->powers;
  expand_filter(form->model, rho, value, slope);
  for (ptrdiff_t at = 0; at < size * size; at++) {
    form->filtered[at] = form->moved[at] = 0;
    for (int left = 0; left < form->powers; left++)
      for (int right = 0; right < form->powers; right++) {
        double product =
            value[left] * form->gram[(left * size + at / size) * width + right * size + at % size];
        form->filtered[at] += product * value[right];
        form->moved[at] += product * slope[right];
      }
  }
}

static gusp_status score(void *user, const double *delta, double *values) {
  approximation *form = user;
  int k = form->regressors;
  ptrdiff_t size = form->columns;
  double lambda = is_lag(&form->coefficients[0]) ? delta[0] : 0,
         rho = is_lag(&form->coefficients[form->count - 1]) ? 0 : delta[form->count - 1], slope[POWERS];
  bool regular = true;
  filter_products(form, rho);
  expand_filter(form->model, lambda, form->weights + k, slope);
  for (int i = 0; i < k * k; i++) form->normal[i] = form->filtered[i / k * size + i % k];
  GUSP_TRY(gusp_dense_invert(form->context, k, form->normal, form->inverse, &regular));
  for (int i = 0; i < k; i++)
    form->normal[i] = -gusp_dense_dot(form->powers, form->filtered + i * size + k, form->weights + k);
  gusp_dense_multiply(k, 1, k, form->inverse, false, form->normal, false, form->weights);
  double squares = 0, lag = 0, error = 0;
  for (int i = 0; i < size; i++) {
    squares += form->weights[i] * gusp_dense_dot(form->columns, form->filtered + i * size, form->weights);
    lag += form->weights[i] * gusp_dense_dot(form->powers, form->filtered + i * size + k, slope);
    error += form->weights[i] * gusp_dense_dot(form->columns, form->moved + i * size, form->weights);
  }
  for (int a = 0; a < form->count; a++) {
    double trace = form->model->exponential ? 0
                                            : mean_trace(form->moments + (ptrdiff_t)a * MOMENTS,
                                                         form->coefficients[a].unit, delta[a]);
    values[a] = regular && squares > 0
                    ? form->freedom * ((is_lag(&form->coefficients[a]) ? lag : error) / squares - trace)
                    : 0;
  }
  return GUSP_OK;
}

/* Minus the derivative, with its eigenvalues made positive. */
static gusp_status information(void *user, const double *delta, double *matrix) {
  const approximation *form = user;
  int count = form->count;
  double here[2], there[2], vectors[4], values[2];
  GUSP_TRY(score(user, delta, here));
  for (int b = 0; b < count; b++) {
    double moved[2] = {delta[0], delta[count - 1]}, step = 1e-5 * form->coefficients[b].unit;
    moved[b] += step;
    GUSP_TRY(score(user, moved, there));
    for (int a = 0; a < count; a++) vectors[a * count + b] = (here[a] - there[a]) / step;
  }
  gusp_dense_symmetrize(count, vectors);
  GUSP_TRY(gusp_dense_eigen(form->context, count, vectors, values));
  double diagonal[4] = {fabs(values[0]), 0, 0, fabs(values[count - 1])};
  return gusp_dense_sandwich(form->context, count, count, vectors, diagonal, matrix);
}

static gusp_status margin(void *user, const double *delta, int region, double *value) {
  const approximation *form = user;
  *value = 1;
  for (int a = 0; a < form->count; a++)
    if (form->unknowns[a].region == region) *value = farthest - fabs(delta[a]) / form->unknowns[a].unit;
  return GUSP_OK;
}

static gusp_status summarize_data(gusp_problem *problem, const approximation *form, int length) {
  const gusp_system *system = problem->system;
  gusp_journal_key key = {.kind = GUSP_STEP_APPROXIMATION};
  if (gusp_journal_recall(problem->engine->journal, &key, length, form->gram)) return GUSP_OK;
  GUSP_TRY(find_gram(problem, form));
  for (int term = 0; term < form->count && !form->model->exponential; term++) {
    int matrix = system->terms.term[term].matrix;
    if (term && matrix == system->terms.term[0].matrix)
      gusp_dense_copy(MOMENTS, form->moments, form->moments + MOMENTS);
    else
      GUSP_TRY(
          find_moments(problem, &system->stage->matrices[matrix], form->moments + (ptrdiff_t)term * MOMENTS));
  }
  return gusp_journal_record(problem->engine->journal, &key, length, form->gram);
}

gusp_status gusp_approximation_create(gusp_problem *problem, const gusp_unknown *unknowns, gusp_pool *pool,
                                      gusp_equations *equations) {
  const gusp_system *system = problem->system;
  gusp_context *context = problem->context;
  approximation *form;
  int k = problem->regression->basis.count, powers = system->spatial_lag->model->degree + 1,
      size = k + powers, area = powers * powers * size * size;
  GUSP_NEW(context, pool, form, 1);
  *form = (approximation){.context = context,
                          .model = system->spatial_lag->model,
                          .count = spatial_terms(system),
                          .regressors = k,
                          .columns = size,
                          .powers = powers,
                          .freedom = problem->freedom};
  *equations = (gusp_equations){.context = context,
                                .count = form->count,
                                .unknowns = form->unknowns,
                                .user = form,
                                .score = score,
                                .information = information,
                                .margin = margin};
  for (int term = 0; term < form->count; term++) {
    form->coefficients[term] = system->coefficients[system->first_of_term[term]];
    form->unknowns[term] = unknowns[system->first_of_term[term]];
    form->unknowns[term].stride = stride;
    equations->regions = GUSP_MAX(equations->regions, form->unknowns[term].region);
  }
  GUSP_NEW(context, pool, form->gram, area + 2 * MOMENTS);
  GUSP_NEW(context, pool, form->filtered, size * size);
  GUSP_NEW(context, pool, form->moved, size * size);
  GUSP_NEW(context, pool, form->normal, size * size);
  GUSP_NEW(context, pool, form->inverse, size * size);
  GUSP_NEW(context, pool, form->weights, size);
  form->moments = form->gram + area;
  return summarize_data(problem, form, area + 2 * MOMENTS);
}
