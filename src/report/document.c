#include "report/document.h"

#include "base/distribution.h"
#include "report/document_model.h"
#include <H5public.h>
#include <math.h>
#include <petscversion.h>
#include <slepcversion.h>
#include <string.h>

typedef gusp_json_builder builder;

/* How figures get their intervals and p-values. */
typedef struct {
  double df;     /* of t; INFINITY for the normal distribution */
  double margin; /* half an interval, in standard errors */
} inference;

static void add_figure(builder record, gusp_figure figure, bool tested, inference law) {
  double z = tested ? figure.estimate / figure.std_error : NAN, margin = law.margin * figure.std_error;
  gusp_json_add_number(record, "estimate", figure.estimate);
  gusp_json_add_number(record, "std_error", figure.std_error);
  gusp_json_add_number(record, "z", z);
  gusp_json_add_number(record, "p_value", isfinite(z) ? gusp_f_tail(z * z, 1, law.df) : NAN);
  gusp_json_add_number(record, "lower", figure.estimate - margin);
  gusp_json_add_number(record, "upper", figure.estimate + margin);
}

/* Zero is the edge of a variance's range, where z is no test. */
static void add_parameter(builder list, const gusp_parameter *parameter, inference law) {
  static const char *const kinds[] = {[GUSP_KIND_REGRESSOR] = "regressor",
                                      [GUSP_KIND_VARIANCE] = "variance",
                                      [GUSP_KIND_LAG] = "lag",
                                      [GUSP_KIND_ERROR] = "error",
                                      [GUSP_KIND_TIME_LAG] = "time_lag",
                                      [GUSP_KIND_SERIAL] = "serial",
                                      [GUSP_KIND_RATIO] = "variance_ratio",
                                      [GUSP_KIND_EFFECT_ERROR] = "effect_error"};
  builder record = gusp_json_add_named(list, parameter->name);
  gusp_json_add_text(record, "kind", kinds[parameter->kind]);
  add_figure(record, (gusp_figure){parameter->estimate, parameter->held ? NAN : parameter->std_error},
             parameter->kind != GUSP_KIND_VARIANCE && parameter->kind != GUSP_KIND_RATIO, law);
  gusp_json_add_number(record, "probe_error", parameter->probe_error);
  gusp_json_add_bool(record, "held", parameter->held);
}

static void add_parameters(builder root, const gusp_result *result, inference law) {
  int count = result->converged ? result->parameter_count : 0;
  builder list = gusp_json_add_array(root, "parameters");
  for (int i = 0; i < count; i++) add_parameter(list, &result->parameters[i], law);
  builder vcov = gusp_json_add_array_if(root, "vcov", result->converged && result->vcov);
  for (int i = 0; vcov.node && i < count; i++) {
    builder row = gusp_json_add_array(vcov, NULL);
    for (int j = 0; j < count; j++) gusp_json_add_number(row, NULL, result->vcov[(ptrdiff_t)i * count + j]);
  }
}

static void add_time_dependence(builder root, const gusp_result *result) {
  builder serial = gusp_json_add_object_if(root, "residual_autocorrelation",
                                           result->converged && isfinite(result->autocorrelation.estimate));
  gusp_json_add_number(serial, "estimate", result->autocorrelation.estimate);
  gusp_json_add_number(serial, "expected", result->autocorrelation.expected);
  builder stability =
      gusp_json_add_object_if(root, "stability", result->converged && result->stability.verdict);
  gusp_json_add_text(stability, "verdict", result->stability.verdict);
  gusp_json_add_number(stability, "spectral_radius", result->stability.radius);
}

static void add_likelihood(builder root, const gusp_result *result) {
  builder record = gusp_json_add_object_if(root, "log_likelihood",
                                           result->converged && isfinite(result->log_likelihood.value));
  gusp_json_add_number(record, "value", result->log_likelihood.value);
  gusp_json_add_number(record, "probe_error", result->log_likelihood.probe_error);
  gusp_json_add_number(record, "aic", result->log_likelihood.aic);
  gusp_json_add_number(record, "bic", result->log_likelihood.bic);
}

