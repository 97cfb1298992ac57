#include "search/solver.h"

#include "base/dense.h"
#include "estimate/information.h"
#include "estimate/margin.h"
#include "search/approximation.h"
#include <math.h>
#include <stdio.h>

enum { COEFFICIENTS_IN_PROGRESS = 4 };

/* With W = M, a strong lag and a negative error term can stand in for the reverse. These sums of a filter's
 * coefficients lie in the two basins. */
static const double heavy_start = 0.65, light_start = -0.45;

/* Short enough not to leap from one basin to the other. An exponential's coefficients range further. */
static const double bounded_stride = 0.15, exponential_stride = 0.4, free_stride = 0.5;

static const char mends_above[] =
    "Weights that reach far do this, and so do trends that neighbours share. Try weights of shorter reach (a "
    "cut-off, or a higher power of distance), effects or trends by region, or --model mess; --estimator qml, "
    "which is biased, may give a figure for comparison";
static const char mends_below[] = "Try other weights, fewer spatial terms, or --model mess";
static const char mends_exponential[] = "Try other weights, fewer spatial terms, or --model sar";

/* Each role's spatial coefficients are a region. */
static void describe_spatial(const gusp_system *system, const gusp_coefficient *coefficient,
                             gusp_unknown *unknown) {
  gusp_role role = coefficient->family->role;
  const gusp_filter *filter = role == GUSP_IN_RESPONSE ? system->spatial_lag : system->spatial_error;
  bool bounded = filter->model->bounded;
  unknown->stride = bounded ? bounded_stride : exponential_stride;
  unknown->bound[GUSP_LOWER].mends = bounded ? mends_below : mends_exponential;
  unknown->bound[GUSP_UPPER].mends = bounded ? mends_above : mends_exponential;
  unknown->region = 1 + (int)role;
  if (role == GUSP_IN_EFFECTS || !system->spatial_lag->sum.count || !system->spatial_error->sum.count) return;
  double share = filter->model->sign * coefficient->unit / filter->sum.count;
  unknown->start[GUSP_START_FIRST_BASIN] = share * (role == GUSP_IN_RESPONSE ? heavy_start : light_start);
  unknown->start[GUSP_START_SECOND_BASIN] = share * (role == GUSP_IN_RESPONSE ? light_start : heavy_start);
}

static void describe(const gusp_system *system, int a, gusp_unknown *unknowns) {
  const gusp_coefficient *coefficient = &system->coefficients[a];
  const gusp_family *family = coefficient->family;
  const gusp_term *term = &system->terms.term[coefficient->term];
  gusp_unknown *unknown = &unknowns[a];
  *unknown = (gusp_unknown){.name = coefficient->name,
                            .term_name = term->name,
                            .term = coefficient->term,
                            .unit = coefficient->unit,
                            .relative = family->relative,
                            .suspect = term->shifts || term->regimes,
                            .stride = family->stride};
  for (gusp_side side = GUSP_LOWER; side <= GUSP_UPPER; side++)
    unknown->bound[side] =
        (gusp_bound){family->bounds[side] * coefficient->unit, family->rests[side], family->mends};
  for (gusp_start start = 0; start < GUSP_STARTS; start++) unknown->start[start] = family->start;
  if (family->spatial) describe_spatial(system, coefficient, unknown);
  if (family->spatial && family->role == GUSP_IN_EFFECTS)
    unknown->multiplier = &unknowns[system->first_of_term[system->priors[term->effect].ratio_term]];
}

static gusp_status score(void *user, const double *delta, double *values) {
  gusp_solver *solver = user;
  gusp_problem *problem = solver->problem;
  gusp_global evaluations = problem->engine->evaluations;
  double began = MPI_Wtime();
  GUSP_TRY(gusp_score_evaluate(problem, solver->estimator, solver->plan, delta, &solver->score));
  if (problem->engine->evaluations > evaluations && !solver->plan.exact)
    solver->seconds_per_probe = (MPI_Wtime() - began) / gusp_plan_probes(solver->plan);
  if (solver->plan.sets == 1) gusp_dense_copy((size_t)problem->count, delta, problem->anchor);
  solver->plan.refinements = (int)*solver->score.refinements; /* fixed from now on, for a smooth score */
  gusp_dense_copy((size_t)problem->count, solver->score.delta_score, values);
  return GUSP_OK;
}

static gusp_status information(void *user, const double *delta, double *matrix) {
  gusp_solver *solver = user;
  return gusp_information(solver->problem, solver->plan, delta, matrix);
}

static gusp_status derive(void *user, const double *delta, int count, const double *directions,
                          double *derivatives) {
  gusp_solver *solver = user;
  gusp_problem *problem = solver->problem;
  GUSP_SCOPE(scratch);
  ptrdiff_t width = solver->score.smooth;
  double *of_all;
  GUSP_NEW(problem->context, &scratch, of_all, count * width);
  GUSP_TRY(gusp_score_derive(problem, solver->estimator, solver->plan, delta, *solver->score.sigma2, count,
                             directions, of_all));
  for (ptrdiff_t i = 0; i < count; i++)
    gusp_dense_copy((size_t)problem->count, of_all + i * width, derivatives + i * problem->count);
  return GUSP_OK;
}

