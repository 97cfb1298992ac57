#include "simulate/description.h"

#include "base/options.h"

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  const gusp_process *process;
  gusp_truth *entries;
  int count;
} truth_list;

static void add_constant(truth_list *list, const char *name, double value) {
  list->entries[list->count++] = (gusp_truth){name, value};
}

/* Adds the coefficient or, if its kind varies, its value in each regime. */
static gusp_status add_coefficient(truth_list *list, const char *name, double value, gusp_varying kind) {
  const gusp_drawn_regimes *regimes = &list->process->regimes;
  if (!regimes->varies[kind]) {
    add_constant(list, name, value);
    return GUSP_OK;
  }
  for (gusp_code first = 0, end = 1; end <= list->process->periods; end++) {
    if (end < list->process->periods && gusp_regimes_find(regimes, end) == gusp_regimes_find(regimes, first))
      continue;
    const char *label = NULL;
    GUSP_TEXT(list->context, list->pool, label, "%s@%d", name, first + 1);
    if (end > first + 1) GUSP_TEXT(list->context, list->pool, label, "%s-%d", label, end);
    add_constant(list, label, value + gusp_regimes_rise(regimes, kind, first));
    first = end;
  }
  return GUSP_OK;
}

static gusp_status add_filter(truth_list *list, const gusp_process_filter *filter, gusp_varying kind) {
  for (int k = 0; k < filter->count; k++) {
    const char *name = gusp_varying_names[kind];
    if (filter->count > 1) GUSP_TEXT(list->context, list->pool, name, "%s%d", name, k + 1);
    GUSP_TRY(add_coefficient(list, name, filter->coefficient[k], kind));
  }
  return GUSP_OK;
}

gusp_status gusp_process_truth(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                               gusp_truth **truth, int *count) {
  enum { NEVER_VARYING = 6 }; /* z, sigma2, two time lags, tau and phi */
  truth_list list = {context, pool, process, NULL, 0};
  GUSP_NEW(context, pool, list.entries, gusp_process_count_coefficients(process) + NEVER_VARYING);
  for (int k = 0; k < process->regressors; k++) {
    const char *name = NULL;
    GUSP_TEXT(context, pool, name, "x%d", k + 1);
    GUSP_TRY(add_coefficient(&list, name, 1, GUSP_VARY_BETA));
  }
  if (process->constant_covariate) add_constant(&list, "z", 1);
  add_constant(&list, "sigma2", 1);
  GUSP_TRY(add_filter(&list, &process->lag, GUSP_VARY_LAMBDA));
  if (process->time_lag != 0) add_constant(&list, "L(y)", process->time_lag);
  if (process->space_time_lag != 0) add_constant(&list, "L(W(y))", process->space_time_lag);
  GUSP_TRY(add_filter(&list, &process->error, GUSP_VARY_RHO));
  if (process->serial != 0) add_constant(&list, "tau", process->serial);
  if (process->random >= 0) add_constant(&list, "phi(unit)", process->random);
  *truth = list.entries;
  *count = list.count;
  return GUSP_OK;
}

static gusp_status append_terms(gusp_context *context, gusp_pool *pool, const gusp_process_filter *filter,
                                const char *option, const char **options) {
  for (int k = 0; k < filter->count; k++)
    GUSP_TEXT(context, pool, *options, "%s %s %s=%.15g", *options, option, gusp_graph_names[filter->graph[k]],
              filter->coefficient[k]);
  return GUSP_OK;
}

/* Only those in use, since shards belong together if this text agrees. */
static gusp_status append_extensions(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                     const char **options) {
  const gusp_truth numbers[] = {{"turnover", process->turnover}, {"unseen", process->unseen},
                                {"time-lag", process->time_lag}, {"space-time-lag", process->space_time_lag},
                                {"serial", process->serial},     {"firms", process->firms},
                                {"regions", process->regions}};
  for (int k = 0; k < GUSP_COUNT(numbers); k++)
    if (numbers[k].value != 0)
      GUSP_TEXT(context, pool, *options, "%s --%s %.15g", *options, numbers[k].name, numbers[k].value);
  if (process->random >= 0)
    GUSP_TEXT(context, pool, *options, "%s --random %.15g", *options, process->random);
  GUSP_TEXT(context, pool, *options, "%s%s%s%s", *options, process->trends ? " --trends" : "",
            process->weighted ? " --weighted" : "", process->constant_covariate ? " --constant-effects" : "");
  return GUSP_OK;
}

