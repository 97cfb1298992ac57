#include "report/document.h"

#include "base/distribution.h"
#include <H5public.h>
#include <math.h>
#include <petscversion.h>
#include <slepcversion.h>
#include <string.h>

typedef gusp_json_builder builder;

static void add_figure(builder record, gusp_figure figure, bool tested, double level) {
  double z = tested ? figure.estimate / figure.std_error : NAN;
  double margin = gusp_normal_quantile((1 + level) / 2) * figure.std_error;
  gusp_json_add_number(record, "estimate", figure.estimate);
  gusp_json_add_number(record, "std_error", figure.std_error);
  gusp_json_add_number(record, "z", z);
  gusp_json_add_number(record, "p_value", isfinite(z) ? 2 * gusp_normal_tail(fabs(z)) : NAN);
  gusp_json_add_number(record, "lower", figure.estimate - margin);
  gusp_json_add_number(record, "upper", figure.estimate + margin);
}

static builder add_named(builder list, const char *name) {
  builder record = gusp_json_add_object(list, NULL);
  gusp_json_add_text(record, "name", name);
  return record;
}

static void add_weights(builder list, const gusp_design *design, const gusp_spatial_term *terms, int count,
                        int first_request, const char *kind) {
  for (int k = 0; k < count; k++) {
    const gusp_matrix *matrix = &design->panel->matrices[terms[k].matrix];
    builder record = add_named(list, design->panel->request_names[first_request + k]);
    gusp_json_add_text(record, "kind", kind);
    gusp_json_add_text(record, "parameter", terms[k].name);
    gusp_json_add_number(record, "links", matrix->links);
    gusp_json_add_number(record, "islands", matrix->islands);
  }
}

static void add_model(builder root, const gusp_result *result) {
  static const char *const estimators[] = {"m", "robust", "rm", "qml"};
  static const char *const normalizations[] = {"row", "spectral", "none"};
  const gusp_spec *spec = &result->spec;
  const gusp_design *design = result->design;
  bool expected = spec->estimator == GUSP_ESTIMATOR_M && !spec->observed_hessian;
  const char *hessian = expected ? "expected" : "observed";
  gusp_json_add_text(root, "estimator", estimators[spec->estimator]);
  gusp_json_add_text(root, "hessian", spec->estimator == GUSP_ESTIMATOR_QML ? NULL : hessian);
  gusp_json_add_text(root, "model", spec->model == GUSP_MODEL_MESS ? "mess" : "sar");
  gusp_json_add_text(root, "formula", spec->formula);
  gusp_json_add_text(root, "response", design->response_name);
  gusp_json_add_text(root, "normalize", normalizations[spec->normalize]);
  builder weights = gusp_json_add_array(root, "weights");
  add_weights(weights, design, design->lag, design->lag_count, 0, "lag");
  add_weights(weights, design, design->error, design->error_count, design->lag_count, "error");
  builder effects = gusp_json_add_array(root, "effects");
  for (int e = 0; e < design->effect_count; e++)
    gusp_json_add_number(add_named(effects, design->effects[e].name), "levels", design->effects[e].levels);
  builder regimes = gusp_json_add_array(root, "regimes");
  for (int r = 0; spec->vary && r < design->regime_count; r++)
    gusp_json_add_text(regimes, NULL, design->regime_labels[r]);
}

static void add_sample(builder root, const gusp_result *result) {
  const gusp_panel *panel = result->design->panel;
  builder data = gusp_json_add_object(root, "data");
  gusp_json_add_text(data, "name", panel->dataset->name);
  gusp_json_add_text(data, "unit", panel->dataset->unit_name);
  gusp_json_add_text(data, "time", panel->dataset->time_name);
  gusp_json_add_number(root, "observations", result->observations);
  gusp_json_add_number(root, "units", panel->units);
  gusp_json_add_number(root, "periods", panel->periods);
  gusp_json_add_number(root, "effective_observations", result->effective_observations);
  gusp_json_add_number(root, "rank_error", result->rank_error);
}

