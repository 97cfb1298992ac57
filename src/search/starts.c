#include "search/starts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void gusp_start_value(const gusp_equations *equations, gusp_start start, double *delta) {
  for (int a = 0; a < equations->count; a++) delta[a] = equations->unknowns[a].start[start];
}

bool gusp_starts_have_two_basins(const gusp_equations *equations) {
  for (int a = 0; a < equations->count; a++) {
    const double *start = equations->unknowns[a].start;
    if (start[GUSP_START_FIRST_BASIN] != start[GUSP_START_SECOND_BASIN]) return true;
  }
  return false;
}

/* Spaces in the text do not count. */
static bool is_named(const char *name, const char *text, const char *end) {
  for (; text < end; text++) {
    if (*text == *name)
      name++;
    else if (*text != ' ')
      return false;
  }
  return !*name;
}

static gusp_status assign(const gusp_equations *equations, const char *name, const char *end, double value,
                          double *delta) {
  bool known = false;
  for (int a = 0; a < equations->count; a++) {
    const gusp_unknown *unknown = &equations->unknowns[a];
    if (!is_named(unknown->name, name, end) && !is_named(unknown->term_name, name, end)) continue;
    delta[a] = value;
    known = true;
  }
  if (known) return GUSP_OK;
  while (end > name && end[-1] == ' ') end--;
  return GUSP_FAIL(equations->context, GUSP_INPUT,
                   "--start names '%.*s', which is no spatial coefficient of this model; %s%s",
                   (int)GUSP_MIN(end - name, 100), name,
                   equations->count ? "use a name such as " : "it has none, so leave --start out",
                   equations->count ? equations->unknowns[0].name : "");
}

/* Reads the number after `equals`. Returns the start of the next item, or NULL if this one is malformed. */
static const char *read_value(const char *equals, double *value) {
  char *end = NULL;
  *value = strtod(equals + 1, &end);
  if (end == equals + 1 || !isfinite(*value)) return NULL;
  end += strspn(end, " ");
  return *end && *end != ',' ? NULL : end + strspn(end, ", ");
}

gusp_status gusp_start_read(const gusp_equations *equations, const char *text, double *delta) {
  gusp_start_value(equations, GUSP_START_NEUTRAL, delta);
  for (const char *item = text + strspn(text, " "); *item;) {
    double value = 0;
    const char *equals = strchr(item, '='), *next = equals ? read_value(equals, &value) : NULL;
    if (!next)
      return GUSP_FAIL(equations->context, GUSP_INPUT,
                       "cannot read --start '%.200s'; write it as lambda=0.3,rho=-0.2", text);
    GUSP_TRY(assign(equations, item, equals, value, delta));
    item = next;
  }
  bool admitted = false;
  GUSP_TRY(gusp_equations_admit(equations, delta, 0, &admitted));
  if (admitted) return GUSP_OK;
  return GUSP_FAIL(equations->context, GUSP_INPUT,
                   "--start %.200s lies outside the admissible region; start nearer to zero (gusp describe "
                   "shows the range)",
                   text);
}
