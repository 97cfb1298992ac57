#include "search/roots.h"

#include "base/dense.h"
#include "search/candidates.h"
#include "search/starts.h"
#include <math.h>
#include <stdio.h>

/* The guide's slope is only roughly that of another estimator, whose first step leaves about this share. */
static const double foreign_contraction = 0.3;

/* Probes aim for this share of the tolerance, so that another round, or another variance, is seldom needed.
 */
static const double probe_aim = 0.9;

/* With more probes the root moves by about their error, which takes one step and one to confirm it. */
enum { STEPS_PER_ROUND = 2 };

static void give_up_if_failed(gusp_estimate *estimate) {
  if (!estimate->chosen->failure) return;
  estimate->lost = *estimate->chosen;
  estimate->failure = estimate->lost.failure;
  estimate->chosen = NULL;
}

static gusp_status advance_own(gusp_estimate *estimate, gusp_effort effort) {
  if (!estimate->chosen) return GUSP_OK;
  GUSP_TRY(gusp_candidate_advance(estimate, GUSP_OWN_SCORE, effort, estimate->chosen));
  give_up_if_failed(estimate);
  return GUSP_OK;
}

static gusp_status verify_own(gusp_estimate *estimate, gusp_plan plan) {
  if (!estimate->chosen) return GUSP_OK;
  GUSP_TRY(gusp_candidate_verify(estimate, GUSP_OWN_SCORE, plan, estimate->chosen));
  give_up_if_failed(estimate);
  return GUSP_OK;
}

/* The last steps. The score fixes a part of the plan as it goes. */
static gusp_status polish(gusp_estimate *estimate) {
  if (!estimate->chosen) return GUSP_OK;
  double tolerance = gusp_strategy_tolerance(&estimate->strategy, estimate->plan);
  GUSP_TRY(advance_own(estimate, (gusp_effort){estimate->plan, tolerance}));
  estimate->plan = estimate->solver.plan;
  return GUSP_OK;
}

static void announce_round(gusp_solver *solver, double error, gusp_plan next) {
  char remedy[24] = "exact traces", time[32] = "";
  if (!next.exact) snprintf(remedy, sizeof remedy, "%d probes", gusp_plan_probes(next));
  double seconds = STEPS_PER_ROUND * solver->seconds_per_probe * gusp_plan_probes(next);
  if (seconds > 0) snprintf(time, sizeof time, ", about %.0f s", ceil(seconds));
  snprintf(solver->round, sizeof solver->round, "probe error %.2g, so %s%s: ", error, remedy, time);
  gusp_progress(solver->equations.context, "%ssolving again", solver->round);
}

/* The one loop that adds probes. It does so while the error is above this share of the tolerance. */
static gusp_status add_probes(gusp_estimate *estimate, gusp_probe_measure *measure, void *user,
                              double share) {
  double tolerance = estimate->solver.traits.spec->probe_tolerance;
  while (estimate->chosen) {
    double error = 0;
    gusp_plan next = estimate->plan;
    GUSP_TRY(measure(user, estimate, &error));
    if (!estimate->chosen || !estimate->chosen->count || !(error > share * tolerance)) break;
    if (!gusp_strategy_raise(&estimate->solver, error / tolerance / probe_aim, &next)) break;
    announce_round(&estimate->solver, error, next);
    estimate->plan = next;
    GUSP_TRY(polish(estimate));
  }
  return GUSP_OK;
}

gusp_status gusp_estimate_refine(gusp_estimate *estimate, gusp_probe_measure *measure, void *user) {
  return add_probes(estimate, measure, user, 1);
}

/* From the search's own slope and standard errors, which cost nothing. */
static gusp_status measure_roughly(void *user, gusp_estimate *estimate, double *error) {
  (void)user;
  gusp_context *context = estimate->solver.equations.context;
  const gusp_root *root = estimate->chosen;
  GUSP_SCOPE(scratch);
  int count = root->count;
  double *inverse, *covariance;
  bool regular = true;
  GUSP_NEW(context, &scratch, inverse, count * count);
  GUSP_NEW(context, &scratch, covariance, count * count);
  GUSP_TRY(gusp_invert_free(context, count, root->held, root->slope, inverse, &regular));
  GUSP_TRY(gusp_dense_sandwich(context, count, count, inverse, estimate->solver.score.probe_covariance,
                               covariance));
  *error = 0;
  for (int a = 0; a < count; a++) *error = fmax(*error, sqrt(covariance[a * count + a]) / root->std_error[a]);
  return GUSP_OK;
}

