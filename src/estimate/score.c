#include "estimate/score.h"

#include "base/collective.h"
#include "base/dense.h"
#include <math.h>

gusp_status gusp_score_new(const gusp_problem *problem, gusp_pool *pool, gusp_score *score) {
  int count = problem->count, regressors = problem->regression->count;
  score->smooth = count + 2 * regressors + 1;
  score->length = score->smooth + 1 + count * count;
  GUSP_NEW(problem->context, pool, score->delta_score, score->length);
  score->coefficients = score->delta_score + count;
  score->beta_score = score->coefficients + regressors;
  score->sigma2 = score->beta_score + regressors;
  score->refinements = score->sigma2 + 1;
  score->probe_covariance = score->refinements + 1;
  return GUSP_OK;
}

/* s, for every coefficient. */
static gusp_status sum_products(const gusp_problem *problem, gusp_tally *tally) {
  const gusp_system *system = problem->system;
  GUSP_SCOPE(scratch);
  gusp_block direction, v = gusp_vector(system->space, gusp_regression_v(problem->regression));
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &direction));
  for (int term = 0; term < system->terms.count; term++) {
    GUSP_TRY(gusp_regression_direction(problem->regression, term, direction.data));
    gusp_system_term_dots(system, term, 1, v, direction, NULL, gusp_tally_set(tally, 0));
  }
  return gusp_tally_close_block(tally, 1);
}

static gusp_status evaluate(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                            const double *delta, gusp_score *score) {
  const gusp_regression *regression = problem->regression;
  int count = problem->count;
  GUSP_SCOPE(scratch);
  gusp_tally products, correction;
  GUSP_TRY(gusp_tally_open(problem->context, &scratch, count, 1, &products));
  GUSP_TRY(gusp_tally_open(problem->context, &scratch, count, plan.sets, &correction));
  GUSP_TRY(gusp_problem_move(problem, plan, delta));
  GUSP_TRY(sum_products(problem, &products));
  problem->system->lag->accuracy = problem->system->error->accuracy;
  if (count) GUSP_TRY(estimator->correct(estimator, problem, &plan, &correction));
  double sigma2 = *score->sigma2 = gusp_estimator_sigma2(estimator, problem);
  /* An estimated rank of D moves sigma^2, which the robust scores do not depend on. */
  double rank_error =
      estimator->adjusted && !estimator->weigh ? problem->system->stage->rank.error / problem->freedom : 0;
  for (int a = 0; a < count; a++) {
    score->delta_score[a] = products.total[a] / sigma2 - correction.total[a];
    if (!isfinite(score->delta_score[a]))
      return GUSP_FAIL(problem->context, GUSP_NO_ROOT, "the score is not finite");
    for (int b = 0; b < count; b++)
      score->probe_covariance[a * count + b] =
          correction.covariance[a * count + b] +
          rank_error * rank_error * correction.total[a] * correction.total[b];
  }
  for (int j = 0; j < regression->count; j++) {
    score->coefficients[j] = regression->coefficients[j];
    score->beta_score[j] = regression->slopes[j] / sigma2;
  }
  *score->refinements = plan.refinements;
  return GUSP_OK;
}

gusp_status gusp_score_evaluate(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                                const double *delta, gusp_score *score) {
  gusp_journal *journal = &problem->engine->journal;
  gusp_journal_key key = gusp_problem_key(problem, GUSP_STEP_SCORE, estimator->journal_number, plan, delta);
  if (gusp_journal_recall(journal, &key, score->length, score->delta_score)) return GUSP_OK;
  GUSP_TRY(evaluate(problem, estimator, plan, delta, score));
  problem->engine->evaluations++;
  return gusp_journal_record(journal, &key, score->length, score->delta_score);
}

/* A step long enough to stand above the solvers' error, and short against the distance to the edge. */
static gusp_status difference_step(gusp_problem *problem, gusp_plan plan, bool central, const double *delta,
                                   double *step) {
  double lag = 1, error = 1;
  GUSP_TRY(gusp_problem_margin(problem, delta, true, &lag));
  GUSP_TRY(gusp_problem_margin(problem, delta, false, &error));
  *step = plan.exact ? 2e-4 : (central ? 0.01 : 0.002);
  while (*step > fmin(lag, error) / (central ? 20 : 100) && *step > 1e-6) *step /= 2;
  return GUSP_OK;
}

/* How far a coefficient can move before the score bends: its unit or, in a tight fit, as far as moves the
 * residuals by their own size. A power of 2 keeps it the same on any number of ranks. */
static double straight_stretch(const gusp_problem *problem, double sigma2, int a) {
  const gusp_coefficient *coefficient = &problem->system->coefficients[a];
  double tightness = coefficient->unit * problem->signal[coefficient->term] / sqrt(sigma2 * problem->rows);
  return coefficient->unit / exp2(floor(log2(fmax(1, tightness))));
}

/* A point no farther off than the differences reach serves as well, and its score is on file. */
static const double *nearest_anchor(const gusp_problem *problem, const double *delta, double sigma2,
                                    double reach) {
  for (int a = 0; a < problem->count; a++)
    if (!(fabs(problem->anchor[a] - delta[a]) <= reach * straight_stretch(problem, sigma2, a))) return delta;
  return problem->anchor;
}

gusp_status gusp_score_derive(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                              const double *delta, double sigma2, int count, const double *directions,
                              double *derivatives) {
  GUSP_SCOPE(scratch);
  gusp_score ends[2];
  double *point, longest = 0;
  bool central = plan.exact || !gusp_problem_averages_out_at(problem, delta);
  if (!central) plan = gusp_problem_plan(problem, estimator->weigh ? 16 : 4, 1);
  GUSP_TRY(gusp_score_new(problem, &scratch, &ends[0]));
  GUSP_TRY(gusp_score_new(problem, &scratch, &ends[1]));
  GUSP_NEW(problem->context, &scratch, point, problem->count);
  GUSP_TRY(difference_step(problem, plan, central, delta, &longest));
  if (!central) delta = nearest_anchor(problem, delta, sigma2, longest);
  if (!central && count) GUSP_TRY(gusp_score_evaluate(problem, estimator, plan, delta, &ends[1]));
  plan.refinements =
      (int)*ends[1].refinements; /* the same from the first evaluation on, or the score would jump */
  for (int i = 0; i < count; i++) {
    double size = 0;
    for (int a = 0; a < problem->count; a++)
      size += fabs(directions ? directions[i * problem->count + a] : a == i) /
              straight_stretch(problem, sigma2, a);
    double step = longest / size;
    for (int end = 0; end <= central; end++) {
      for (int a = 0; a < problem->count; a++)
        point[a] =
            delta[a] + (end ? -step : step) * (directions ? directions[i * problem->count + a] : a == i);
      GUSP_TRY(gusp_score_evaluate(problem, estimator, plan, point, &ends[end]));
      plan.refinements = (int)*ends[end].refinements;
    }
    for (int j = 0; j < ends->smooth; j++)
      derivatives[i * ends->smooth + j] =
          (ends[0].delta_score[j] - ends[1].delta_score[j]) / (central ? 2 * step : step);
  }
  return GUSP_OK;
}
