#include "simulate/process.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const gusp_graph_names[GUSP_GRAPH_KINDS] = {"rook", "queen",   "group",
                                                        "knn",  "network", "shuffled"};

/* Past this, the exponential spreads y over so many orders of magnitude that the errors are lost. */
static const double largest_exponent = 8;

/* Their true values then fit the 64 KB in which a shard file is recognised. */
enum { MOST_COEFFICIENTS = 1024 };

static bool filter_uses(const gusp_process_filter *filter, gusp_graph_kind kind) {
  for (int k = 0; k < filter->count; k++)
    if (filter->graph[k] == kind) return true;
  return false;
}

bool gusp_process_uses(const gusp_process *process, gusp_graph_kind kind) {
  return filter_uses(&process->lag, kind) || filter_uses(&process->error, kind);
}

gusp_global gusp_process_count_coefficients(const gusp_process *process) {
  const int sizes[GUSP_VARY_KINDS] = {process->regressors, process->lag.count, process->error.count};
  gusp_global regimes = gusp_regimes_find(&process->regimes, process->periods - 1) + 1, count = 0;
  for (int kind = 0; kind < GUSP_VARY_KINDS; kind++)
    count += sizes[kind] * (process->regimes.varies[kind] ? regimes : 1);
  return count;
}

gusp_graph_kind gusp_graph_find(const char *text, size_t length) {
  int kind = 0;
  while (kind < GUSP_GRAPH_KINDS &&
         (strlen(gusp_graph_names[kind]) != length || strncmp(gusp_graph_names[kind], text, length) != 0))
    kind++;
  return (gusp_graph_kind)kind;
}

gusp_status gusp_process_add_term(gusp_context *context, gusp_process_filter *filter, const char *option,
                                  const char *term) {
  size_t length = strcspn(term, "=");
  gusp_graph_kind kind = gusp_graph_find(term, length);
  if (kind == GUSP_GRAPH_KINDS)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s %s: unknown kind of weights; use rook, queen, group, knn, network or shuffled",
                     option, term);
  const char *number = term[length] ? term + length + 1 : "";
  char *end = NULL;
  double coefficient = strtod(number, &end);
  if (end == number || *end || !isfinite(coefficient))
    return GUSP_FAIL(context, GUSP_INPUT, "%s %s: the coefficient is not a number; write it as %s %s=0.3",
                     option, term, option, gusp_graph_names[kind]);
  if (filter_uses(filter, kind))
    return GUSP_FAIL(context, GUSP_INPUT, "%s names %s twice; give each kind of weights once", option,
                     gusp_graph_names[kind]);
  filter->graph[filter->count] = kind;
  filter->coefficient[filter->count++] = coefficient;
  return GUSP_OK;
}

/* Absences can leave any pair of units alone, with eigenvalues 1 and -1, so no wider range is safe. */
static gusp_status check_filter(gusp_context *context, const gusp_process *process,
                                const gusp_process_filter *filter, gusp_varying kind, const char *option) {
  double limit = process->model == GUSP_MODEL_MESS ? largest_exponent : 1;
  double rise = gusp_regimes_rise(&process->regimes, kind, process->periods - 1), first = 0, last = 0;
  if (process->regimes.varies[kind] && !filter->count)
    return GUSP_FAIL(context, GUSP_INPUT, "--vary %s has no coefficient to vary; add %s",
                     gusp_varying_names[kind], option);
  for (int k = 0; k < filter->count; k++) {
    first += fabs(filter->coefficient[k]);
    last += fabs(filter->coefficient[k] + rise);
  }
  double total = fmax(first, last);
  if (total < limit - 1e-12) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "the %s coefficients are not admissible: their absolute values add up to %g; keep the sum "
                   "below %g",
                   option, total, limit);
}

static gusp_status check_time_lags(gusp_context *context, const gusp_process *process) {
  if (!(fabs(process->serial) < 1))
    return GUSP_FAIL(context, GUSP_INPUT,
                     "--serial is %g; give an autocorrelation between -1 and 1, such as 0.8",
                     process->serial);
  if (gusp_process_is_dynamic(process) && process->model == GUSP_MODEL_MESS)
    return GUSP_FAIL(context, GUSP_INPUT, "a time lag is not defined under --model mess; use --model sar");
  if (process->space_time_lag != 0 && !process->lag.count)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "--space-time-lag takes the weights of the first --lag; add one, such as --lag rook=0");
  return GUSP_OK;
}

static gusp_status check_effects(gusp_context *context, const gusp_process *process) {
  if (process->trends && process->random >= 0)
    return GUSP_FAIL(context, GUSP_INPUT, "unit trends are fixed effects; give either --trends or --random");
  if (process->turnover > 0 && process->periods < 2)
    return GUSP_FAIL(context, GUSP_INPUT, "--turnover needs at least 2 --periods");
  if (process->regions > process->units)
    return GUSP_FAIL(context, GUSP_INPUT, "--regions must be at most the %d units", process->units);
  return GUSP_OK;
}

gusp_status gusp_process_check(gusp_context *context, const gusp_process *process) {
  if (process->units < 2) return GUSP_FAIL(context, GUSP_INPUT, "--units must be at least 2");
  if (process->periods < 1) return GUSP_FAIL(context, GUSP_INPUT, "--periods must be at least 1");
  if (!(process->absent >= 0 && process->absent < 1))
    return GUSP_FAIL(context, GUSP_INPUT, "--absent is %g; give a share from 0 to below 1, such as 0.1",
                     process->absent);
  if (process->regressors < 0 || process->regressors > GUSP_MAX_SIMULATED_REGRESSORS)
    return GUSP_FAIL(context, GUSP_INPUT, "--regressors must be from 0 to %d", GUSP_MAX_SIMULATED_REGRESSORS);
  if (gusp_process_uses(process, GUSP_GRAPH_KNN) &&
      (process->neighbours < 1 || process->neighbours >= process->units))
    return GUSP_FAIL(context, GUSP_INPUT,
                     "knn weights cannot give each of %d units %d neighbours; set --neighbours from 1 to %d",
                     process->units, process->neighbours, process->units - 1);
  if (process->regimes.varies[GUSP_VARY_BETA] && !process->regressors)
    return GUSP_FAIL(context, GUSP_INPUT, "--vary beta has no coefficient to vary; raise --regressors");
  GUSP_TRY(gusp_regimes_check(context, &process->regimes, process->periods));
  if (gusp_process_count_coefficients(process) > MOST_COEFFICIENTS)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "--vary gives more than %d coefficients; name fewer regimes with --breaks",
                     MOST_COEFFICIENTS);
  GUSP_TRY(check_time_lags(context, process));
  GUSP_TRY(check_effects(context, process));
  GUSP_TRY(check_filter(context, process, &process->lag, GUSP_VARY_LAMBDA, "--lag"));
  return check_filter(context, process, &process->error, GUSP_VARY_RHO, "--error");
}
