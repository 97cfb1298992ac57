#include "simulate/tally.h"

#include "base/distribution.h"
#include <math.h>
#include <string.h>

static const double level = 0.05;

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  const cJSON *truth;
} tallier;

/* Counts one more value of the named series, which joins the list if it is new. */
static gusp_status observe(const tallier *state, gusp_series **list, const char *kind, const char *name,
                           double value, gusp_series **series) {
  while (*list && (strcmp((*list)->name, name) != 0 || strcmp((*list)->kind, kind) != 0))
    list = &(*list)->next;
  if (!*list) {
    GUSP_NEW(state->context, state->pool, *list, 1);
    GUSP_TEXT(state->context, state->pool, (*list)->name, "%s", name);
    GUSP_TEXT(state->context, state->pool, (*list)->kind, "%s", kind);
  }
  gusp_series *found = *series = *list;
  double step = value - found->mean;
  found->mean += step / ++found->count;
  found->squares += step * (value - found->mean);
  return GUSP_OK;
}

static gusp_status add_parameter(const tallier *state, const cJSON *parameter, double critical_value,
                                 gusp_estimator_tally *tally) {
  double estimate = gusp_line_number(parameter, "estimate"), error = gusp_line_number(parameter, "std_error");
  gusp_series *series = NULL;
  GUSP_TRY(observe(state, &tally->parameters, "", gusp_line_text(parameter, "name"), estimate, &series));
  series->truth = gusp_line_number(state->truth, series->name);
  if (isnan(error)) return GUSP_OK;
  series->with_error++;
  series->error_sum += error;
  series->covered += fabs(estimate - series->truth) <= critical_value * error;
  return GUSP_OK;
}

static gusp_status add_fit(const tallier *state, const cJSON *fit, gusp_estimator_tally *tally) {
  const cJSON *item = NULL;
  gusp_series *series = NULL;
  if (cJSON_GetObjectItemCaseSensitive(fit, "failure")) {
    tally->failed++;
    return observe(state, &tally->failures, "", gusp_line_text(fit, "failure"), 0, &series);
  }
  double df = gusp_line_number(fit, "df"),
         critical_value = gusp_t_margin(1 - level, isnan(df) ? INFINITY : df);
  cJSON_ArrayForEach(item, cJSON_GetObjectItemCaseSensitive(fit, "parameters")) {
    GUSP_TRY(add_parameter(state, item, critical_value, tally));
  }
  cJSON_ArrayForEach(item, cJSON_GetObjectItemCaseSensitive(fit, "tests")) {
    double p_value = gusp_line_number(item, "p_value");
    if (isnan(p_value)) continue;
    GUSP_TRY(observe(state, &tally->tests, gusp_line_text(item, "kind"), gusp_line_text(item, "hypothesis"),
                     p_value < level, &series));
  }
  return GUSP_OK;
}

static gusp_status add_replication(const tallier *state, const char *line,
                                   gusp_estimator_tally **estimators) {
  GUSP_SCOPE(scratch);
  const cJSON *record = NULL, *fit = NULL;
  GUSP_TRY(gusp_line_parse(state->context, &scratch, line, &record));
  if (!record) return GUSP_FAIL(state->context, GUSP_MACHINE, "out of memory; use a larger machine");
  cJSON_ArrayForEach(fit, cJSON_GetObjectItemCaseSensitive(record, "fits")) {
    const char *name = gusp_line_text(fit, "estimator");
    gusp_estimator_tally **tally = estimators;
    while (*tally && strcmp((*tally)->name, name) != 0) tally = &(*tally)->next;
    if (!*tally) {
      GUSP_NEW(state->context, state->pool, *tally, 1);
      GUSP_TEXT(state->context, state->pool, (*tally)->name, "%s", name);
    }
    GUSP_TRY(add_fit(state, fit, *tally));
  }
  return GUSP_OK;
}

gusp_status gusp_tally(gusp_context *context, gusp_pool *pool, const gusp_replications *replications,
                       gusp_estimator_tally **estimators) {
  tallier state = {context, pool, replications->truth};
  *estimators = NULL;
  for (int number = 0; number < replications->planned; number++)
    if (replications->lines[number])
      GUSP_TRY(add_replication(&state, replications->lines[number], estimators));
  return GUSP_OK;
}

double gusp_series_deviation(const gusp_series *series) {
  return series->count > 1 ? sqrt(series->squares / (series->count - 1)) : NAN;
}

double gusp_series_root_mean_square_error(const gusp_series *series) {
  return hypot(series->mean - series->truth, sqrt(series->squares / series->count));
}

double gusp_series_mean_std_error(const gusp_series *series) {
  return series->with_error ? series->error_sum / series->with_error : NAN;
}

double gusp_series_coverage(const gusp_series *series) {
  return series->with_error && !isnan(series->truth) ? (double)series->covered / series->with_error : NAN;
}
