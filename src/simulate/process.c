#include "simulate/process.h"

#include "base/options.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const gusp_graph_names[GUSP_GRAPH_KINDS] = {"rook", "queen",   "group",
                                                        "knn",  "network", "shuffled"};

/* Past this, the exponential spreads y over so many orders of magnitude that the errors are lost. */
static const double largest_exponent = 8;

static bool filter_uses(const gusp_process_filter *filter, gusp_graph_kind kind) {
  for (int k = 0; k < filter->count; k++)
    if (filter->graph[k] == kind) return true;
  return false;
}

bool gusp_process_uses(const gusp_process *process, gusp_graph_kind kind) {
  return filter_uses(&process->lag, kind) || filter_uses(&process->error, kind);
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
static gusp_status check_filter(gusp_context *context, const gusp_process_filter *filter,
                                gusp_filter_kind model, const char *option) {
  double total = 0, limit = model == GUSP_MODEL_MESS ? largest_exponent : 1;
  for (int k = 0; k < filter->count; k++) total += fabs(filter->coefficient[k]);
  if (total < limit - 1e-12) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "the %s coefficients are not admissible: their absolute values add up to %g; keep the sum "
                   "below %g",
                   option, total, limit);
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
  GUSP_TRY(check_filter(context, &process->lag, process->model, "--lag"));
  return check_filter(context, &process->error, process->model, "--error");
}

static gusp_status name_coefficients(gusp_context *context, gusp_pool *pool,
                                     const gusp_process_filter *filter, const char *stem, gusp_truth *truth) {
  for (int k = 0; k < filter->count; k++) {
    truth[k] = (gusp_truth){stem, filter->coefficient[k]};
    if (filter->count > 1) GUSP_TEXT(context, pool, truth[k].name, "%s%d", stem, k + 1);
  }
  return GUSP_OK;
}

gusp_status gusp_process_truth(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                               gusp_truth **truth, int *count) {
  *count = process->regressors + 1 + process->lag.count + process->error.count;
  GUSP_NEW(context, pool, *truth, *count);
  gusp_truth *next = *truth;
  for (int k = 0; k < process->regressors; k++, next++) {
    GUSP_TEXT(context, pool, next->name, "x%d", k + 1);
    next->value = 1;
  }
  *next++ = (gusp_truth){"sigma2", 1};
  GUSP_TRY(name_coefficients(context, pool, &process->lag, "lambda", next));
  return name_coefficients(context, pool, &process->error, "rho", next + process->lag.count);
}

static gusp_status append_terms(gusp_context *context, gusp_pool *pool, const gusp_process_filter *filter,
                                const char *option, const char **options) {
  for (int k = 0; k < filter->count; k++)
    GUSP_TEXT(context, pool, *options, "%s %s %s=%.15g", *options, option, gusp_graph_names[filter->graph[k]],
              filter->coefficient[k]);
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
  return append_terms(context, pool, &process->error, "--error", options);
}

gusp_status gusp_process_specify(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                 gusp_spec *spec) {
  spec->formula = process->regressors ? "y ~ x1" : "y ~ 1";
  for (int k = 1; k < process->regressors; k++)
    GUSP_TEXT(context, pool, spec->formula, "%s + x%d", spec->formula, k + 1);
  spec->model = process->model;
  spec->lag_count = process->lag.count;
  spec->error_count = process->error.count;
  for (int k = 0; k < process->lag.count; k++) spec->lag[k] = gusp_graph_names[process->lag.graph[k]];
  for (int k = 0; k < process->error.count; k++) spec->error[k] = gusp_graph_names[process->error.graph[k]];
  return GUSP_OK;
}
