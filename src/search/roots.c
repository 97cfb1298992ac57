#include "search/roots.h"

#include "base/dense.h"
#include "search/approximation.h"
#include "search/starts.h"
#include <math.h>

enum { FIRST_COLOURS = 16, MOST_PROBES = 8192, COSTLY_ROWS = 50000 };

/* In standard errors: two roots nearer than this are one. */
static const double same_root = 0.3;

typedef struct {
  gusp_estimate *estimate;
  gusp_solver *solver;
  gusp_problem *problem;
  gusp_pool *pool;
  gusp_plan coarse, middle; /* to find the basins, and to compare their roots */
  double coarse_tolerance, middle_tolerance;
  bool approximated; /* the roots came from the closed form, which also showed that they are no saddles */
  double *work;
} finder;

static double final_tolerance(const gusp_problem *problem, gusp_plan plan) {
  double wanted = problem->engine->spec->probe_tolerance;
  double allowed = problem->rows >= COSTLY_ROWS ? fmin(0.4 * wanted, 0.02) : fmin(0.2 * wanted, 0.002);
  return plan.exact ? 1e-6 : fmax(allowed, 1e-3);
}

static double separation(int count, const gusp_root *first, const gusp_root *second) {
  double most = 0;
  for (int a = 0; a < count; a++)
    most = fmax(most, fabs(first->delta[a] - second->delta[a]) / first->std_error[a]);
  return most;
}

static void drop_repeat(const finder *find, gusp_root *root, double within) {
  for (const gusp_root *other = find->estimate->roots; other < root && !root->failure; other++)
    if (!other->failure && separation(find->problem->count, other, root) < within) root->failure = "";
}

static gusp_status add_root(finder *find, const double *start, gusp_root **root) {
  *root = &find->estimate->roots[find->estimate->count++];
  GUSP_TRY(gusp_root_new(find->problem->context, find->pool, find->problem->count, *root));
  gusp_dense_copy((size_t)find->problem->count, start, (*root)->delta);
  return GUSP_OK;
}

static gusp_status explore(finder *find, const double *start) {
  bool admissible = false;
  gusp_root *root;
  GUSP_TRY(gusp_solver_admits(find->solver, start, 0, &admissible));
  if (!admissible || find->estimate->count == GUSP_MOST_ROOTS) return GUSP_OK;
  find->solver->search = find->estimate->count;
  GUSP_TRY(add_root(find, start, &root));
  GUSP_TRY(gusp_solver_search(find->solver, find->coarse, find->coarse_tolerance, root));
  if (root->failure == gusp_unsettled && gusp_plan_probes(find->coarse) != gusp_plan_probes(find->middle)) {
    root->has_slope = false; /* a coarse score may be too rough to close in on */
    GUSP_TRY(gusp_solver_search(find->solver, find->middle, find->middle_tolerance, root));
  }
  drop_repeat(find, root, same_root + 3 * find->coarse_tolerance);
  return GUSP_OK;
}

static bool has_two_basins(const gusp_system *system) {
  return system->lag->sum.count && system->error->sum.count;
}

static gusp_status explore_starts(finder *find, bool from_zero) {
  const gusp_system *system = find->problem->system;
  const char *given = find->problem->engine->spec->start;
  if (given) {
    GUSP_TRY(gusp_start_parse(system, given, find->work));
    return explore(find, find->work);
  }
  bool both = has_two_basins(system) && !from_zero;
  for (int kind = both ? GUSP_START_LAG_HEAVY : GUSP_START_ZERO;
       kind <= (both ? GUSP_START_ERROR_HEAVY : GUSP_START_ZERO); kind++) {
    gusp_start_value(system, (gusp_start_kind)kind, system->count, system->coefficients, find->work);
    GUSP_TRY(explore(find, find->work));
  }
  return GUSP_OK;
}

