#include "report/document_model.h"

#include "base/collective.h"
#include "base/random.h"
#include <inttypes.h>
#include <string.h>

typedef gusp_json_builder builder;

static void add_matrix(builder list, const gusp_panel *panel, int request, const char *kind,
                       const char *parameter) {
  const gusp_matrix *matrix = &panel->matrices[panel->request_matrix[request]];
  builder record = gusp_json_add_named(list, panel->request_names[request]);
  gusp_json_add_text(record, "kind", kind);
  gusp_json_add_text(record, "parameter", parameter);
  gusp_json_add_number(record, "links", matrix->links);
  gusp_json_add_number(record, "islands", matrix->islands);
}

/* In the order in which W(), W2() and so on count them. */
static void add_weights(builder root, const gusp_result *result) {
  const gusp_design *design = result->design;
  builder list = gusp_json_add_array(root, "weights");
  int request = 0;
  for (int k = 0; k < design->lag_count; k++)
    add_matrix(list, design->panel, request++, "lag", design->lag[k].name);
  for (int k = 0; k < design->error_count; k++)
    add_matrix(list, design->panel, request++, "error", design->error[k].name);
  for (int k = 0; k < result->spec.durbin_count; k++)
    add_matrix(list, design->panel, request++, "durbin", NULL);
}

static void add_levels(builder list, const char *name, const gusp_effect *effect) {
  gusp_json_add_number(gusp_json_add_named(list, name), "levels", effect->levels);
}

static void add_effects(builder root, const gusp_result *result) {
  static const char *const forms[] = {"plain", "kkp", "general"};
  const gusp_design *design = result->design;
  builder fixed = gusp_json_add_array(root, "effects"), slopes = gusp_json_add_array(root, "slopes");
  builder random = gusp_json_add_array(root, "random_effects");
  bool any_random = false;
  for (const gusp_effect *effect = design->effects; effect < design->effects + design->effect_count;
       effect++) {
    add_levels(effect->is_random ? random : fixed, effect->name, effect);
    any_random |= effect->is_random;
  }
  for (int s = 0; s < design->slope_count; s++)
    add_levels(slopes, design->slopes[s].name, &design->effects[design->slopes[s].effect]);
  gusp_json_add_text(root, "random_form", any_random ? forms[result->spec.random_form] : NULL);
}

static void add_estimator(builder root, const gusp_spec *spec) {
  static const char *const estimators[] = {"m", "robust", "rm", "qml"};
  bool expected = spec->estimator == GUSP_ESTIMATOR_M && !spec->observed_hessian;
  const char *hessian = expected ? "expected" : "observed";
  gusp_json_add_text(root, "estimator", estimators[spec->estimator]);
  gusp_json_add_text(root, "hessian", spec->estimator == GUSP_ESTIMATOR_QML ? NULL : hessian);
}

static void add_sample(builder root, const gusp_result *result, uint64_t digest) {
  const gusp_panel *panel = result->design->panel;
  static const char *const missing_rules[] = {"drop", "error", "keep", "fill"};
  char digits[17];
  snprintf(digits, sizeof digits, "%016" PRIx64, digest);
  builder data = gusp_json_add_object(root, "data");
  gusp_json_add_text(data, "name", panel->dataset->name);
  gusp_json_add_text(data, "unit", panel->dataset->unit_name);
  gusp_json_add_text(data, "time", panel->dataset->time_name);
  gusp_json_add_text(data, "digest", digits);
  gusp_json_add_text(root, "subset", result->spec.subset);
  gusp_json_add_text(root, "missing", missing_rules[result->spec.missing]);
  gusp_json_add_text(root, "weight_by", result->spec.weight_by);
  gusp_json_add_number(root, "observations", result->observations);
  gusp_json_add_number(root, "neighbour_rows", result->neighbour_rows);
  gusp_json_add_number(root, "units", panel->units);
  gusp_json_add_number(root, "periods", panel->periods);
  gusp_json_add_number(root, "effective_observations", result->effective_observations);
  gusp_json_add_number(root, "rank_error", result->rank_error);
  builder clusters = gusp_json_add_object_if(root, "clusters", result->clusters > 0);
  gusp_json_add_text(clusters, "column", result->design->clusters.name);
  gusp_json_add_number(clusters, "count", result->clusters);
}

void gusp_document_add_model(builder root, const gusp_result *result, const gusp_run_details *details) {
  static const char *const normalizations[] = {"row", "spectral", "none"};
  const gusp_spec *spec = &result->spec;
  const gusp_design *design = result->design;
  add_estimator(root, spec);
  gusp_json_add_text(root, "model", spec->model == GUSP_MODEL_MESS ? "mess" : "sar");
  gusp_json_add_text(root, "formula", spec->formula);
  gusp_json_add_text(root, "response", design->response_name);
  gusp_json_add_text(root, "normalize", normalizations[spec->normalize]);
  gusp_json_add_text(root, "weight_values", details->weight_values ? details->weight_values : "given");
  add_weights(root, result);
  add_effects(root, result);
  gusp_json_add_bool(root, "ar1", spec->ar1);
  builder regimes = gusp_json_add_array(root, "regimes");
  for (int r = 0; spec->vary && r < design->regimes.count; r++)
    gusp_json_add_text(regimes, NULL, design->regimes.labels[r]);
  add_sample(root, result, details->digest);
}

void gusp_document_add_presence(builder root, const gusp_panel *panel) {
  builder list = gusp_json_add_array(root, "presence");
  for (gusp_code t = 0; t < panel->periods; t++) {
    builder record = gusp_json_add_object(list, NULL);
    gusp_json_add_text(record, "period", panel->period_labels[t]);
    gusp_json_add_number(record, "units", panel->period_rows[t]);
  }
}

/* Row weights were divided by their mean, whose last digits depend on the ranks, so they are rounded. */
static uint64_t hash_row(const gusp_design *design, gusp_local row, uint64_t period) {
  double response = design->response[row] + 0.0; /* -0 is 0 */
  uint64_t bits = 0;
  memcpy(&bits, &response, sizeof bits);
  long weight = design->row_weights ? lround(1024 * log2(design->row_weights[row])) : 0;
  gusp_bits hash = gusp_random_bits(period, 0, (uint32_t)weight, bits);
  return (uint64_t)hash.word[0] << 32 | hash.word[1];
}

static uint64_t hash_text(const char *text) {
  uint64_t hash = 0;
  for (; *text; text++) hash = 257 * hash + (unsigned char)*text;
  return hash;
}

gusp_status gusp_sample_digest(const gusp_design *design, uint64_t *digest) {
  const gusp_panel *panel = design->panel;
  uint64_t period = 0;
  *digest = 0;
  for (gusp_local row = 0; row < panel->rows; row++) {
    if (!row || panel->period[row] != panel->period[row - 1])
      period = hash_text(panel->period_labels[panel->period[row]]);
    if (!design->row_flags || !design->row_flags[row]) *digest += hash_row(design, row, period);
  }
  return gusp_reduce(panel->context, digest, 1, MPI_UINT64_T, MPI_SUM);
}
