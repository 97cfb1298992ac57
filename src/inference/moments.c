#include "inference/moments.h"

#include "base/dense.h"
#include "search/root.h"
#include <math.h>
#include <string.h>

static gusp_view block(const gusp_moments *moments, double *matrix, gusp_group rows, gusp_group columns) {
  int k = moments->regressors, first = moments->first_delta, size = moments->size;
  const struct {
    int first, end;
  } groups[] = {[GUSP_BETA] = {0, k},
                [GUSP_SIGMA2] = {k, first},
                [GUSP_DELTA] = {first, size},
                [GUSP_LAGS] = {first, first + moments->lags},
                [GUSP_CONCENTRATED] = {0, first},
                [GUSP_QUADRATIC] = {k, size},
                [GUSP_ALL] = {0, size}};
  return gusp_view_part(gusp_view_of(matrix, size, size), groups[rows].first,
                        groups[rows].end - groups[rows].first, groups[columns].first,
                        groups[columns].end - groups[columns].first);
}

gusp_view gusp_variance_block(const gusp_moments *moments, gusp_group rows, gusp_group columns) {
  return block(moments, moments->variance, rows, columns);
}

gusp_view gusp_information_block(const gusp_moments *moments, gusp_group rows, gusp_group columns) {
  return block(moments, moments->information, rows, columns);
}

void gusp_moments_scale_sigma2(gusp_moments *moments, double factor) {
  gusp_view_scale(factor, gusp_variance_block(moments, GUSP_SIGMA2, GUSP_ALL));
  gusp_view_scale(factor, gusp_variance_block(moments, GUSP_ALL, GUSP_SIGMA2));
  gusp_view_scale(factor, gusp_information_block(moments, GUSP_SIGMA2, GUSP_ALL));
  gusp_view_scale(factor, gusp_information_block(moments, GUSP_ALL, GUSP_SIGMA2));
}

static const gusp_estimator *estimator_of(const gusp_problem *problem) {
  return gusp_estimator_get(problem->engine->spec->estimator);
}

const gusp_variance_method *gusp_variance_method_of(const gusp_problem *problem) {
  if (problem->system->stage->design->clusters.level) return &gusp_variance_clustered;
  if (problem->system->effects->has_ridge) return &gusp_variance_normal;
  return estimator_of(problem)->robust ? &gusp_variance_robust : &gusp_variance_plain;
}

static int length_of(const gusp_moments *moments) {
  return moments->size + 2 * moments->size * moments->size + 3;
}

gusp_status gusp_moments_new(const gusp_problem *problem, gusp_pool *pool, gusp_departures departures,
                             gusp_moments *moments) {
  int k = problem->regression->basis.count, first = k + !estimator_of(problem)->robust,
      size = first + problem->count + departures.count;
  *moments = (gusp_moments){.departures = departures,
                            .size = size,
                            .regressors = k,
                            .first_delta = first,
                            .lags = problem->system->lag_coefficients};
  GUSP_NEW(problem->context, pool, moments->score, length_of(moments));
  moments->information = moments->score + size;
  moments->variance = moments->information + (ptrdiff_t)size * size;
  moments->shape = moments->variance + (ptrdiff_t)size * size;
  moments->probes = moments->shape + 2;
  return GUSP_OK;
}

/* The derivatives of the concentrated score's parts (score.h), with a row for each coefficient of delta. */
typedef struct {
  gusp_view delta_score, beta, beta_score, sigma2;
} differences;

static differences split(const gusp_moments *moments, const gusp_score *score, double *derivatives) {
  int count = moments->size - moments->first_delta, k = moments->regressors;
  gusp_view all = gusp_view_of(derivatives, count, score->smooth);
  return (differences){gusp_view_part(all, 0, count, 0, count), gusp_view_part(all, 0, count, count, k),
                       gusp_view_part(all, 0, count, count + k, k),
                       gusp_view_part(all, 0, count, count + 2 * k, 1)};
}

/* The robust scores have no sigma^2, so the division by it is undone in their differences. */
static void hold_scale(const gusp_score *score, const differences *d) {
  gusp_view_add_product(1 / *score->sigma2, d->sigma2,
                        gusp_view_of(score->delta_score, d->delta_score.columns, 1), d->delta_score);
  gusp_view_add_product(1 / *score->sigma2, d->sigma2,
                        gusp_view_of(score->beta_score, d->beta_score.columns, 1), d->beta_score);
}

/* -J among beta and sigma^2, which needs no differences. */
static void inform_concentrated(const gusp_point *point, const gusp_score *score, gusp_moments *moments) {
  int k = moments->regressors;
  double sigma2 = point->sigma2;
  gusp_view beta_score = gusp_view_of(score->beta_score, k, 1);
  gusp_view_add(1 / sigma2, gusp_view_of(point->solution->gram, k, k),
                gusp_information_block(moments, GUSP_BETA, GUSP_BETA));
  if (moments->first_delta == k) return;
  gusp_view_add(1 / sigma2, beta_score, gusp_information_block(moments, GUSP_BETA, GUSP_SIGMA2));
  gusp_view_add_transposed(1 / sigma2, beta_score, gusp_information_block(moments, GUSP_SIGMA2, GUSP_BETA));
  *gusp_information_block(moments, GUSP_SIGMA2, GUSP_SIGMA2).entries =
      point->problem->freedom / (2 * sigma2 * sigma2);
}