/* From the chosen root to the estimator's own, which needs its own check unless the look was in its score. */
static gusp_status finish(gusp_estimate *estimate, const gusp_look *look) {
  bool foreign = look->score == GUSP_GUIDE_SCORE && !estimate->solver.traits.is_guide;
  bool check_early = foreign && estimate->strategy.check_early;
  if (foreign) estimate->chosen->contraction = fmax(estimate->chosen->contraction, foreign_contraction);
  if (check_early) { /* the check's derivative then speeds the costly steps */
    GUSP_TRY(advance_own(estimate, look->compare));
    GUSP_TRY(verify_own(estimate, look->compare.plan));
  }
  GUSP_TRY(polish(estimate));
  GUSP_TRY(add_probes(estimate, measure_roughly, NULL, probe_aim));
  return foreign && !check_early ? verify_own(estimate, estimate->plan) : GUSP_OK;
}

/* Without a coefficient to search for, one score gives the rest. */
static gusp_status evaluate_only(gusp_estimate *estimate, gusp_pool *pool, double *nothing) {
  const gusp_equations *equations = gusp_solver_use(&estimate->solver, GUSP_OWN_SCORE, estimate->plan);
  estimate->chosen = &estimate->roots[estimate->count++];
  GUSP_TRY(gusp_root_new(equations->context, pool, 0, nothing, estimate->chosen));
  return equations->score(equations->user, nothing, nothing);
}

gusp_status gusp_estimate_find(gusp_problem *problem, gusp_pool *pool, bool exact, gusp_estimate *estimate) {
  *estimate = (gusp_estimate){.lost.failure = "no start was admissible"};
  GUSP_TRY(gusp_solver_open(problem, pool, &estimate->solver));
  const gusp_equations *equations = &estimate->solver.equations;
  const char *given = estimate->solver.traits.spec->start;
  double *start;
  GUSP_NEW(equations->context, pool, start, equations->count);
  if (given) GUSP_TRY(gusp_start_read(equations, given, start));
  estimate->strategy = gusp_strategy_decide(&estimate->solver, exact);
  for (int i = 0; i < GUSP_LOOKS && !estimate->chosen; i++) {
    const gusp_look *look = &estimate->strategy.looks[i];
    estimate->plan = look->last;
    if (!equations->count) return evaluate_only(estimate, pool, start);
    GUSP_TRY(gusp_candidates_find(estimate, pool, look, given ? start : NULL));
    if (estimate->chosen) GUSP_TRY(finish(estimate, look));
  }
  estimate->failure = estimate->chosen ? NULL : estimate->lost.failure;
  return GUSP_OK;
}

gusp_status gusp_estimate_point(const gusp_estimate *estimate, gusp_point *point) {
  return gusp_point_at(estimate->solver.problem, estimate->plan, estimate->chosen->delta, point);
}

gusp_status gusp_estimate_explain(const gusp_estimate *estimate) {
  const gusp_equations *equations = &estimate->solver.equations;
  const gusp_root *lost = &estimate->lost;
  if (estimate->failure != gusp_at_edge)
    return GUSP_FAIL(equations->context, GUSP_NO_ROOT,
                     "no admissible root: %s; try another --start, other weights, or fewer spatial terms",
                     estimate->failure);
  const gusp_unknown *unknown = &equations->unknowns[lost->edge];
  double limits[2];
  GUSP_TRY(gusp_equations_limit(equations, lost->delta, lost->edge, GUSP_LOWER, &limits[GUSP_LOWER]));
  GUSP_TRY(gusp_equations_limit(equations, lost->delta, lost->edge, GUSP_UPPER, &limits[GUSP_UPPER]));
  int sharing = 0;
  for (int a = 0; a < equations->count; a++)
    sharing += unknown->region && equations->unknowns[a].region == unknown->region &&
               equations->unknowns[a].term != unknown->term;
  return GUSP_FAIL(
      equations->context, GUSP_NO_ROOT,
      "no admissible root: %.200s ran into the edge of its interval (%.3g, %.3g)%s, and the data ask "
      "for a value %s %.3g. %s%s",
      unknown->name, limits[GUSP_LOWER], limits[GUSP_UPPER], sharing ? ", given the other coefficients" : "",
      lost->edge_side == GUSP_UPPER ? "above" : "below", limits[lost->edge_side],
      estimate->solver.traits.spec->start ? "First leave --start out. " : "",
      unknown->bound[lost->edge_side].mends);
}