static gusp_status adopt(finder *find, const gusp_root *guess) {
  const gusp_system *system = find->problem->system;
  gusp_root *root;
  for (int a = 0; a < system->count; a++) find->work[a] = guess->delta[system->coefficients[a].term];
  GUSP_TRY(add_root(find, find->work, &root));
  if (system->count != system->terms.count) return GUSP_OK;
  gusp_dense_copy((size_t)system->count * (size_t)system->count, guess->information, root->information);
  root->has_slope = true;
  root->contraction = GUSP_BEST_CONTRACTION;
  return gusp_root_inform(find->problem->context, system->count, root);
}

/* Takes the closed form's roots, unless lambda and rho are so alike there that it may have merged two. */
static gusp_status explore_approximation(finder *find) {
  const gusp_system *system = find->problem->system;
  GUSP_SCOPE(scratch);
  gusp_equations equations;
  gusp_root guesses[2];
  int searches = has_two_basins(system) ? 2 : 1;
  GUSP_TRY(gusp_approximation_create(find->problem, &scratch, &equations));
  for (int i = 0; i < searches; i++) {
    gusp_root *guess = &guesses[i];
    GUSP_TRY(gusp_root_new(equations.context, &scratch, equations.count, guess));
    gusp_start_value(system, searches == 1 ? GUSP_START_ZERO : (gusp_start_kind)(GUSP_START_LAG_HEAVY + i),
                     equations.count, equations.coefficients, guess->delta);
    GUSP_TRY(gusp_root_search(&equations, 1e-3, guess));
    if (guess->failure) return GUSP_OK;
    GUSP_TRY(equations.information(equations.user, guess->delta, guess->information));
    if (searches == 2 && pow(guess->information[1], 2) > 0.9 * guess->information[0] * guess->information[3])
      return GUSP_OK;
  }
  GUSP_TRY(adopt(find, &guesses[0]));
  if (searches == 2 && separation(2, &guesses[0], &guesses[1]) > same_root)
    GUSP_TRY(adopt(find, &guesses[1]));
  find->approximated = true;
  return GUSP_OK;
}

/* From a saddle, searches down both sides. */
static gusp_status escape_saddle(finder *find, const gusp_root *saddle, const double *direction) {
  const gusp_system *system = find->problem->system;
  double length = 0;
  for (int a = 0; a < system->count; a++)
    length = fmax(length, fabs(direction[a]) / system->coefficients[a].unit);
  for (int side = -1; side <= 1; side += 2) {
    for (int a = 0; a < system->count; a++)
      find->work[a] = saddle->delta[a] + side * 0.1 * direction[a] / length;
    GUSP_TRY(explore(find, find->work));
  }
  return GUSP_OK;
}

static int live_roots(const gusp_estimate *estimate) {
  int live = 0;
  for (int i = 0; i < estimate->count; i++) live += !estimate->roots[i].failure;
  return live;
}

/* A step errs by about three times its length squared, so where standard errors are small it can be trusted
 * over more of them: up to twice as many, which keeps repeated roots within sight of each other. */
static double reach(const finder *find, const gusp_root *root) {
  double widest = 0;
  for (int a = 0; a < find->problem->count; a++)
    widest = fmax(widest, root->std_error[a] / find->problem->system->coefficients[a].unit);
  return widest > 0 ? fmin(2, fmax(1, sqrt(3e-3 / widest))) : 1;
}

/* Where the final probes will move the root again, the solvers need not be as close. The robust estimators
 * reuse these scores for their derivative. */
static gusp_status steer(const finder *find, gusp_root *root) {
  gusp_plan plan = find->middle;
  bool rough = find->problem->rows >= COSTLY_ROWS && !find->solver->estimator->weigh;
  if (rough) plan.tolerance *= 20;
  return gusp_solver_search(find->solver, plan, (rough ? reach(find, root) : 1) * find->middle_tolerance,
                            root);
}