static void add_diagnostics(builder root, const gusp_result *result) {
  add_likelihood(root, result);
  gusp_json_add_number(root, "within_r2", result->converged ? result->within_r2 : NAN);
  gusp_json_add_number(root, "pseudo_r2", result->converged ? result->pseudo_r2 : NAN);
  gusp_json_add_number(root, "skewness", result->converged ? result->skewness : NAN);
  gusp_json_add_number(root, "excess_kurtosis", result->converged ? result->kurtosis : NAN);
  builder traces = gusp_json_add_object(root, "traces");
  gusp_json_add_text(traces, "method", result->exact ? "exact" : "stochastic");
  gusp_json_add_number(traces, "probes", result->exact ? 0 : result->probes);
  gusp_json_add_number(traces, "variance_probes", result->exact ? 0 : result->variance_probes);
  gusp_json_add_number(traces, "probe_tolerance", result->spec.probes ? NAN : result->spec.probe_tolerance);
}

static void add_impacts(builder root, const char *key, int count, const gusp_impact *impacts, inference law) {
  builder list = gusp_json_add_array(root, key);
  for (int i = 0; i < count; i++) {
    builder record = gusp_json_add_named(list, impacts[i].name);
    add_figure(gusp_json_add_object(record, "direct"), impacts[i].direct, true, law);
    add_figure(gusp_json_add_object(record, "indirect"), impacts[i].indirect, true, law);
    add_figure(gusp_json_add_object(record, "total"), impacts[i].total, true, law);
  }
}

static void add_constant_effects(builder root, const gusp_result *result, inference law) {
  builder list = gusp_json_add_array(root, "constant_effects");
  for (int i = 0; i < result->constant_effect_count; i++) {
    builder record = gusp_json_add_named(list, result->constant_effects[i].name);
    gusp_json_add_text(record, "reference", result->constant_effects[i].reference);
    add_figure(record, result->constant_effects[i].value, true, law);
  }
}

static void add_estimates(builder root, const gusp_result *result, double level) {
  inference law = {gusp_result_df(result), gusp_t_margin(level, gusp_result_df(result))};
  gusp_json_add_number(root, "level", level);
  add_parameters(root, result, law);
  add_diagnostics(root, result);
  add_time_dependence(root, result);
  add_impacts(root, "impacts", result->impact_count, result->impacts, law);
  add_impacts(root, "marginal_impacts", result->marginal_count, result->marginal_impacts, law);
  add_impacts(root, "long_run_impacts", result->long_run_count, result->long_run_impacts, law);
  add_constant_effects(root, result, law);
  builder combinations = gusp_json_add_array(root, "combinations");
  for (int i = 0; i < result->combination_count; i++)
    add_figure(gusp_json_add_named(combinations, result->combinations[i].name), result->combinations[i].value,
               true, law);
}

static void add_tests(builder root, const gusp_result *result) {
  builder list = gusp_json_add_array(root, "tests");
  for (int i = 0; i < result->test_count; i++) {
    const gusp_test *test = &result->tests[i];
    builder record = gusp_json_add_object(list, NULL);
    gusp_json_add_text(record, "kind", test->kind);
    gusp_json_add_text(record, "hypothesis", test->hypothesis);
    gusp_json_add_text(record, "weights", test->weights);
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

static void add_version(builder versions, const char *name, int major, int minor, int patch) {
  char text[48];
  snprintf(text, sizeof text, "%d.%d.%d", major, minor, patch);
  gusp_json_add_text(versions, name, text);
}

char *gusp_mpi_name(char name[MPI_MAX_LIBRARY_VERSION_STRING]) {
  int length = 0;
  MPI_Get_library_version(name, &length);
  name[strcspn(name, ",\n")] = '\0';
  return name;
}

static void add_versions(builder root) {
  builder versions = gusp_json_add_object(root, "versions");
  gusp_json_add_text(versions, "gusp", GUSP_VERSION);
  add_version(versions, "petsc", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR);
  add_version(versions, "slepc", SLEPC_VERSION_MAJOR, SLEPC_VERSION_MINOR, SLEPC_VERSION_SUBMINOR);
  add_version(versions, "hdf5", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
  char mpi[MPI_MAX_LIBRARY_VERSION_STRING];
  gusp_json_add_text(versions, "mpi", gusp_mpi_name(mpi));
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
  gusp_document_add_model(root, result, details);
  add_estimates(root, result, details->level);
  add_tests(root, result);
  add_search(root, result);
  gusp_document_add_presence(root, result->design->panel);

  builder notes = gusp_json_add_array(root, "notes");
  for (int i = 0; i < details->note_count; i++) gusp_json_add_text(notes, NULL, details->notes[i]);
  add_run(root, result, details);
  *document = root.node;
  return context->status;
}