static void add_parameters(builder root, const gusp_result *result, double level) {
  static const char *const kinds[] = {"regressor", "variance", "lag", "error"};
  int count = result->converged ? result->parameter_count : 0;
  gusp_json_add_number(root, "level", level);
  builder list = gusp_json_add_array(root, "parameters");
  for (int i = 0; i < count; i++) {
    const gusp_parameter *parameter = &result->parameters[i];
    builder record = add_named(list, parameter->name);
    gusp_json_add_text(record, "kind", kinds[parameter->kind]);
    add_figure(record, (gusp_figure){parameter->estimate, parameter->std_error},
               parameter->kind != GUSP_KIND_VARIANCE, level);
    gusp_json_add_number(record, "probe_error", parameter->probe_error);
  }
  if (!result->converged || !result->vcov) {
    gusp_json_add_text(root, "vcov", NULL);
    return;
  }
  builder vcov = gusp_json_add_array(root, "vcov");
  for (int i = 0; i < count; i++) {
    builder row = gusp_json_add_array(vcov, NULL);
    for (int j = 0; j < count; j++) gusp_json_add_number(row, NULL, result->vcov[(ptrdiff_t)i * count + j]);
  }
}

static void add_diagnostics(builder root, const gusp_result *result) {
  gusp_json_add_number(root, "pseudo_r2", result->converged ? result->pseudo_r2 : NAN);
  gusp_json_add_number(root, "skewness", result->converged ? result->skewness : NAN);
  gusp_json_add_number(root, "excess_kurtosis", result->converged ? result->kurtosis : NAN);
  builder traces = gusp_json_add_object(root, "traces");
  gusp_json_add_text(traces, "method", result->exact ? "exact" : "stochastic");
  gusp_json_add_number(traces, "probes", result->exact ? 0 : result->probes);
  gusp_json_add_number(traces, "variance_probes", result->exact ? 0 : result->variance_probes);
  gusp_json_add_number(traces, "probe_tolerance", result->spec.probes ? NAN : result->spec.probe_tolerance);
}

static void add_impacts(builder root, const gusp_result *result, double level) {
  builder list = gusp_json_add_array(root, "impacts");
  for (int i = 0; i < result->impact_count; i++) {
    const gusp_impact *impact = &result->impacts[i];
    builder record = add_named(list, impact->name);
    add_figure(gusp_json_add_object(record, "direct"), impact->direct, true, level);
    add_figure(gusp_json_add_object(record, "indirect"), impact->indirect, true, level);
    add_figure(gusp_json_add_object(record, "total"), impact->total, true, level);
  }
}

static void add_constant_effects(builder root, const gusp_result *result, double level) {
  builder list = gusp_json_add_array(root, "constant_effects");
  for (int i = 0; i < result->constant_effect_count; i++) {
    builder record = add_named(list, result->constant_effects[i].name);
    gusp_json_add_text(record, "reference", result->constant_effects[i].reference);
    add_figure(record, result->constant_effects[i].value, true, level);
  }
}

static void add_tests(builder root, const gusp_result *result) {
  builder list = gusp_json_add_array(root, "tests");
  for (int i = 0; i < result->test_count; i++) {
    const gusp_test *test = &result->tests[i];
    builder record = gusp_json_add_object(list, NULL);
    gusp_json_add_text(record, "kind", test->kind);
    gusp_json_add_text(record, "hypothesis", test->hypothesis);
    gusp_json_add_number(record, "statistic", test->statistic);
    gusp_json_add_number(record, "df", test->df);
    gusp_json_add_number(record, "p_value", test->p_value);
  }
}

static builder add_point(builder list, const gusp_result *result, const double *delta) {
  builder record = gusp_json_add_object(list, NULL), values = gusp_json_add_object(record, "parameters");
  for (int k = 0; k < result->spatial_count; k++)
    gusp_json_add_number(values, result->spatial_names[k], delta[k]);
  return record;
}