/* Refines the roots from `first` on, and weeds out repeats and saddles. */
static gusp_status settle(finder *find, int first) {
  gusp_estimate *estimate = find->estimate;
  gusp_problem *problem = find->problem;
  GUSP_SCOPE(scratch);
  double *before, *escape;
  GUSP_NEW(problem->context, &scratch, before, problem->count);
  GUSP_NEW(problem->context, &scratch, escape, problem->count);
  bool varies = problem->count != problem->system->terms.count;
  for (int i = first; i < estimate->count; i++) {
    gusp_root *root = &estimate->roots[i];
    if (root->failure) continue;
    find->solver->search = i;
    gusp_dense_copy((size_t)problem->count, root->delta, before);
    GUSP_TRY(steer(find, root));
    for (int a = 0; a < problem->count && !varies; a++)
      if (fabs(root->delta[a] - before[a]) > 0.05 * problem->system->coefficients[a].unit)
        find->approximated = false;
    drop_repeat(find, root, same_root + 3 * find->middle_tolerance);
    if (root->failure || (find->approximated && !varies)) continue;
    GUSP_TRY(gusp_solver_verify(find->solver, find->middle, root, escape));
    if (root->failure) GUSP_TRY(escape_saddle(find, root, escape));
  }
  return GUSP_OK;
}

static gusp_status gather_roots(finder *find) {
  gusp_estimate *estimate = find->estimate;
  bool only_a_start = find->solver->estimator->kind != find->problem->engine->spec->estimator;
  int first = estimate->count;
  if (!first && !find->problem->engine->spec->start && gusp_approximation_applies(find->problem)) {
    GUSP_TRY(explore_approximation(find));
    GUSP_TRY(settle(find, first));
    if (find->approximated && live_roots(estimate)) return GUSP_OK;
    find->approximated = false;
    first = estimate->count;
  }
  GUSP_TRY(explore_starts(find, false));
  if (only_a_start && live_roots(estimate) == 1) return GUSP_OK;
  GUSP_TRY(settle(find, first));
  if (live_roots(estimate)) return GUSP_OK;
  finder again = *find; /* few probes can lose a faint root */
  again.coarse = find->middle;
  first = estimate->count;
  GUSP_TRY(explore_starts(&again, true));
  return settle(&again, first);
}

/* The probes' error in the gap grows with the distance between the roots, so a close call gets more of them.
 */
static gusp_status compare_roots(const finder *find, const gusp_root *from, const gusp_root *to,
                                 double *gap) {
  GUSP_TRY(gusp_solver_gain(find->solver, find->middle, from->delta, to->delta, gap));
  if (!find->problem->large || fabs(*gap) > separation(find->problem->count, from, to)) return GUSP_OK;
  return gusp_solver_gain(find->solver, find->estimate->plan, from->delta, to->delta, gap);
}

/* Only the `m` score is the gradient of a likelihood, so it ranks the roots of every estimator. */
static gusp_status choose_root(finder *find) {
  gusp_estimate *estimate = find->estimate;
  int first = -1, best = -1;
  find->solver->estimator = &gusp_estimator_m;
  for (int i = 0; i < estimate->count; i++) {
    const gusp_root *root = &estimate->roots[i];
    if (root->failure && *root->failure) estimate->failure = root->failure;
    if (root->failure) continue;
    estimate->gaps[i] = 0;
    if (first < 0) first = best = i;
    if (i > first) GUSP_TRY(compare_roots(find, root, &estimate->roots[first], &estimate->gaps[i]));
    if (estimate->gaps[i] < estimate->gaps[best]) best = i;
  }
  estimate->chosen = best < 0 ? NULL : &estimate->roots[best];
  double least = best < 0 ? 0 : estimate->gaps[best];
  for (int i = 0; i < estimate->count; i++) estimate->gaps[i] -= least;
  return GUSP_OK;
}

