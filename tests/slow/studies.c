/* Monte Carlo designs that gusp montecarlo has no options for. scripts/montecarlo/studies runs them.
 *
 *   studies FOLDER REPLICATIONS three-way
 *   studies FOLDER REPLICATIONS unit-effects
 *   studies FOLDER REPLICATIONS mess PERIODS TAU */
#include "base/petsc.h"
#include "base/random.h"
#include "simulate/draws.h"
#include "simulate/shard_run.h"
#include <slepcsys.h>
#include <string.h>

enum { COUNTRIES = 12, PROVINCES = 30, MESS_UNITS = 90 };

static double origin(gusp_code unit) {
  return floor((double)unit / COUNTRIES);
}

static double destination(gusp_code unit) {
  return unit % COUNTRIES;
}

static void add_country_effects(const gusp_process *process, gusp_period_draw *draw) {
  for (gusp_code i = 0; i < draw->count; i++) {
    gusp_code unit = draw->first + i;
    double effect =
        gusp_random_normal(process->seed, GUSP_STREAM_AMENDMENT, draw->period, origin(unit)) +
        gusp_random_normal(process->seed, GUSP_STREAM_AMENDMENT + 1, draw->period, destination(unit));
    draw->effect[i] += effect;
    draw->x[0][i] += effect;
  }
}

/* Flows between countries on a line. On the lattice of (origin, destination), a rook's neighbours are the
 * flows from a neighbouring origin or to a neighbouring destination. */
static const char *three_way(gusp_study *study) {
  study->variant = "pair, origin-period and destination-period effects";
  study->process.units = COUNTRIES * COUNTRIES;
  study->process.absent = 0.1;
  study->process.lag = (gusp_process_filter){1, {GUSP_GRAPH_ROOK}, {0.3}};
  study->process.error = (gusp_process_filter){1, {GUSP_GRAPH_QUEEN}, {0.3}};
  study->process.amend = add_country_effects;
  study->estimator_count = 1; /* m alone */
  study->unit_columns[0] = (gusp_unit_column){"origin", origin};
  study->unit_columns[1] = (gusp_unit_column){"destination", destination};
  return "y ~ x1 | unit + origin^time + destination^time";
}

static void drop_time_effect(const gusp_process *process, gusp_period_draw *draw) {
  for (gusp_code i = 0; i < draw->count; i++)
    draw->effect[i] = gusp_draw_unit_effect(process, draw->first + i);
}

static const char *unit_effects(gusp_study *study) {
  study->variant = "unit effects only";
  study->process.absent = 0.1;
  study->process.lag = (gusp_process_filter){1, {GUSP_GRAPH_ROOK}, {0.2}};
  study->process.error = (gusp_process_filter){1, {GUSP_GRAPH_QUEEN}, {0.2}};
  study->process.amend = drop_time_effect;
  return "y ~ x1 | unit";
}

/* Copies of one map, too far apart to be neighbours. */
static void place_province(gusp_code unit, double point[2]) {
  gusp_code copy = unit / PROVINCES;
  for (uint32_t axis = 0; axis < 2; axis++)
    point[axis] = 10 * copy + gusp_random_uniform(0, GUSP_STREAM_AMENDMENT, axis, unit % PROVINCES);
}

static void amend_for_mess(const gusp_process *process, gusp_period_draw *draw) {
  drop_time_effect(process, draw);
  for (gusp_code i = 0; i < draw->count; i++) {
    gusp_code unit = draw->first + i;
    draw->x[1][i] = 1 + 4 * gusp_random_uniform(process->seed, GUSP_STREAM_AMENDMENT + 1, draw->period, unit);
    draw->innovation[i] *= 1 + (draw->period * MESS_UNITS + unit + 1.0) / (MESS_UNITS * process->periods);
  }
}

/* Zhang, Feng and Jin (2019), Table 1. */
static const char *mess(gusp_study *study, int periods, double tau) {
  gusp_process *process = &study->process;
  study->variant = "Zhang, Feng and Jin, Table 1";
  process->units = MESS_UNITS;
  process->periods = periods;
  process->regressors = 2;
  process->neighbours = 10;
  process->model = GUSP_MODEL_MESS;
  process->lag = (gusp_process_filter){1, {GUSP_GRAPH_KNN}, {-2}};
  process->error = (gusp_process_filter){1, {GUSP_GRAPH_KNN}, {tau}};
  process->amend = amend_for_mess;
  process->place = place_province;
  return "y ~ x1 + x2 | unit";
}

static gusp_status run(gusp_context *context, gusp_pool *pool, int argc, char **argv) {
  gusp_study study = {.process = gusp_process_default(), .spec = gusp_spec_default()};
  const char *formula = NULL;
  GUSP_TRY(gusp_study_choose_estimators(context, &study, "m,robust"));
  if (argc == 4 && !strcmp(argv[3], "three-way")) formula = three_way(&study);
  if (argc == 4 && !strcmp(argv[3], "unit-effects")) formula = unit_effects(&study);
  if (argc == 6 && !strcmp(argv[3], "mess"))
    formula = mess(&study, (int)strtol(argv[4], NULL, 10), strtod(argv[5], NULL));
  if (formula) study.replications = (int)strtol(argv[2], NULL, 10);
  if (study.replications < 1)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "usage: studies FOLDER REPLICATIONS three-way|unit-effects|mess PERIODS TAU");
  GUSP_TRY(gusp_process_specify(context, pool, &study.process, &study.spec));
  study.spec.formula = formula;
  study.spec.traces = GUSP_TRACES_STOCHASTIC;
  int found = 0, made = 0;
  return gusp_shard_run(context, &study, (gusp_shard){0, 1}, argv[1], &found, &made);
}

int main(int argc, char **argv) {
  if (SlepcInitializeNoArguments()) return GUSP_MACHINE;
  gusp_petsc_catch_errors();
  gusp_context context;
  gusp_pool pool = {0};
  gusp_context_open(&context, MPI_COMM_WORLD);
  gusp_status status = gusp_agree(&context, run(&context, &pool, argc, argv));
  if (status && !context.rank) fprintf(stderr, "studies: %s\n", context.message);
  gusp_pool_clear(&pool);
  gusp_context_close(&context);
  return SlepcFinalize() ? GUSP_MACHINE : (int)status;
}