static gusp_status margin(void *user, const double *delta, int region, double *value) {
  return gusp_problem_margin(((gusp_solver *)user)->problem, delta, (gusp_role)(region - 1), value);
}

static void report(void *user, const double *delta, double distance) {
  gusp_solver *solver = user;
  const gusp_equations *equations = &solver->equations;
  char text[256] = "";
  for (int a = 0, used = 0; a < GUSP_MIN(equations->count, COEFFICIENTS_IN_PROGRESS); a++)
    used += snprintf(text + used, sizeof text - (size_t)used, "%.24s = %.5g, ", equations->unknowns[a].name,
                     delta[a]);
  gusp_progress(equations->context, "%s%s%s%.2g standard errors from a root", solver->round, text,
                equations->count > COEFFICIENTS_IN_PROGRESS ? "..., " : "", distance);
  if (solver->step_count == GUSP_MOST_RECORDED_STEPS) return;
  gusp_search_step *step = &solver->steps[solver->step_count++];
  *step = (gusp_search_step){solver->search, gusp_plan_probes(solver->plan), step->delta, distance};
  gusp_dense_copy((size_t)equations->count, delta, step->delta);
}

/* Over a unit's T rows the errors come to (T - 1)^2 with one sign, and to T + 1 with a sign each. Periods
 * that repeat are only summed once, which gains as much. */
static double find_coherence(const gusp_problem *problem, const gusp_estimator *estimator) {
  double T = problem->rows / problem->system->stage->panel->units;
  return problem->system->effects->preconditioner.balanced && !estimator->robust
             ? 1
             : (T - 1) * (T - 1) / (T + 1);
}

static gusp_traits find_traits(const gusp_problem *problem) {
  const gusp_estimator *own = gusp_estimator_get(problem->engine->spec->estimator);
  return (gusp_traits){.spec = problem->engine->spec,
                       .rows = problem->rows,
                       .weighty_rows = problem->weighty_rows,
                       .large = problem->large,
                       .averages_out = gusp_problem_averages_out(problem),
                       .is_guide = own == &gusp_estimator_m,
                       .derives = own->robust,
                       .links_periods = problem->system->space->whole,
                       .coherence = find_coherence(problem, own),

                       .closed_form_is_close = gusp_system_is_plain(problem->system),
                       .has_closed_form = gusp_approximation_applies(problem)};
}

gusp_status gusp_solver_open(gusp_problem *problem, gusp_pool *pool, gusp_solver *solver) {
  gusp_context *context = problem->context;
  gusp_unknown *unknowns;
  GUSP_NEW(context, pool, unknowns, problem->count);
  for (int a = 0; a < problem->count; a++) describe(problem->system, a, unknowns);
  *solver = (gusp_solver){.problem = problem,
                          .traits = find_traits(problem),
                          .unknowns = unknowns,
                          .equations = {context, problem->count, GUSP_ROLES, unknowns, solver, score,
                                        information, derive, margin, report}};
  double *deltas;
  GUSP_NEW(context, pool, solver->steps, GUSP_MOST_RECORDED_STEPS);
  GUSP_NEW(context, pool, deltas, GUSP_MOST_RECORDED_STEPS * problem->count);
  for (int i = 0; i < GUSP_MOST_RECORDED_STEPS; i++)
    solver->steps[i].delta = deltas + (ptrdiff_t)i * problem->count;
  return gusp_score_new(problem, pool, &solver->score);
}

const gusp_equations *gusp_solver_use(gusp_solver *solver, gusp_score_kind kind, gusp_plan plan) {
  solver->estimator =
      kind == GUSP_GUIDE_SCORE ? &gusp_estimator_m : gusp_estimator_get(solver->traits.spec->estimator);
  solver->plan = plan;
  return &solver->equations;
}

void gusp_solver_lengthen_strides(gusp_solver *solver) {
  for (int a = 0; a < solver->equations.count; a++)
    solver->unknowns[a].stride = fmax(solver->unknowns[a].stride, free_stride);
}

gusp_status gusp_solver_closed_form(gusp_solver *solver, gusp_pool *pool, gusp_equations *equations) {
  return gusp_approximation_create(solver->problem, solver->equations.unknowns, pool, equations);
}

gusp_status gusp_solver_admits(const gusp_solver *solver, const double *delta, double least,
                               bool *admissible) {
  return gusp_equations_admit(&solver->equations, delta, least, admissible);
}

gusp_plan gusp_solver_plan(const gusp_solver *solver, int colours, int sets) {
  return colours ? gusp_problem_plan(solver->problem, colours, sets) : gusp_exact_plan();
}

int gusp_plan_probes(gusp_plan plan) {
  return plan.colours * plan.sets;
}
