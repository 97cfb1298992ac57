#include "estimate/problem.h"

#include "estimate/signal.h"
#include "panel/spectrum.h"
#include "traces/rest.h"
#include <math.h>

enum { LARGE_ROWS = 10000, ENOUGH_WEIGHTY_ROWS = 2000 };

/* exp(S) then spans ten orders of magnitude. */
static const double largest_exponent = 12;

gusp_status gusp_engine_open(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                             gusp_engine *engine) {
  *engine = (gusp_engine){.spec = spec};
  GUSP_TRY(gusp_journal_open(pool, design, spec, &engine->journal));
  GUSP_TRY(gusp_stage_create(pool, design, spec->seed, &engine->stage));
  engine->probes = (gusp_probe_source){.stage = engine->stage, .seed = spec->seed};
  return GUSP_OK;
}

gusp_status gusp_problem_open(gusp_engine *engine, gusp_pool *pool, int number, const gusp_terms *terms,
                              gusp_regressors regressors, gusp_problem *problem) {
  gusp_stage *stage = engine->stage;
  gusp_global rows = stage->panel->total_rows;
  *problem = (gusp_problem){.context = stage->context,
                            .engine = engine,
                            .number = number,
                            .rows = (double)rows,
                            .freedom = (double)(rows - stage->rank.value),
                            .large = rows >= LARGE_ROWS};
  GUSP_NEW(stage->context, pool, problem->spectra, 2 * terms->count);
  GUSP_TRY(gusp_system_create(stage, pool, terms, &problem->system));
  GUSP_TRY(gusp_regression_create(problem->system, pool, regressors, &problem->regression));
  problem->count = problem->system->count;
  problem->regression->level_counts = terms->lag_count || engine->spec->estimator == GUSP_ESTIMATOR_RM;
  bool robust =
      engine->spec->estimator == GUSP_ESTIMATOR_ROBUST || engine->spec->estimator == GUSP_ESTIMATOR_RM;
  problem->weighty_rows = problem->rows * (robust ? fmin(1, 4 / problem->regression->kurtosis) : 1);
  GUSP_NEW(stage->context, pool, problem->anchor, problem->count);
  for (int a = 0; a < problem->count; a++) problem->anchor[a] = INFINITY;
  if (problem->freedom > problem->regression->count + problem->count)
    return gusp_problem_find_signal(problem, pool);
  return GUSP_FAIL(stage->context, GUSP_INPUT,
                   "the effects leave %.0f degrees of freedom of %lld rows, too few for %d coefficients and "
                   "a variance; use fewer effects or terms, or more periods",
                   problem->freedom, (long long)rows, problem->regression->count + problem->count);
}

bool gusp_problem_averages_out(const gusp_problem *problem) {
  return problem->large && problem->weighty_rows >= ENOUGH_WEIGHTY_ROWS;
}

/* A solver's error in a trace is systematic, while the score's spread grows only as the root of N. */
gusp_plan gusp_problem_plan(const gusp_problem *problem, int colours, int sets) {
  gusp_plan plan = {.colours = colours, .sets = sets, .tolerance = fmin(1e-4, 0.02 / sqrt(problem->rows))};
  /* Pi0 is good enough to steer by, and for a variance, unless other effects than the units' take much. */
  if (sets == 1 && gusp_problem_averages_out(problem) &&
      (double)gusp_rest_rank(problem->system->stage) < 0.01 * problem->rows)
    plan.refinements = -1;
  return plan;
}

gusp_plan gusp_exact_plan(void) {
  return (gusp_plan){.exact = true, .sets = 1, .tolerance = 1e-10};
}

gusp_status gusp_problem_move(gusp_problem *problem, gusp_plan plan, const double *delta) {
  problem->system->lag->accuracy = 0; /* A y keeps the level of y, which may be large */
  problem->system->error->accuracy = 0.5 * plan.tolerance;
  return gusp_regression_update(problem->regression, delta, 0.25 * plan.tolerance);
}

gusp_journal_key gusp_problem_key(const gusp_problem *problem, gusp_step_kind kind, int variant,
                                  gusp_plan plan, const double *delta) {
  return (gusp_journal_key){kind, problem->number, variant, plan, problem->count, delta};
}

/* The extremes of S's real eigenvalues, from the coefficients `first` to `end` - 1. */
static gusp_status find_spectrum(const gusp_problem *problem, const double *delta, int first, int end,
                                 double *extremes) {
  const gusp_panel *panel = problem->system->stage->panel;
  GUSP_SCOPE(scratch);
  double *coefficients;
  GUSP_NEW(problem->context, &scratch, coefficients, (size_t)panel->periods * (size_t)panel->matrix_count);
  for (int a = first; a < end; a++) {
    const gusp_coefficient *coefficient = &problem->system->coefficients[a];
    for (gusp_code t = coefficient->first; t < coefficient->end; t++)
      coefficients[(size_t)t * (size_t)panel->matrix_count +
                   (size_t)problem->system->terms.term[coefficient->term].matrix] += delta ? delta[a] : 1;
  }
  return gusp_panel_spectrum(panel, coefficients, &extremes[0], &extremes[1]);
}

/* From row sums, and for a lone term its radius. */
static double size_bound(const gusp_system *system, const double *delta, bool lag) {
  int first = lag ? 0 : system->lag_coefficients, end = lag ? system->lag_coefficients : system->count;
  double bound = 0;
  for (gusp_code t = 0; t < system->space->periods; t++) {
    double sum = 0;
    for (int a = first; a < end; a++) {
      const gusp_coefficient *coefficient = &system->coefficients[a];
      const gusp_sparse *matrix = &system->stage->matrices[system->terms.term[coefficient->term].matrix];
      bool alone = (lag ? system->lag : system->error)->sum.count == 1;
      if (coefficient->first <= t && t < coefficient->end)
        sum += fabs(delta[a]) * (alone || !system->lag->model->bounded ? matrix->radius : matrix->row_norm);
    }
    bound = fmax(bound, sum);
  }
  return bound;
}

double gusp_problem_spread(const gusp_problem *problem, const double *delta) {
  if (!problem->system->lag->model->bounded) return 1;
  double bound = fmax(size_bound(problem->system, delta, true), size_bound(problem->system, delta, false));
  return fmax(1, 0.5 / fmax(1 - bound, 1.0 / 16));
}

bool gusp_problem_averages_out_at(const gusp_problem *problem, const double *delta) {
  return problem->large &&
         problem->weighty_rows >= ENOUGH_WEIGHTY_ROWS * pow(gusp_problem_spread(problem, delta), 2);
}

gusp_status gusp_problem_margin(gusp_problem *problem, const double *delta, bool lag, double *margin) {
  const gusp_system *system = problem->system;
  int first = lag ? 0 : system->lag_coefficients, end = lag ? system->lag_coefficients : system->count;
  double bound = size_bound(system, delta, lag), extremes[2];
  *margin = 1 - bound / (system->lag->model->bounded ? 1 : largest_exponent);
  if (*margin > 0.1 || !system->lag->model->bounded) return GUSP_OK;
  if (end - first > 1) {
    GUSP_TRY(find_spectrum(problem, delta, first, end, extremes));
    *margin = fmax(*margin, 1 - extremes[1]);
    return GUSP_OK;
  }
  double *known = problem->spectra + 2 * (size_t)system->coefficients[first].term;
  if (known[0] == 0 && known[1] == 0) GUSP_TRY(find_spectrum(problem, NULL, first, end, known));
  *margin = fmax(*margin, 1 - delta[first] * known[delta[first] > 0]);
  return GUSP_OK;
}
