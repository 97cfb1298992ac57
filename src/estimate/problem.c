#include "estimate/problem.h"

#include "base/testing.h"
#include "estimate/estimator.h"
#include "estimate/signal.h"
#include <math.h>

enum { LARGE_ROWS = 10000 };

gusp_status gusp_engine_open(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                             gusp_journal *journal, gusp_engine *engine) {
  *engine = (gusp_engine){.spec = spec, .journal = journal};
  if (!journal) {
    GUSP_NEW(design->panel->context, pool, engine->journal, 1);
    GUSP_TRY(gusp_journal_open(pool, design, spec, engine->journal));
  }
  GUSP_TRY(gusp_stage_create(pool, design, spec, &engine->stage));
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
                            .large = rows >= LARGE_ROWS || gusp_testing("large")};
  GUSP_NEW(stage->context, pool, problem->spectra, 2 * terms->count);
  GUSP_TRY(gusp_system_create(stage, pool, terms, &problem->system));
  GUSP_TRY(gusp_regression_create(problem->system, pool, regressors, &problem->regression));
  problem->count = problem->system->count;
  problem->freedom = gusp_system_freedom(problem->system);
  const gusp_estimator *estimator = gusp_estimator_get(engine->spec->estimator);
  problem->regression->level_counts = problem->system->lag_directions || estimator->held == GUSP_ERRORS;
  problem->weighty_rows =
      problem->rows * (estimator->robust ? fmin(1, 4 / problem->regression->kurtosis) : 1);
  if (gusp_testing("one-set")) problem->weighty_rows = fmax(problem->weighty_rows, GUSP_ENOUGH_WEIGHTY_ROWS);
  GUSP_NEW(stage->context, pool, problem->anchor, problem->count);
  for (int a = 0; a < problem->count; a++) problem->anchor[a] = INFINITY;
  if (problem->freedom > problem->regression->basis.count + problem->count)
    return gusp_problem_find_signal(problem, pool);
  return GUSP_FAIL(stage->context, GUSP_INPUT,
                   "the effects leave %.0f degrees of freedom of %lld rows, too few for %d coefficients and "
                   "a variance; use fewer effects or terms, or more periods",
                   problem->freedom, (long long)rows, problem->regression->basis.count + problem->count);
}

bool gusp_problem_needs_no_refinement(const gusp_problem *problem) {
  const gusp_system *system = problem->system;
  return gusp_problem_averages_out(problem) && system->error->traits.spatial &&
         (double)system->rest_rank < 0.01 * problem->rows && !system->stage->design->slope_count;
}

/* A solver's error in a trace is systematic, while the score's spread grows only as the root of N. */
gusp_plan gusp_problem_plan(const gusp_problem *problem, int colours, int sets) {
  gusp_plan plan = {.colours = colours, .sets = sets, .tolerance = fmin(1e-4, 0.02 / sqrt(problem->rows))};
  if (sets == 1 && gusp_problem_needs_no_refinement(problem)) plan.refinements = -1;
  return plan;
}

gusp_plan gusp_exact_plan(void) {
  return (gusp_plan){.exact = true, .sets = 1, .tolerance = 1e-10};
}

gusp_journal_key gusp_problem_key(const gusp_problem *problem, gusp_step_kind kind, int variant,
                                  gusp_plan plan, const double *delta) {
  return (gusp_journal_key){kind, problem->number, variant, plan, problem->count, delta};
}