static void add_search(builder root, const gusp_result *result) {
  builder roots = gusp_json_add_array(root, "other_roots"), steps = gusp_json_add_array(root, "steps");
  for (int i = 0; i < result->other_root_count; i++)
    gusp_json_add_number(add_point(roots, result, result->other_roots[i].delta), "gap",
                         result->other_roots[i].gap);
  for (int i = 0; i < result->step_count; i++) {
    const gusp_search_step *step = &result->steps[i];
    builder record = add_point(steps, result, step->delta);
    gusp_json_add_number(record, "search", step->search);
    gusp_json_add_number(record, "probes", step->probes);
    gusp_json_add_number(record, "distance", step->distance);
  }
}

static void add_presence(builder root, const gusp_panel *panel) {
  builder list = gusp_json_add_array(root, "presence");
  for (gusp_code t = 0; t < panel->periods; t++) {
    builder record = gusp_json_add_object(list, NULL);
    gusp_json_add_text(record, "period", panel->period_labels[t]);
    gusp_json_add_number(record, "units", panel->period_rows[t]);
  }
}

static void add_version(builder versions, const char *name, int major, int minor, int patch) {
  char text[48];
  snprintf(text, sizeof text, "%d.%d.%d", major, minor, patch);
  gusp_json_add_text(versions, name, text);
}

static void add_versions(builder root) {
  builder versions = gusp_json_add_object(root, "versions");
  gusp_json_add_text(versions, "gusp", GUSP_VERSION);
  add_version(versions, "petsc", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR);
  add_version(versions, "slepc", SLEPC_VERSION_MAJOR, SLEPC_VERSION_MINOR, SLEPC_VERSION_SUBMINOR);
  add_version(versions, "hdf5", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
  char mpi[MPI_MAX_LIBRARY_VERSION_STRING] = "";
  int length = 0;
  MPI_Get_library_version(mpi, &length);
  mpi[strcspn(mpi, ",\n")] = '\0';
  gusp_json_add_text(versions, "mpi", mpi);
}

static void add_run(builder root, const gusp_result *result, const gusp_run_details *details) {
  gusp_json_add_text(root, "command", details->command);
  add_versions(root);
  gusp_json_add_unsigned(root, "seed", result->spec.seed);
  gusp_json_add_number(root, "ranks", root.context->size);
  gusp_json_add_text(root, "kernel", result->kernel);
  builder timings = gusp_json_add_object(root, "timings");
  gusp_json_add_number(timings, "read", details->read_seconds);
  for (int i = 0; i < result->timing_count; i++)
    if (strcmp(result->timings[i].name, "read") != 0 && strcmp(result->timings[i].name, "total") != 0)
      gusp_json_add_number(timings, result->timings[i].name, result->timings[i].seconds);
  gusp_json_add_number(timings, "total", details->total_seconds);
  builder counts = gusp_json_add_object(root, "counts");
  gusp_json_add_number(counts, "score_evaluations", result->score_evaluations);
  gusp_json_add_number(counts, "filter_iterations", result->filter_iterations);
  gusp_json_add_number(counts, "effect_iterations", result->effect_iterations);
}

gusp_status gusp_document_create(gusp_context *context, gusp_pool *pool, const gusp_result *result,
                                 const gusp_run_details *details, const cJSON **document) {
  builder root;
  GUSP_TRY(gusp_json_create(context, pool, &root));
  gusp_json_add_text(root, "format", GUSP_RESULT_FORMAT);
  gusp_json_add_number(root, "version", GUSP_RESULT_VERSION);
  gusp_json_add_bool(root, "converged", result->converged);
  gusp_json_add_text(root, "reason", result->reason);
  add_model(root, result);
  add_sample(root, result);
  add_parameters(root, result, details->level);
  add_diagnostics(root, result);
  add_impacts(root, result, details->level);
  add_constant_effects(root, result, details->level);
  add_tests(root, result);
  add_search(root, result);
  add_presence(root, result->design->panel);
  builder notes = gusp_json_add_array(root, "notes");
  for (int i = 0; i < details->note_count; i++) gusp_json_add_text(notes, NULL, details->notes[i]);
  add_run(root, result, details);
  *document = root.node;
  return context->status;
}
