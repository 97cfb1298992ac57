#include "report/model_facts.h"

#include <stdlib.h>
#include <string.h>

int gusp_count_kind(const cJSON *document, const char *list, const char *kind) {
  int count = 0;
  GUSP_JSON_EACH(record, document, list) count += gusp_json_is(record, "kind", kind);
  return count;
}

uint64_t gusp_durbin_matrices(const char *term) {
  uint64_t matrices = 0;
  bool quoted = false;
  for (const char *c = term; *c; c++) {
    quoted ^= *c == '`';
    if (quoted || *c != 'W' || (c > term && !strchr("(:*/+-", c[-1]))) continue;
    size_t digits = strspn(c + 1, "0123456789");
    long number = digits ? strtol(c + 1, NULL, 10) : 1;
    if (c[1 + digits] == '(' && number >= 1 && number <= 64) matrices |= UINT64_C(1) << (number - 1);
  }
  return matrices;
}

uint64_t gusp_model_durbin_matrices(const cJSON *document) {
  uint64_t matrices = 0;
  GUSP_JSON_EACH(parameter, document, "parameters") {
    if (gusp_json_is(parameter, "kind", "regressor"))
      matrices |= gusp_durbin_matrices(gusp_json_text(parameter, "name"));
  }
  return matrices;
}

const char *gusp_regime_of(const cJSON *document, const char *name) {
  const char *at = strrchr(name, '@');
  if (at) GUSP_JSON_EACH(regime, document, "regimes") if (gusp_json_is(regime, "", at + 1)) return at + 1;
  return NULL;
}

bool gusp_prefers_marginal_impacts(const cJSON *document) {
  const cJSON *term = gusp_json_first(document, "impacts"),
              *variable = gusp_json_first(document, "marginal_impacts");
  if (!variable) return false;
  while (term && variable && gusp_json_is(term, "name", gusp_json_text(variable, "name")))
    term = term->next, variable = variable->next;
  return term || variable;
}

static const char *dynamic_prefix(const cJSON *document) {
  return gusp_count_kind(document, "parameters", "time_lag") ? "Dynamic " : "";
}

const char *gusp_model_name(gusp_grid *grid, const cJSON *document) {
  int lags = gusp_count_kind(document, "weights", "lag"),
      errors = gusp_count_kind(document, "weights", "error");
  if (!lags && !errors) return gusp_model_usual_name(grid, document);
  return GUSP_GRID_TEXT(grid, "%s%s(%d, %d)", dynamic_prefix(document),
                        gusp_json_is(document, "model", "mess") ? "MESS" : "SARAR", lags, errors);
}

const char *gusp_model_usual_name(gusp_grid *grid, const cJSON *document) {
  static const char *const names[2][2][2] = {{{"Linear", "SLX"}, {"SEM", "SDEM"}},
                                             {{"SAR", "SDM"}, {"SARAR", "GNS"}}};
  int lags = gusp_count_kind(document, "weights", "lag"),
      errors = gusp_count_kind(document, "weights", "error");
  bool durbin = gusp_model_durbin_matrices(document) != 0;
  const char *prefix = dynamic_prefix(document), *name = names[lags > 0][errors > 0][durbin];
  if (*prefix && !lags && !errors && !durbin) return "Dynamic";
  if (gusp_json_is(document, "model", "mess") && lags + errors)
    return GUSP_GRID_TEXT(grid, "%sMESS(%d, %d)", durbin ? "Durbin " : "", lags, errors);
  if (lags <= 1 && errors <= 1) return GUSP_GRID_TEXT(grid, "%s%s", prefix, name);
  if (lags && errors) return GUSP_GRID_TEXT(grid, "%s%s(%d, %d)", prefix, name, lags, errors);
  return GUSP_GRID_TEXT(grid, "%s%s(%d)", prefix, name, lags + errors);
}
