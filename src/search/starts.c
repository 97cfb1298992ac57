#include "search/starts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* With W = M, a strong lag and a negative error term can stand in for the reverse; these lie in the two
 * basins. */
static const double heavy = 0.65, light = -0.45;

void gusp_start_value(const gusp_system *system, gusp_start_kind kind, int count,
                      const gusp_coefficient *coefficients, double *delta) {
  for (int a = 0; a < count; a++) {
    const gusp_filter *filter = coefficients[a].is_lag ? system->lag : system->error;
    double total = coefficients[a].is_lag == (kind == GUSP_START_LAG_HEAVY) ? heavy : light;
    delta[a] =
        kind == GUSP_START_ZERO ? 0 : filter->model->sign * total * coefficients[a].unit / filter->sum.count;
  }
}

static bool is_named(const char *name, const char *text, size_t length) {
  return strlen(name) == length && !strncmp(name, text, length);
}

gusp_status gusp_start_parse(const gusp_system *system, const char *text, double *delta) {
  memset(delta, 0, (size_t)system->count * sizeof *delta);
  for (const char *item = text + strspn(text, " "); *item;) {
    size_t length = strcspn(item, "=, ");
    const char *equals = item + length + strspn(item + length, " ");
    char *end = NULL;
    double value = *equals == '=' ? strtod(equals + 1, &end) : NAN;
    if (end) end += end == equals + 1 ? -1 : (ptrdiff_t)strspn(end, " ");
    if (!end || !isfinite(value) || (*end && *end != ','))
      return GUSP_FAIL(system->context, GUSP_INPUT,
                       "cannot read --start '%.200s'; write it as lambda=0.3,rho=-0.2", text);
    bool known = false;
    for (int a = 0; a < system->count; a++) {
      const gusp_coefficient *coefficient = &system->coefficients[a];
      if (is_named(coefficient->name, item, length) ||
          is_named(system->terms.term[coefficient->term].name, item, length))
        delta[a] = value, known = true;
    }
    if (!known)
      return GUSP_FAIL(system->context, GUSP_INPUT,
                       "--start names '%.*s', which is no spatial coefficient of this model; %s%s",
                       (int)GUSP_MIN(length, 100), item,
                       system->count ? "use a name such as " : "it has none, so leave --start out",
                       system->count ? system->coefficients[0].name : "");
    item = end + strspn(end, ", ");
  }
  return GUSP_OK;
}