/* Along the differences beta and sigma^2 move too. Takes what their moves did to some scores from those
 * scores' -J by delta. */
static void undo_moves(const differences *d, gusp_group rows, gusp_moments *moments) {
  gusp_view by_delta = gusp_information_block(moments, rows, GUSP_DELTA);
  gusp_view_add_product(-1, gusp_information_block(moments, rows, GUSP_BETA), d->beta, by_delta);
  if (moments->first_delta > moments->regressors)
    gusp_view_add_product(-1, gusp_information_block(moments, rows, GUSP_SIGMA2), d->sigma2, by_delta);
}

/* But for a correction, the scores are the gradient of one function, so their cross derivatives agree. */
static void inform_delta(const differences *d, gusp_moments *moments) {
  gusp_view_add_transposed(-1, d->beta_score, gusp_information_block(moments, GUSP_BETA, GUSP_DELTA));
  undo_moves(d, GUSP_CONCENTRATED, moments);
  gusp_view_add_transposed(1, gusp_information_block(moments, GUSP_CONCENTRATED, GUSP_DELTA),
                           gusp_information_block(moments, GUSP_DELTA, GUSP_CONCENTRATED));
  gusp_view_add_transposed(-1, d->delta_score, gusp_information_block(moments, GUSP_DELTA, GUSP_DELTA));
  undo_moves(d, GUSP_DELTA, moments);
}

static gusp_status compute(gusp_problem *problem, gusp_plan plan, const double *delta,
                           const gusp_score *score, gusp_moments *moments) {
  const gusp_estimator *estimator = estimator_of(problem);
  GUSP_SCOPE(scratch);
  gusp_point point;
  double *derivatives;
  GUSP_NEW(problem->context, &scratch, derivatives, problem->count * score->smooth);
  differences d = split(moments, score, derivatives);
  if (moments->observed)
    GUSP_TRY(gusp_score_derive(problem, estimator, plan, delta, *score->sigma2, problem->count, NULL,
                               derivatives));
  if (estimator->robust) hold_scale(score, &d);
  gusp_progress(problem->context, "standard errors");
  GUSP_TRY(gusp_point_at(problem, plan, delta, &point));
  moments->shape[0] = moments->shape[1] = NAN;
  GUSP_TRY(gusp_variance_method_of(problem)->find(&point, moments));
  if (moments->observed) {
    inform_concentrated(&point, score, moments);
    inform_delta(&d, moments);
  }
  gusp_dense_copy((size_t)moments->regressors, score->beta_score, moments->score);
  gusp_dense_copy((size_t)problem->count, score->delta_score, moments->score + moments->first_delta);
  return GUSP_OK;
}

static gusp_status recall_or_compute(gusp_problem *problem, gusp_plan plan, const double *delta,
                                     const gusp_score *score, gusp_moments *moments) {
  gusp_journal *journal = problem->engine->journal;
  gusp_journal_key key = gusp_problem_key(problem, GUSP_STEP_MOMENTS,
                                          8 + 4 * moments->observed + 2 * moments->conservative, plan, delta);
  if (gusp_journal_recall(journal, &key, length_of(moments), moments->score)) return GUSP_OK;
  memset(moments->score, 0, (size_t)length_of(moments) * sizeof *moments->score);
  GUSP_TRY(compute(problem, plan, delta, score, moments));
  return gusp_journal_record(journal, &key, length_of(moments), moments->score);
}

gusp_status gusp_moments_find(gusp_problem *problem, gusp_pool *pool, gusp_plan plan, const double *delta,
                              const gusp_score *score, gusp_moments *moments) {
  bool definite = true;
  GUSP_TRY(gusp_moments_new(problem, pool, (gusp_departures){0}, moments));
  moments->observed = estimator_of(problem)->robust || problem->engine->spec->observed_hessian;
  GUSP_TRY(recall_or_compute(problem, plan, delta, score, moments));
  if (gusp_variance_method_of(problem)->without)
    GUSP_TRY(gusp_dense_definite(problem->context, moments->size, moments->variance, &definite));
  moments->conservative = !definite;
  return definite ? GUSP_OK : recall_or_compute(problem, plan, delta, score, moments);
}

gusp_status gusp_moments_sandwich(const gusp_problem *problem, const gusp_moments *moments, const bool *held,
                                  double *influence, double *vcov, bool *regular) {
  GUSP_SCOPE(scratch);
  int size = moments->size, k = moments->regressors;
  bool *known;
  GUSP_NEW(problem->context, &scratch, known, size);
  for (int a = 0; a < problem->count; a++) known[moments->first_delta + a] = held[a];
  GUSP_TRY(gusp_invert_free(problem->context, size, known, moments->information, influence, regular));
  GUSP_TRY(
      gusp_dense_solve_upper(problem->context, k, k, problem->regression->basis.triangle, size, influence));
  GUSP_TRY(gusp_dense_sandwich(problem->context, size, size, influence, moments->variance, vcov));
  gusp_dense_symmetrize(size, vcov);
  return GUSP_OK;
}