/* The largest probe error of a coefficient, in standard errors, over the tolerance. */
static gusp_status probe_excess(const gusp_estimate *estimate, double *excess) {
  const gusp_problem *problem = estimate->solver.problem;
  GUSP_SCOPE(scratch);
  int count = problem->count;
  double *inverse, *covariance;
  bool regular = true;
  GUSP_NEW(problem->context, &scratch, inverse, count * count);
  GUSP_NEW(problem->context, &scratch, covariance, count * count);
  GUSP_TRY(gusp_dense_invert(problem->context, count, estimate->chosen->slope, inverse, &regular));
  GUSP_TRY(gusp_dense_sandwich(problem->context, count, count, inverse,
                               estimate->solver.score.probe_covariance, covariance));
  *excess = 0;
  for (int a = 0; a < count; a++)
    *excess = fmax(*excess, sqrt(covariance[a * count + a]) / estimate->chosen->std_error[a] /
                                problem->engine->spec->probe_tolerance);
  return GUSP_OK;
}

static gusp_status polish(gusp_estimate *estimate) {
  gusp_solver *solver = &estimate->solver;
  solver->search = (int)(estimate->chosen - estimate->roots);
  GUSP_TRY(gusp_solver_search(solver, estimate->plan, final_tolerance(solver->problem, estimate->plan),
                              estimate->chosen));
  estimate->plan = solver->plan;
  if (estimate->chosen->failure) estimate->failure = estimate->chosen->failure, estimate->chosen = NULL;
  return GUSP_OK;
}

/* More colours help most, up to where colouring costs more than it gives; then more sets. */
gusp_status gusp_estimate_raise(gusp_estimate *estimate, double excess, bool *raised) {
  const gusp_problem *problem = estimate->solver.problem;
  gusp_plan *plan = &estimate->plan;
  *raised = !plan->exact && !problem->engine->spec->probes && gusp_plan_probes(*plan) < MOST_PROBES;
  if (!*raised) return GUSP_OK;
  if (plan->colours < GUSP_MAX_COLOURS)
    plan->colours = GUSP_MIN(plan->colours * (excess > 2.5 ? 4 : 2), GUSP_MAX_COLOURS);
  else
    plan->sets =
        2 * (int)fmin(ceil(0.6 * plan->sets * excess * excess), (double)MOST_PROBES / 2 / plan->colours);
  if (plan->sets > 2 && gusp_plan_probes(*plan) >= problem->rows) *plan = gusp_exact_plan();
  return polish(estimate);
}

static gusp_status finish(finder *find, const gusp_estimator *estimator, bool verified) {
  gusp_estimate *estimate = find->estimate;
  gusp_root *root = estimate->chosen;
  if (!root) return GUSP_OK;
  find->solver->estimator = estimator;
  find->solver->search = (int)(root - estimate->roots);
  if (!verified) root->contraction = fmax(root->contraction, 0.3);
  if (!verified && gusp_problem_averages_out(find->problem) &&
      !estimate->plan.exact) { /* the check's derivative then speeds the costly steps */
    GUSP_TRY(gusp_solver_search(find->solver, find->middle, find->middle_tolerance, root));
    if (!root->failure) GUSP_TRY(gusp_solver_verify(find->solver, find->middle, root, find->work));
    if (root->failure) return estimate->failure = root->failure, estimate->chosen = NULL, GUSP_OK;
    verified = true;
  }
  GUSP_TRY(polish(estimate));
  for (bool raised = true; raised && estimate->chosen;) {
    double excess = 0;
    GUSP_TRY(probe_excess(estimate, &excess));
    raised = false;
    if (excess > 0.9) GUSP_TRY(gusp_estimate_raise(estimate, excess / 0.9, &raised));
  }
  if (estimate->chosen && !verified)
    GUSP_TRY(gusp_solver_verify(find->solver, estimate->plan, root, find->work));
  if (root->failure) estimate->failure = root->failure, estimate->chosen = NULL;
  return GUSP_OK;
}

