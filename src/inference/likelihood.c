/* With t_a the trace that the estimator subtracts for delta_a, and n the N1 of `m` or the observations of
 * `qml`,
 *
 *   l = -(n / 2) (log 2 pi sigma^2 + 1) - integral from 0 to 1 of the sum of delta_a t_a(u delta) du
 *
 * On a balanced panel that of `m` is the transformed likelihood of Lee and Yu (2010). The integral is by
 * Gauss and Legendre's rule, whose error falls at a rate that the nearest singularity sets. */
#include "inference/likelihood.h"

#include "base/collective.h"
#include "base/dense.h"
#include "estimate/margin.h"
#include "system/random_effects.h"
#include <math.h>

enum { FEWEST_NODES = 2, MOST_NODES = 40 };

/* The error allowed in l. That of the probes grows as the root of N. */
static const double exact_error = 1e-7, error_per_root_row = 1e-3;

/* Coefficients without a margin are taken to be no nearer to a singularity than this. */
static const double nearest_reach = 0.97;

/* Random effects put a pole at about u = -1 / gain, which u = (exp(s log(1 + gain)) - 1) / gain moves away.
 */
typedef struct {
  double gain, stretch;
  int count;
  double nodes[MOST_NODES], weights[MOST_NODES]; /* in u */
} quadrature;

/* delta as a share of the way to the first singularity on its ray. */
static gusp_status find_reach(gusp_problem *problem, const double *delta, double *reach) {
  const gusp_system *system = problem->system;
  double through_time[GUSP_ROLES] = {0};
  *reach = 0.05;
  for (int a = 0; a < system->count; a++) {
    const gusp_coefficient *coefficient = &system->coefficients[a];
    if (!coefficient->family->relative && !coefficient->family->spatial)
      through_time[coefficient->family->role] += fabs(delta[a]) / coefficient->unit;
  }
  for (gusp_role role = 0; role < GUSP_ROLES; role++) {
    double size = gusp_problem_size(problem, delta, role), margin = 1;
    GUSP_TRY(gusp_problem_margin(problem, delta, role, &margin));
    size =
        system->spatial_lag->model->bounded ? fmax(1 - margin, fmin(size, nearest_reach)) : size / (1 + size);
    *reach = fmax(*reach, fmax(size, fmin(size + through_time[role], nearest_reach)));
  }
  return GUSP_OK;
}

/* Golub and Welsch (1969). */
static gusp_status place_nodes(gusp_context *context, quadrature *rule) {
  double jacobi[MOST_NODES * MOST_NODES] = {0};
  int n = rule->count;
  for (int i = 1; i < n; i++) jacobi[i * n + i - 1] = jacobi[(i - 1) * n + i] = i / sqrt(4.0 * i * i - 1);
  GUSP_TRY(gusp_dense_eigen(context, n, jacobi, rule->nodes));
  for (int i = 0; i < n; i++) {
    double s = (rule->nodes[i] + 1) / 2;
    rule->nodes[i] = expm1(s * rule->stretch) / rule->gain;
    rule->weights[i] = jacobi[i] * jacobi[i] * rule->stretch * exp(s * rule->stretch) / rule->gain;
  }
  return GUSP_OK;
}

static gusp_status plan_quadrature(const gusp_point *point, quadrature *rule) {
  gusp_problem *problem = point->problem;
  double reach = 0, error = point->plan.exact ? exact_error : error_per_root_row * sqrt(problem->rows);
  GUSP_TRY(find_reach(problem, point->solution->delta, &reach));
  rule->gain = fmax(gusp_random_gain(point->system) - 1, 1e-6);
  rule->stretch = log1p(rule->gain);
  double pole = log1p(rule->gain / reach) / rule->stretch;
  double rate = fmin(acosh(2 * pole - 1), asinh(2 * acos(-1) / rule->stretch) / 2);
  rule->count = (int)fmax(FEWEST_NODES, fmin(ceil(log(problem->rows / error) / (2 * rate)), MOST_NODES));
  return place_nodes(problem->context, rule);
}

/* The nodes share their probes, so their errors add up. */
static gusp_status add_node(const gusp_estimator *estimator, const gusp_point *point, double u, double weight,
                            double *sums) {
  gusp_system *system = point->system;
  const double *delta = point->solution->delta;
  GUSP_SCOPE(scratch);
  gusp_tally traces;
  double *between, variance = 0;
  int refinements = 0;
  GUSP_NEW(system->context, &scratch, between, system->count);
  GUSP_TRY(gusp_tally_open(system->context, &scratch, system->count, point->plan.sets, &traces));
  gusp_dense_add(system->count, u, delta, between);
  gusp_system_set(system, between);
  GUSP_TRY(estimator->correct(estimator, point, &refinements, &traces));
  GUSP_TRY(gusp_dense_sandwich(system->context, 1, system->count, delta, traces.covariance, &variance));
  sums[0] += weight * gusp_dense_dot(system->count, delta, traces.total);
  sums[1] += weight * sqrt(fmax(variance, 0));
  return GUSP_OK;
}

/* The integral and its probe error. */
static gusp_status integrate(const gusp_estimator *estimator, const gusp_point *point, double *sums) {
  gusp_journal *journal = point->problem->engine->journal;
  gusp_journal_key key = gusp_problem_key(point->problem, GUSP_STEP_LIKELIHOOD, estimator->journal_number,
                                          point->plan, point->solution->delta);
  quadrature rule;
  if (!point->system->count || gusp_journal_recall(journal, &key, 2, sums)) return GUSP_OK;
  gusp_progress(point->system->context, "log likelihood");
  GUSP_TRY(plan_quadrature(point, &rule));
  for (int i = 0; i < rule.count; i++)
    GUSP_TRY(add_node(estimator, point, rule.nodes[i], rule.weights[i], sums));
  gusp_system_set(point->system, point->solution->delta);
  return gusp_journal_record(journal, &key, 2, sums);
}

/* What the row weights add to log |B|. */
static gusp_status weigh_rows(const gusp_design *design, double *sum) {
  *sum = 0;
  for (gusp_local row = 0; design->row_weights && row < design->panel->rows; row++)
    if (!design->row_flags || !design->row_flags[row]) *sum += log(design->row_weights[row]) / 2;
  return gusp_sum(design->panel->context, sum, 1);
}

gusp_status gusp_find_likelihood(const gusp_estimate *estimate, gusp_result *result) {
  const gusp_estimator *estimator = gusp_estimator_get(estimate->solver.problem->engine->spec->estimator);
  gusp_point point;
  double integral[2] = {0, 0}, weights = 0;
  GUSP_TRY(gusp_estimate_point(estimate, &point));
  GUSP_TRY(integrate(estimator, &point, integral));
  if (!estimator->adjusted) GUSP_TRY(weigh_rows(result->design, &weights));
  double n = estimator->adjusted ? point.problem->freedom : (double)result->observations;
  double value =
      -n / 2 * (log(2 * acos(-1) * gusp_estimator_sigma2(estimator, &point)) + 1) - integral[0] + weights;
  int parameters = point.basis->count + 1 + point.system->count;
  result->log_likelihood = (gusp_likelihood){value, integral[1], -2 * value + 2 * parameters,
                                             -2 * value + log(n) * parameters, parameters};
  return GUSP_OK;
}
