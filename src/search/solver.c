#include "search/solver.h"

#include "base/dense.h"
#include "search/information.h"
#include <math.h>
#include <stdio.h>

/* With many coefficients, only the directions of least information are checked for a saddle. */
enum { CHECKED_WHEN_LARGE = 4, CHECKED_WHEN_SMALL = 24 };

int gusp_plan_probes(gusp_plan plan) {
  return plan.colours * plan.sets;
}

gusp_status gusp_solver_open(gusp_problem *problem, gusp_pool *pool, gusp_solver *solver) {
  *solver = (gusp_solver){.problem = problem, .estimator = &gusp_estimator_m};
  double *deltas;
  GUSP_NEW(problem->context, pool, solver->steps, GUSP_MOST_RECORDED_STEPS);
  GUSP_NEW(problem->context, pool, deltas, GUSP_MOST_RECORDED_STEPS * problem->count);
  for (int i = 0; i < GUSP_MOST_RECORDED_STEPS; i++)
    solver->steps[i].delta = deltas + (ptrdiff_t)i * problem->count;
  return gusp_score_new(problem, pool, &solver->score);
}

static gusp_status score(void *user, const double *delta, double *values) {
  gusp_solver *solver = user;
  GUSP_TRY(gusp_score_evaluate(solver->problem, solver->estimator, solver->plan, delta, &solver->score));
  if (solver->plan.sets == 1) gusp_dense_copy((size_t)solver->problem->count, delta, solver->problem->anchor);
  solver->plan.refinements =
      (int)*solver->score.refinements; /* fixed from now on, to keep the score smooth */
  gusp_dense_copy((size_t)solver->problem->count, solver->score.delta_score, values);
  return GUSP_OK;
}

static gusp_status information(void *user, const double *delta, double *matrix) {
  gusp_solver *solver = user;
  return gusp_information(solver->problem, solver->plan, delta, matrix);
}

static gusp_status margin(void *user, const double *delta, bool lag, double *value) {
  return gusp_problem_margin(((gusp_solver *)user)->problem, delta, lag, value);
}

static void report(void *user, const double *delta, double distance) {
  gusp_solver *solver = user;
  const gusp_problem *problem = solver->problem;
  char text[256] = "";
  for (int a = 0, used = 0; a < GUSP_MIN(problem->count, 4); a++)
    used += snprintf(text + used, sizeof text - (size_t)used, "%.24s = %.5g, ",
                     problem->system->coefficients[a].name, delta[a]);
  gusp_progress(problem->context, "%s%s%.2g standard errors from a root", text,
                problem->count > 4 ? "..., " : "", distance);
  if (solver->step_count == GUSP_MOST_RECORDED_STEPS) return;
  gusp_search_step *step = &solver->steps[solver->step_count++];
  *step = (gusp_search_step){solver->search, gusp_plan_probes(solver->plan), step->delta, distance};
  gusp_dense_copy((size_t)problem->count, delta, step->delta);
}

gusp_status gusp_solver_admits(const gusp_solver *solver, const double *delta, double least,
                               bool *admissible) {
  double lag = 0, error = 0;
  GUSP_TRY(gusp_problem_margin(solver->problem, delta, true, &lag));
  GUSP_TRY(gusp_problem_margin(solver->problem, delta, false, &error));
  *admissible = fmin(lag, error) > least;
  return GUSP_OK;
}

gusp_status gusp_solver_search(gusp_solver *solver, gusp_plan plan, double tolerance, gusp_root *root) {
  gusp_problem *problem = solver->problem;
  const gusp_system *system = problem->system;
  gusp_equations equations = {problem->context,
                              problem->count,
                              system->coefficients,
                              system->lag->model->bounded ? 0.15 : 0.4,
                              solver,
                              score,
                              information,
                              margin,
                              report};
  solver->plan = plan;
  gusp_status status = gusp_agree(problem->context, gusp_root_search(&equations, tolerance, root));
  if (status != GUSP_NO_ROOT || problem->context->stranded) return status;
  gusp_clear_error(problem->context);
  root->failure = "the score broke down on the way";
  return GUSP_OK;
}

