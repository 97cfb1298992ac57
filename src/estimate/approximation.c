/* The gradient of -N1/2 log |B Q0 (A y - X beta)|^2 + N1/N (log det A + log det B), where Q0 takes out the
 * unfiltered effects. On a balanced panel with unit effects that is the `m` score. The squares need one Gram
 * matrix, and the determinants the moments tr W^j / N, which a sample of the periods gives. */
#include "estimate/approximation.h"

#include "base/collective.h"
#include "base/dense.h"
#include "traces/signs.h"
#include <math.h>

enum { MOMENTS = 24, SAMPLE_ROWS = 50000, MOST_REGRESSORS = 64 };

typedef struct {
  gusp_context *context;
  int count, columns; /* of delta; X, then y and W y */
  gusp_coefficient coefficients[2];
  double freedom;
  double *gram;    /* of the columns and M times them */
  double *moments; /* per term */
  double *normal, *inverse, *weights;
} approximation;

bool gusp_approximation_applies(const gusp_problem *problem) {
  const gusp_system *system = problem->system;
  return problem->large && system->terms.model == GUSP_MODEL_SAR && system->lag->sum.count <= 1 &&
         system->error->sum.count <= 1 && problem->regression->count <= MOST_REGRESSORS;
}

static gusp_status find_gram(const gusp_problem *problem, const approximation *form) {
  gusp_system *system = problem->system;
  gusp_space *space = system->space;
  const gusp_regression *regression = problem->regression;
  GUSP_SCOPE(scratch);
  int size = form->columns, k = regression->count;
  double **fresh, **columns;
  GUSP_NEW(problem->context, &scratch, columns, 2 * size);
  GUSP_TRY(gusp_vectors_new(space, &scratch, size + 2, &fresh));
  for (int j = 0; j < 2 * size; j++) columns[j] = j < k ? regression->swept[j] : fresh[j - k];
  gusp_block y = gusp_vector(space, system->stage->design->response);
  gusp_block_combine(1, y, -1, gusp_vector(space, regression->systematic), gusp_vector(space, columns[k]));
  if (system->terms.lag_count) {
    GUSP_TRY(gusp_filter_derive(system->lag, 0, false, y, gusp_vector(space, columns[k + 1])));
    GUSP_TRY(gusp_vectors_project(system->effects, 1e-9, 1, columns + k + 1));
  }
  for (int j = 0; j < size && system->error->sum.count; j++)
    GUSP_TRY(gusp_filter_derive(system->error, 0, false, gusp_vector(space, columns[j]),
                                gusp_vector(space, columns[size + j])));
  return gusp_vectors_gram(space, 2 * size, columns, 2 * size, columns, form->gram);
}

