#include "simulate/regimes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const gusp_varying_names[GUSP_VARY_KINDS] = {"beta", "lambda", "rho"};

gusp_status gusp_regimes_add_step(gusp_context *context, gusp_drawn_regimes *regimes, const char *term) {
  for (int kind = 0; kind < GUSP_VARY_KINDS; kind++) {
    const char *name = gusp_varying_names[kind];
    size_t length = strlen(name);
    if (strncmp(term, name, length) != 0 || term[length] != '=') continue;
    char *end = NULL;
    regimes->step[kind] = strtod(term + length + 1, &end);
    if (end == term + length + 1 || *end || !isfinite(regimes->step[kind])) break;
    if (regimes->varies[kind])
      return GUSP_FAIL(context, GUSP_INPUT, "--vary names %s twice; give it once", name);
    regimes->varies[kind] = true;
    return GUSP_OK;
  }
  return GUSP_FAIL(
      context, GUSP_INPUT,
      "--vary cannot be '%.200s'; write beta, lambda or rho and its step, as in --vary lambda=0.1", term);
}

gusp_status gusp_regimes_set_breaks(gusp_context *context, gusp_drawn_regimes *regimes, const char *list) {
  const char *next = list;
  for (long previous = 1; regimes->break_count < GUSP_MAX_SIMULATED_BREAKS;) {
    char *end = NULL;
    long period = strtol(next, &end, 10);
    if (period <= previous || period > INT32_MAX || (*end && *end != ',')) break;
    regimes->breaks[regimes->break_count++] = (gusp_code)period - 1;
    if (!*end) return GUSP_OK;
    previous = period;
    next = end + 1;
  }
  return GUSP_FAIL(context, GUSP_INPUT,
                   "--breaks cannot be '%.200s'; list up to %d periods from 2 upwards, as in 3,5", list,
                   GUSP_MAX_SIMULATED_BREAKS);
}

gusp_status gusp_regimes_check(gusp_context *context, const gusp_drawn_regimes *regimes, gusp_code periods) {
  bool any = false;
  for (int kind = 0; kind < GUSP_VARY_KINDS; kind++) any = any || regimes->varies[kind];
  if (any && periods < 2) return GUSP_FAIL(context, GUSP_INPUT, "--vary needs at least 2 --periods");
  if (!regimes->break_count) return GUSP_OK;
  if (!any)
    return GUSP_FAIL(context, GUSP_INPUT, "--breaks changes nothing alone; add, say, --vary beta=0.5");
  if (regimes->breaks[regimes->break_count - 1] < periods) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "a break lies beyond the last period, %d; change --breaks or --periods", periods);
}

int gusp_regimes_find(const gusp_drawn_regimes *regimes, gusp_code period) {
  if (!regimes->break_count) return GUSP_MAX(period, 0);
  int regime = 0;
  while (regime < regimes->break_count && regimes->breaks[regime] <= period) regime++;
  return regime;
}

double gusp_regimes_rise(const gusp_drawn_regimes *regimes, gusp_varying kind, gusp_code period) {
  return regimes->step[kind] * gusp_regimes_find(regimes, period);
}

gusp_status gusp_regimes_list_breaks(gusp_context *context, gusp_pool *pool,
                                     const gusp_drawn_regimes *regimes, const char **list) {
  *list = NULL;
  for (int k = 0; k < regimes->break_count; k++)
    GUSP_TEXT(context, pool, *list, "%s%s%d", k ? *list : "", k ? "," : "", regimes->breaks[k] + 1);
  return GUSP_OK;
}
