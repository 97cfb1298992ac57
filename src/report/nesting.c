#include "report/nesting.h"

#include "base/distribution.h"
#include "report/model_facts.h"
#include <math.h>
#include <string.h>

bool gusp_has_likelihood(const cJSON *document) {
  return !isnan(gusp_json_number(document, "log_likelihood/value"));
}

static bool same_text(const cJSON *first, const cJSON *second, const char *path) {
  return gusp_json_is(first, path, gusp_json_text(second, path));
}

static bool same_number(const cJSON *first, const cJSON *second, const char *path) {
  return gusp_json_number(first, path) == gusp_json_number(second, path);
}

static int length_of(const cJSON *document, const char *list) {
  return cJSON_GetArraySize(gusp_json_at(document, list));
}

static bool effects_among(const cJSON *small, const cJSON *large, const char *list) {
  GUSP_JSON_EACH(effect, small, list) {
    bool found = false;
    GUSP_JSON_EACH(other, large, list)
    found |= same_text(effect, other, "name") && same_number(effect, other, "levels");
    if (!found) return false;
  }
  return true;
}

static bool same_effects(const cJSON *first, const cJSON *second, const char *list) {
  return length_of(first, list) == length_of(second, list) && effects_among(first, second, list);
}

/* Rows that are only neighbours can absorb further columns, which shows in the effective observations. */
const char *gusp_likelihoods_differ_in(const cJSON *first, const cJSON *second) {
  if (gusp_json_is(first, "estimator", "qml") != gusp_json_is(second, "estimator", "qml"))
    return "estimators";
  if (!same_number(first, second, "observations")) return "rows";
  if (!same_text(first, second, "weight_by")) return "row weights";
  if (!same_text(first, second, "data/digest"))
    return same_text(first, second, "response") ? "data" : "responses";
  if (!same_effects(first, second, "effects") || !same_effects(first, second, "slopes"))
    return "fixed effects";
  return same_number(first, second, "effective_observations") ? NULL : "effective observations";
}

/* A result, and one of the records in its list of weights, or NULL. */
typedef struct {
  const cJSON *document, *record;
} matrix;

static bool same_matrix(matrix a, matrix b) {
  return a.record && b.record && same_text(a.record, b.record, "name") &&
         same_number(a.record, b.record, "links") && same_text(a.document, b.document, "normalize") &&
         same_text(a.document, b.document, "weight_values");
}

static matrix numbered_matrix(const cJSON *document, int number) {
  return (matrix){document, cJSON_GetArrayItem(gusp_json_at(document, "weights"), number)};
}

static matrix first_matrix(const cJSON *document, const char *key, const char *text, size_t length) {
  GUSP_JSON_EACH(record, document, "weights") {
    const char *found = gusp_json_text(record, key);
    if (strlen(found) == length && !strncmp(found, text, length)) return (matrix){document, record};
  }
  return (matrix){document, NULL};
}

/* Of the name without its regime. */
static size_t term_length(const cJSON *document, const char *name) {
  const char *regime = gusp_regime_of(document, name);
  return regime ? (size_t)(regime - 1 - name) : strlen(name);
}

/* A spatial coefficient is known by its weights, since lambda becomes lambda1 beside a second one. */
static bool same_term(const cJSON *small, const cJSON *parameter, const cJSON *large, const cJSON *other) {
  const char *name = gusp_json_text(parameter, "name"), *other_name = gusp_json_text(other, "name");
  size_t length = term_length(small, name), other_length = term_length(large, other_name);
  if (!same_text(parameter, other, "kind") ||
      (name[length] && strcmp(name + length, other_name + other_length) != 0))
    return false;
  if (gusp_json_is(parameter, "kind", "lag") || gusp_json_is(parameter, "kind", "error"))
    return same_text(small, large, "model") &&
           same_matrix(first_matrix(small, "parameter", name, length),
                       first_matrix(large, "parameter", other_name, other_length));
  bool same = length == other_length && !strncmp(name, other_name, length);
  uint64_t matrices = gusp_durbin_matrices(name);
  for (int k = 0; same && matrices; k++, matrices >>= 1)
    same = !(matrices & 1) || same_matrix(numbered_matrix(small, k), numbered_matrix(large, k));
  return same;
}

/* The weights of spatial random effects. */
static matrix unit_matrix(const cJSON *document) {
  matrix error = first_matrix(document, "kind", "error", strlen("error"));
  return error.record ? error : numbered_matrix(document, 0);
}

static bool random_effects_nest(const cJSON *small, const cJSON *large) {
  if (!gusp_json_first(small, "random_effects")) return true;
  if (gusp_json_is(small, "random_form", "plain"))
    return !gusp_json_is(large, "random_form", "kkp") || !gusp_count_kind(small, "weights", "error");
  return (same_text(small, large, "random_form") || gusp_json_is(large, "random_form", "general")) &&
         same_text(small, large, "model") && same_matrix(unit_matrix(small), unit_matrix(large));
}

static int count_coefficients(const cJSON *document) {
  return length_of(document, "parameters") - gusp_count_kind(document, "parameters", "variance");
}

bool gusp_is_nested(const cJSON *small, const cJSON *large) {
  if (!gusp_has_likelihood(small) || !gusp_has_likelihood(large) || gusp_likelihoods_differ_in(small, large))
    return false;
  if (count_coefficients(small) >= count_coefficients(large) || !random_effects_nest(small, large))
    return false;
  GUSP_JSON_EACH(parameter, small, "parameters") {
    bool found = gusp_json_is(parameter, "kind", "variance");
    GUSP_JSON_EACH(other, large, "parameters") found = found || same_term(small, parameter, large, other);
    if (!found) return false;
  }
  return true;
}

/* A variance ratio is tested at the edge of its range, where its estimate lies half of the time. */
gusp_ratio_test gusp_ratio_test_of(const cJSON *small, const cJSON *large) {
  double gain =
      gusp_json_number(large, "log_likelihood/value") - gusp_json_number(small, "log_likelihood/value");
  gusp_ratio_test test = {2 * gain, count_coefficients(large) - count_coefficients(small), NAN};
  test.p_value = gusp_chi2_tail(test.statistic, test.df);
  bool at_edge = length_of(large, "random_effects") > length_of(small, "random_effects");
  if (at_edge && test.statistic > 0)
    test.p_value = (test.p_value + (test.df > 1 ? gusp_chi2_tail(test.statistic, test.df - 1) : 0)) / 2;
  return test;
}
