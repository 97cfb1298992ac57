#include "estimate/score.h"

#include "base/collective.h"
#include "base/dense.h"
#include "estimate/margin.h"
#include "system/random_effects.h"
#include <math.h>

gusp_status gusp_score_new(const gusp_problem *problem, gusp_pool *pool, gusp_score *score) {
  int count = problem->count, regressors = problem->regression->basis.count;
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

/* v'T v = w' (dSigma / 2) w, with w = D_r'B'v. */
static gusp_status add_variance_products(const gusp_point *point, int set, double *products) {
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_block v = gusp_vector(system->space, point->v);
  gusp_variance_direction directions[2];
  int count = gusp_variance_directions(system, set, directions);
  double *sums = NULL, tolerance = point->plan.tolerance;
  if (count) GUSP_TRY(gusp_random_sums(system, &scratch, set, tolerance, v, *point->residual.held, &sums));
  for (int d = 0; d < count; d++)
    GUSP_TRY(
        gusp_random_add_products(system, &directions[d], v.kernel, 0.01 * tolerance, sums, sums, products));
  return GUSP_OK;
}

/* s, for every coefficient. */
static gusp_status sum_products(const gusp_point *point, gusp_tally *tally) {
  const gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_block moved, v = gusp_vector(system->space, point->v);
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &moved));
  for (int d = 0; d < system->direction_count; d++) {
    GUSP_TRY(gusp_point_direction(point, &system->directions[d], moved.data));
    gusp_direction_dots(&system->directions[d], 1, v, moved, NULL, gusp_tally_set(tally, 0));
  }
  for (int set = 0; set < system->effects->span.count; set++)
    GUSP_TRY(add_variance_products(point, set, gusp_tally_set(tally, 0)));
  return gusp_tally_close_block(tally, 1);
}

static gusp_status evaluate(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                            const double *delta, gusp_score *score) {
  int count = problem->count;
  GUSP_SCOPE(scratch);
  gusp_point point;
  gusp_tally products, correction;
  GUSP_TRY(gusp_tally_open(problem->context, &scratch, count, 1, &products));
  GUSP_TRY(gusp_tally_open(problem->context, &scratch, count, plan.sets, &correction));
  GUSP_TRY(gusp_point_at(problem, plan, delta, &point));
  GUSP_TRY(sum_products(&point, &products));
  if (count) GUSP_TRY(estimator->correct(estimator, &point, &plan.refinements, &correction));
  double sigma2 = *score->sigma2 = gusp_estimator_sigma2(estimator, &point);
  /* An estimated rank of D moves sigma^2, which the robust scores do not depend on. */
  double rank_error =
      estimator->adjusted && !estimator->robust ? problem->system->rank.error / problem->freedom : 0;
  for (int a = 0; a < count; a++) {
    score->delta_score[a] = products.total[a] / sigma2 - correction.total[a];
    if (!isfinite(score->delta_score[a]))
      return GUSP_FAIL(problem->context, GUSP_NO_ROOT, "the score is not finite");
    for (int b = 0; b < count; b++)
      score->probe_covariance[a * count + b] =
          correction.covariance[a * count + b] +
          rank_error * rank_error * correction.total[a] * correction.total[b];
  }
  for (int j = 0; j < point.basis->count; j++) {
    score->coefficients[j] = point.solution->coefficients[j];
    score->beta_score[j] = point.solution->slopes[j] / sigma2;
  }
  *score->refinements = plan.refinements;
  return GUSP_OK;
}

gusp_status gusp_score_evaluate(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                                const double *delta, gusp_score *score) {
  gusp_journal *journal = problem->engine->journal;
  gusp_journal_key key = gusp_problem_key(problem, GUSP_STEP_SCORE, estimator->journal_number, plan, delta);
  if (gusp_journal_recall(journal, &key, score->length, score->delta_score)) return GUSP_OK;
  GUSP_TRY(evaluate(problem, estimator, plan, delta, score));
  problem->engine->evaluations++;
  return gusp_journal_record(journal, &key, score->length, score->delta_score);
}

/* A step long enough to stand above the solvers' error, and short against the distance to the edge. */
static gusp_status difference_step(gusp_problem *problem, gusp_plan plan, bool central, const double *delta,
                                   double *step) {
  *step = plan.exact ? 2e-4 : (central ? 0.01 : 0.002);
  for (gusp_role role = 0; role < GUSP_ROLES; role++) {
    double margin = 1;
    GUSP_TRY(gusp_problem_margin(problem, delta, role, &margin));
    while (*step > margin / (central ? 20 : 100) && *step > 1e-6) *step /= 2;
  }
  return GUSP_OK;
}

/* How far a coefficient can move before the score bends: its unit or, in a tight fit, as far as moves the
 * residuals by their own size; a ratio's own size; the distance to a singular bound. A power of 2 keeps it
 * the same on any number of ranks. */
static double straight_stretch(const gusp_problem *problem, const double *delta, double sigma2, int a) {
  const gusp_coefficient *coefficient = &problem->system->coefficients[a];
  const gusp_family *family = coefficient->family;
  double shortness =
      fmax(1, coefficient->unit * problem->signal[coefficient->term] / sqrt(sigma2 * problem->rows));
  if (family->relative)
    shortness = 1 / fmax(delta[a] / coefficient->unit, 0.05);
  else if (family->singular)
    shortness = 1 / (1 - fabs(delta[a]));
  return coefficient->unit / exp2(floor(log2(shortness)));
}

/* A point no farther off than the differences reach serves as well, and its score is on file. */
static const double *nearest_anchor(const gusp_problem *problem, const double *delta, double sigma2,
                                    double reach) {
  for (int a = 0; a < problem->count; a++)
    if (!(fabs(problem->anchor[a] - delta[a]) <= reach * straight_stretch(problem, delta, sigma2, a)))
      return delta;
  return problem->anchor;
}

gusp_status gusp_score_derive(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                              const double *delta, double sigma2, int count, const double *directions,
                              double *derivatives) {
  GUSP_SCOPE(scratch);
  gusp_score ends[2];
  double *point, longest = 0;
  bool central = plan.exact || !gusp_problem_averages_out_at(problem, delta);
  if (!central) plan = gusp_problem_plan(problem, estimator->robust ? 16 : 4, 1);
  if (problem->large && !problem->engine->spec->probes)
    plan.sets = GUSP_MIN(plan.sets, 2); /* the same signs on both sides cancel most of their error */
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
              straight_stretch(problem, delta, sigma2, a);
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