/* moments[j] = tr (W / radius)^(j + 1) / N */
static gusp_status find_moments(const gusp_problem *problem, const gusp_sparse *matrix, double *moments) {
  const gusp_panel *panel = problem->system->stage->panel;
  gusp_space *space = problem->system->space;
  GUSP_SCOPE(scratch);
  gusp_code end = 0;
  double rows = 0;
  while (end < panel->periods && rows < SAMPLE_ROWS) rows += (double)panel->period_rows[end++];
  gusp_block block[3];
  GUSP_TRY(gusp_slab_blocks_new(space, &scratch, GUSP_FLOAT4, 3, block));
  for (int slab = 0; slab < space->slab_count && space->slabs[slab].first_period < end; slab++) {
    gusp_blocks_move(3, block, slab);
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

/* (z_i - left M z_i)'(z_j - right M z_j) */
static double filtered_product(const approximation *form, int i, double left, int j, double right) {
  const double *plain = form->gram + (ptrdiff_t)i * 2 * form->columns,
               *lagged = plain + (ptrdiff_t)2 * form->columns * form->columns;
  return plain[j] - right * plain[form->columns + j] - left * (lagged[j] - right * lagged[form->columns + j]);
}

static gusp_status score(void *user, const double *delta, double *values) {
  approximation *form = user;
  int size = form->columns, k = size - 2;
  double lambda = form->coefficients[0].is_lag ? delta[0] : 0,
         rho = form->coefficients[form->count - 1].is_lag ? 0 : delta[form->count - 1];
  bool regular = true;
  for (int i = 0; i < k * k; i++) form->normal[i] = filtered_product(form, i / k, rho, i % k, rho);
  GUSP_TRY(gusp_dense_invert(form->context, k, form->normal, form->inverse, &regular));
  for (int i = 0; i < k; i++)
    form->normal[i] =
        lambda * filtered_product(form, i, rho, k + 1, rho) - filtered_product(form, i, rho, k, rho);
  gusp_dense_multiply(k, 1, k, form->inverse, false, form->normal, false, form->weights);
  form->weights[k] = 1;
  form->weights[k + 1] = -lambda;
  double squares = 0, lag = 0, error = 0;
  for (int i = 0; i < size; i++) {
    lag += form->weights[i] * filtered_product(form, i, rho, k + 1, rho);
    for (int j = 0; j < size; j++) {
      double weight = form->weights[i] * form->weights[j];
      squares += weight * filtered_product(form, i, rho, j, rho);
      error += weight * (filtered_product(form, i, rho, j, 0) - filtered_product(form, i, rho, j, 1));
    }
  }
  for (int a = 0; a < form->count; a++) {
    double trace = mean_trace(form->moments + (ptrdiff_t)a * MOMENTS, form->coefficients[a].unit, delta[a]);
    values[a] = regular && squares > 0
                    ? form->freedom * ((form->coefficients[a].is_lag ? lag : error) / squares - trace)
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

static gusp_status margin(void *user, const double *delta, bool lag, double *value) {
  const approximation *form = user;
  *value = 1;
  for (int a = 0; a < form->count; a++)
    if (form->coefficients[a].is_lag == lag) *value = 0.99 - fabs(delta[a]) / form->coefficients[a].unit;
  return GUSP_OK;
}

static gusp_status summarize_data(gusp_problem *problem, const approximation *form, int length) {
  const gusp_system *system = problem->system;
  gusp_journal_key key = {.kind = GUSP_STEP_APPROXIMATION};
  if (gusp_journal_recall(&problem->engine->journal, &key, length, form->gram)) return GUSP_OK;
  GUSP_TRY(find_gram(problem, form));
  for (int term = 0; term < form->count; term++) {
    int matrix = system->terms.term[term].matrix;
    if (term && matrix == system->terms.term[0].matrix)
      gusp_dense_copy(MOMENTS, form->moments, form->moments + MOMENTS);
    else
      GUSP_TRY(
          find_moments(problem, &system->stage->matrices[matrix], form->moments + (ptrdiff_t)term * MOMENTS));
  }
  return gusp_journal_record(&problem->engine->journal, &key, length, form->gram);
}

gusp_status gusp_approximation_create(gusp_problem *problem, gusp_pool *pool, gusp_equations *equations) {
  const gusp_system *system = problem->system;
  gusp_context *context = problem->context;
  approximation *form;
  int size = problem->regression->count + 2, area = 4 * size * size;
  GUSP_NEW(context, pool, form, 1);
  *form = (approximation){
      .context = context, .count = system->terms.count, .columns = size, .freedom = problem->freedom};
  for (int term = 0; term < form->count; term++)
    form->coefficients[term] = system->coefficients[system->first_of_term[term]];
  GUSP_NEW(context, pool, form->gram, area + 2 * MOMENTS);
  GUSP_NEW(context, pool, form->normal, size * size);
  GUSP_NEW(context, pool, form->inverse, size * size);
  GUSP_NEW(context, pool, form->weights, size);
  form->moments = form->gram + area;
  *equations = (gusp_equations){context, form->count, form->coefficients, 0.15, form, score, information,
                                margin,  NULL};
  return summarize_data(problem, form, area + 2 * MOMENTS);
}