static gusp_plan first_plan(const gusp_problem *problem, bool exact) {
  int fixed = problem->engine->spec->probes;
  if (exact) return gusp_exact_plan();
  /* Where a few rows outweigh the rest, the probes' error in the score's derivative does not average out. */
  bool lopsided = problem->weighty_rows < problem->rows / 8 && !gusp_problem_averages_out(problem);
  if (!fixed) return gusp_problem_plan(problem, lopsided ? GUSP_MAX_COLOURS : FIRST_COLOURS, 2);
  int sets = 2 * ((fixed + 2 * GUSP_MAX_COLOURS - 1) / (2 * GUSP_MAX_COLOURS));
  return gusp_problem_plan(problem, (fixed + sets - 1) / sets, sets);
}

static gusp_status check_start(finder *find) {
  const char *start = find->problem->engine->spec->start;
  bool admissible = true;
  if (start) GUSP_TRY(gusp_start_parse(find->problem->system, start, find->work));
  if (start) GUSP_TRY(gusp_solver_admits(find->solver, find->work, 0, &admissible));
  if (admissible) return GUSP_OK;
  return GUSP_FAIL(find->problem->context, GUSP_INPUT,
                   "--start %.200s lies outside the admissible region; start nearer to zero (gusp describe "
                   "shows the range)",
                   start);
}

static gusp_status find_with(gusp_problem *problem, gusp_pool *pool, gusp_plan coarse, gusp_plan plan,
                             gusp_estimate *estimate) {
  const gusp_estimator *estimator = gusp_estimator_get(problem->engine->spec->estimator);
  *estimate = (gusp_estimate){.plan = plan, .failure = "no start was admissible"};
  finder find = {estimate, &estimate->solver,
                 problem,  pool,
                 coarse,   estimate->plan,
                 0.02,     final_tolerance(problem, estimate->plan),
                 false,    NULL};
  if (problem->large) {
    find.middle = find.coarse;
    find.coarse.colours = 4;
    find.coarse.tolerance = fmin(200 * find.coarse.tolerance, 4e-3);
    find.coarse_tolerance = 1;
    find.middle_tolerance = 0.5;
  }
  GUSP_TRY(gusp_solver_open(problem, pool, &estimate->solver));
  GUSP_NEW(problem->context, pool, find.work, problem->count);
  GUSP_TRY(check_start(&find));
  if (!problem->count) {
    estimate->solver.estimator = estimator;
    GUSP_TRY(add_root(&find, find.work, &estimate->chosen));
    return gusp_score_evaluate(problem, estimator, estimate->plan, find.work, &estimate->solver.score);
  }
  GUSP_TRY(gather_roots(&find));
  GUSP_TRY(choose_root(&find));
  GUSP_TRY(finish(&find, estimator, estimator == &gusp_estimator_m));
  if (estimate->chosen || estimator == &gusp_estimator_m) return GUSP_OK;
  estimate->count = 0; /* the estimator may have a root where `m` has none */
  find.approximated = false;
  find.solver->estimator = estimator;
  GUSP_TRY(explore_starts(&find, false));
  GUSP_TRY(settle(&find, 0));
  GUSP_TRY(choose_root(&find));
  return finish(&find, estimator, true);
}

/* Near the edge of the admissible region, the error of a few probes can outweigh a small panel's score. */
gusp_status gusp_estimate_find(gusp_problem *problem, gusp_pool *pool, bool exact, gusp_estimate *estimate) {
  GUSP_TRY(find_with(problem, pool, gusp_problem_plan(problem, FIRST_COLOURS, 1), first_plan(problem, exact),
                     estimate));
  if (estimate->chosen || !problem->count || exact || problem->large || problem->engine->spec->probes)
    return GUSP_OK;
  gusp_plan finer = gusp_problem_plan(problem, GUSP_MAX_COLOURS, 4);
  return find_with(problem, pool, finer, finer, estimate);
}
