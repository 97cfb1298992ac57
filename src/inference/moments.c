#include "inference/moments.h"

#include "base/dense.h"
#include "inference/forms.h"
#include <math.h>
#include <string.h>

/* The differences are those of the concentrated score, along which beta and sigma^2 move too. Adding back
 * what their moves did gives the derivative of the full score. */
static void observe_information(const gusp_problem *problem, const gusp_score *score,
                                const double *derivatives, gusp_moments *moments) {
  const gusp_regression *regression = problem->regression;
  ptrdiff_t k = regression->count, size = moments->size, first = moments->first_delta, count = problem->count;
  double *information = moments->information, sigma2 = regression->squares / problem->freedom;
  for (ptrdiff_t i = 0; i < k * k; i++) information[i / k * size + i % k] = regression->gram[i] / sigma2;
  for (ptrdiff_t j = 0; first > k && j < k; j++)
    information[j * size + k] = information[k * size + j] = score->beta_score[j] / sigma2;
  if (first > k) information[k * size + k] = problem->freedom / (2 * sigma2 * sigma2);
  for (ptrdiff_t b = 0; b < count; b++) {
    const double *change = derivatives + b * score->smooth, *of_beta = change + count,
                 *of_beta_score = of_beta + k;
    double of_sigma2 = of_beta_score[k];
    for (ptrdiff_t i = 0; i < first; i++) {
      double entry =
          -gusp_dense_dot((int)k, information + i * size, of_beta) - (i < k ? of_beta_score[i] : 0);
      if (first > k) entry -= information[i * size + k] * of_sigma2;
      information[i * size + first + b] = entry;
      information[(first + b) * size + i] += entry;
    }
  }
  for (ptrdiff_t i = 0; i < count * count; i++) {
    const double *change = derivatives + i % count * score->smooth;
    double *row = information + (first + i / count) * size;
    row[first + i % count] = -change[i / count] - gusp_dense_dot((int)k, row, change + count) -
                             (first > k ? row[k] * change[count + 2 * k] : 0);
  }
}

/* The robust scores have no sigma^2, so the division by it is undone in their differences. */
static void hold_scale(const gusp_problem *problem, const gusp_score *score, double *derivatives) {
  int count = problem->count, k = problem->regression->count;
  for (double *change = derivatives; change < derivatives + (ptrdiff_t)count * score->smooth;
       change += score->smooth)
    for (int i = 0; i < count + 2 * k; i++)
      if (i < count || i >= count + k)
        change[i] += score->delta_score[i] * change[count + 2 * k] / *score->sigma2;
}

static gusp_status compute(gusp_problem *problem, gusp_plan plan, const double *delta,
                           const gusp_score *score, bool observed, gusp_moments *moments) {
  const gusp_estimator *estimator = gusp_estimator_get(problem->engine->spec->estimator);
  GUSP_SCOPE(scratch);
  double *derivatives;
  GUSP_NEW(problem->context, &scratch, derivatives, problem->count * score->smooth);
  if (observed)
    GUSP_TRY(gusp_score_derive(problem, estimator, plan, delta, *score->sigma2, problem->count, NULL,
                               derivatives));
  if (estimator->weigh) hold_scale(problem, score, derivatives);
  gusp_progress(problem->context, "standard errors");
  GUSP_TRY(gusp_problem_move(problem, plan, delta));
  GUSP_TRY(estimator->weigh ? gusp_variance_robust(problem, estimator, plan, moments)
                            : gusp_variance_plain(problem, plan, observed, moments));
  if (observed) observe_information(problem, score, derivatives, moments);
  gusp_dense_copy((size_t)problem->regression->count, score->beta_score, moments->score);
  gusp_dense_copy((size_t)problem->count, score->delta_score, moments->score + moments->first_delta);
  return GUSP_OK;
}

gusp_status gusp_moments_find(gusp_problem *problem, gusp_pool *pool, gusp_plan plan, const double *delta,
                              const gusp_score *score, gusp_moments *moments) {
  const gusp_spec *spec = problem->engine->spec;
  bool robust = gusp_estimator_get(spec->estimator)->weigh, observed = robust || spec->observed_hessian,
       definite = false;
  int first = problem->regression->count + !robust, size = first + problem->count,
      length = size + 2 * size * size + 2;
  gusp_forms forms = gusp_forms_plan(problem, delta, plan.exact);
  *moments = (gusp_moments){
      .size = size, .first_delta = first, .probes = forms.identity ? 0 : (int)lround(1 / forms.weight)};
  GUSP_NEW(problem->context, pool, moments->score, length);
  moments->information = moments->score + size;
  moments->variance = moments->information + (ptrdiff_t)size * size;
  moments->shape = moments->variance + (ptrdiff_t)size * size;
  for (int conservative = 0; conservative < 2 && !definite; conservative++) {
    gusp_journal_key key =
        gusp_problem_key(problem, GUSP_STEP_MOMENTS, 4 * observed + 2 * conservative, plan, delta);
    moments->conservative = conservative;
    if (!gusp_journal_recall(&problem->engine->journal, &key, length, moments->score)) {
      memset(moments->score, 0, (size_t)length * sizeof *moments->score);
      GUSP_TRY(compute(problem, plan, delta, score, observed, moments));
      GUSP_TRY(gusp_journal_record(&problem->engine->journal, &key, length, moments->score));
    }
    GUSP_TRY(gusp_dense_definite(problem->context, size, moments->variance, &definite));
  }
  return GUSP_OK;
}