/* Rows that are orthonormal under the information, from the least informed direction up. */
static gusp_status weak_directions(const gusp_problem *problem, const gusp_root *root, int checked,
                                   double *directions) {
  GUSP_SCOPE(scratch);
  int count = problem->count;
  double *vectors, *values;
  GUSP_NEW(problem->context, &scratch, vectors, count * count);
  GUSP_NEW(problem->context, &scratch, values, count);
  const double *matrix = root->information;
  for (int i = 0; i < count * count; i++)
    vectors[i] = matrix[i] / sqrt(matrix[(ptrdiff_t)(i / count) * (count + 1)] *
                                  matrix[(ptrdiff_t)(i % count) * (count + 1)]);
  GUSP_TRY(gusp_dense_eigen(problem->context, count, vectors, values));
  for (int i = 0; i < checked; i++)
    for (int a = 0; a < count; a++)
      directions[i * count + a] = vectors[a * count + i] / sqrt(values[i] * matrix[a * count + a]);
  return GUSP_OK;
}

gusp_status gusp_solver_verify(gusp_solver *solver, gusp_plan plan, gusp_root *root, double *escape) {
  gusp_problem *problem = solver->problem;
  gusp_context *context = problem->context;
  GUSP_SCOPE(scratch);
  /* The robust variance needs the derivative along every axis anyway. */
  int count = problem->count, smooth = solver->score.smooth;
  int checked = solver->estimator->weigh
                    ? count
                    : GUSP_MIN(count, problem->large ? CHECKED_WHEN_LARGE : CHECKED_WHEN_SMALL);
  double *directions = NULL, *derivatives, *slope, *vector, leftmost = 0;
  GUSP_NEW(context, &scratch, derivatives, checked * smooth);
  GUSP_NEW(context, &scratch, slope, checked * checked);
  GUSP_NEW(context, &scratch, vector, checked);
  if (checked < count) {
    GUSP_NEW(context, &scratch, directions, checked * count);
    GUSP_TRY(weak_directions(problem, root, checked, directions));
  }
  GUSP_TRY(gusp_score_derive(problem, solver->estimator, plan, root->delta, *solver->score.sigma2, checked,
                             directions, derivatives));
  for (int i = 0; i < checked; i++)
    for (int j = 0; j < checked; j++) {
      const double *change = derivatives + (ptrdiff_t)j * smooth;
      slope[i * checked + j] =
          directions ? -gusp_dense_dot(count, directions + (ptrdiff_t)i * count, change) : -change[i];
    }
  GUSP_TRY(gusp_dense_leftmost(context, checked, slope, &leftmost, vector));
  if (leftmost > 0) {
    if (!directions)
      gusp_dense_copy((size_t)count * (size_t)count, slope, root->slope),
          root->contraction = GUSP_BEST_CONTRACTION;
    return GUSP_OK;
  }
  root->failure = "the only root found is a saddle";
  if (directions)
    gusp_dense_multiply(1, count, checked, vector, false, directions, false, escape);
  else
    gusp_dense_copy((size_t)count, vector, escape);
  return GUSP_OK;
}

gusp_status gusp_solver_gain(gusp_solver *solver, gusp_plan plan, const double *from, const double *to,
                             double *gain) {
  static const double nodes[] = {-0.906179845938664, -0.538469310105683, 0, 0.538469310105683,
                                 0.906179845938664};
  static const double weights[] = {0.236926885056189, 0.478628670499366, 0.568888888888889, 0.478628670499366,
                                   0.236926885056189};
  gusp_problem *problem = solver->problem;
  GUSP_SCOPE(scratch);
  double *point;
  GUSP_NEW(problem->context, &scratch, point, problem->count);
  *gain = 0;
  for (int i = 0; i < GUSP_COUNT(nodes); i++) { /* Gauss and Legendre's rule */
    for (int a = 0; a < problem->count; a++) point[a] = from[a] + (1 + nodes[i]) / 2 * (to[a] - from[a]);
    GUSP_TRY(gusp_score_evaluate(problem, solver->estimator, plan, point, &solver->score));
    for (int a = 0; a < problem->count; a++)
      *gain += weights[i] / 2 * solver->score.delta_score[a] * (to[a] - from[a]);
  }
  return GUSP_OK;
}