static gusp_status append_regimes(gusp_context *context, gusp_pool *pool, const gusp_drawn_regimes *regimes,
                                  const char **options) {
  const char *breaks = NULL;
  for (int kind = 0; kind < GUSP_VARY_KINDS; kind++)
    if (regimes->varies[kind])
      GUSP_TEXT(context, pool, *options, "%s --vary %s=%.15g", *options, gusp_varying_names[kind],
                regimes->step[kind]);
  GUSP_TRY(gusp_regimes_list_breaks(context, pool, regimes, &breaks));
  if (breaks) GUSP_TEXT(context, pool, *options, "%s --breaks %s", *options, breaks);
  return GUSP_OK;
}

gusp_status gusp_process_options(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                 const char **options) {
  int law_length = 0, hetero_length = 0;
  const char *law = gusp_option_choice(GUSP_ERROR_LAWS, (int)process->errors, &law_length);
  const char *hetero = gusp_option_choice(GUSP_HETERO_KINDS, (int)process->hetero, &hetero_length);
  GUSP_TEXT(context, pool, *options,
            "--units %d --periods %d --absent %.15g --regressors %d --errors %.*s --hetero %.*s --model %s "
            "--neighbours %d --seed %llu",
            process->units, process->periods, process->absent, process->regressors, law_length, law,
            hetero_length, hetero, process->model == GUSP_MODEL_MESS ? "mess" : "sar", process->neighbours,
            (unsigned long long)process->seed);
  GUSP_TRY(append_terms(context, pool, &process->lag, "--lag", options));
  GUSP_TRY(append_terms(context, pool, &process->error, "--error", options));
  GUSP_TRY(append_extensions(context, pool, process, options));
  return append_regimes(context, pool, &process->regimes, options);
}

static gusp_status write_formula(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                 bool random, const char **formula) {
  const char *terms = process->time_lag != 0 ? " + L(y)" : "";
  if (process->space_time_lag != 0) GUSP_TEXT(context, pool, terms, "%s + L(W(y))", terms);
  for (int k = 0; k < process->regressors; k++) GUSP_TEXT(context, pool, terms, "%s + x%d", terms, k + 1);
  if (process->constant_covariate) GUSP_TEXT(context, pool, terms, "%s + z", terms);
  const char *of_units = process->trends ? "unit[time]" : random ? "random(unit)" : "unit";
  GUSP_TEXT(context, pool, *formula, "y ~ %s | %s + time%s", *terms ? terms + sizeof " + " - 1 : "1",
            of_units, process->firms ? " + firm" : "");
  return GUSP_OK;
}

/* Names the slopes one by one, since z's stays constant. */
static gusp_status specify_regimes(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                   gusp_spec *spec) {
  const gusp_drawn_regimes *regimes = &process->regimes;
  const char *list = "";
  for (int k = 0; regimes->varies[GUSP_VARY_BETA] && k < process->regressors; k++)
    GUSP_TEXT(context, pool, list, "%s,x%d", list, k + 1);
  for (int kind = GUSP_VARY_LAMBDA; kind < GUSP_VARY_KINDS; kind++)
    if (regimes->varies[kind]) GUSP_TEXT(context, pool, list, "%s,%s", list, gusp_varying_names[kind]);
  spec->vary = *list ? list + 1 : NULL;
  return gusp_regimes_list_breaks(context, pool, regimes, &spec->breaks);
}

gusp_status gusp_process_specify(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                 gusp_spec *spec) {
  bool random = process->random >= 0 || spec->hausman;
  spec->model = process->model;
  spec->lag_count = process->lag.count;
  spec->error_count = process->error.count;
  for (int k = 0; k < process->lag.count; k++) spec->lag[k] = gusp_graph_names[process->lag.graph[k]];
  for (int k = 0; k < process->error.count; k++) spec->error[k] = gusp_graph_names[process->error.graph[k]];
  spec->missing = process->unseen > 0 ? GUSP_MISSING_KEEP : GUSP_MISSING_DROP;
  spec->weight_by = process->weighted ? "w" : NULL;
  spec->constant_effects = process->constant_covariate && !random;
  if (!spec->homogeneity) GUSP_TRY(specify_regimes(context, pool, process, spec));
  return write_formula(context, pool, process, random, &spec->formula);
}
