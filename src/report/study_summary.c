#include "report/study_summary.h"

#include "base/output.h"
#include "report/grid.h"
#include "report/json.h"
#include <math.h>

#define SUMMARY_FORMAT "gusp-montecarlo-summary"
enum { SUMMARY_VERSION = 1 };

static void add_labels(gusp_grid *grid, const char *const *labels) {
  gusp_grid_start_row(grid, labels[0]);
  for (int i = 1; labels[i]; i++) gusp_grid_add_text(grid, labels[i]);
}

static void add_figure(gusp_grid *grid, double value, int decimals) {
  gusp_grid_add_number(grid, isnan(value) ? "" : GUSP_GRID_TEXT(grid, "%.*f", decimals, value));
}

static void add_parameter_row(gusp_grid *grid, const gusp_series *series) {
  add_figure(grid, series->truth, 4);
  add_figure(grid, series->mean, 4);
  add_figure(grid, gusp_series_deviation(series), 4);
  add_figure(grid, gusp_series_mean_std_error(series), 4);
  add_figure(grid, gusp_series_coverage(series), 3);
}

/* Starts a row with the estimator's name, and with a rule if it is the estimator's first. */
static void start_row(gusp_grid *grid, const char *estimator, const gusp_series *series, bool first) {
  gusp_grid_start_row(grid, first ? estimator : "");
  if (first) gusp_grid_add_rule(grid);
  if (*series->kind) gusp_grid_add_text(grid, series->kind);
  gusp_grid_add_text(grid, series->name);
}

static void add_estimator(gusp_grid *estimates, gusp_grid *tests, gusp_grid *failures,
                          const gusp_estimator_tally *tally) {
  for (const gusp_series *series = tally->parameters; series; series = series->next) {
    start_row(estimates, tally->name, series, series == tally->parameters);
    add_parameter_row(estimates, series);
    add_figure(estimates, series->count, 0);
  }
  for (const gusp_series *series = tally->tests; series; series = series->next) {
    start_row(tests, tally->name, series, series == tally->tests);
    add_figure(tests, series->mean, 3);
    add_figure(tests, series->count, 0);
  }
  for (const gusp_series *series = tally->failures; series; series = series->next) {
    start_row(failures, tally->name, series, series == tally->failures);
    add_figure(failures, series->count, 0);
  }
}

gusp_status gusp_study_write_text(gusp_context *context, FILE *stream, const gusp_replications *replications,
                                  const gusp_estimator_tally *estimators) {
  GUSP_SCOPE(pool);
  gusp_grid grids[] = {{context, &pool, .columns = 8, .labels = 2, .headed = true},
                       {context, &pool, .columns = 5, .labels = 3, .headed = true},
                       {context, &pool, .columns = 3, .labels = 2, .headed = true}};
  add_labels(&grids[0], (const char *[]){"Estimator", "Parameter", "True", "Mean", "SD", "Mean SE",
                                         "95% coverage", "Fits", NULL});
  add_labels(&grids[1], (const char *[]){"Estimator", "Test", "Hypothesis", "Rejected at 5%", "Fits", NULL});
  add_labels(&grids[2], (const char *[]){"Estimator", "Failure", "Fits", NULL});
  int failed = 0;
  for (const gusp_estimator_tally *tally = estimators; tally; tally = tally->next) {
    add_estimator(&grids[0], &grids[1], &grids[2], tally);
    failed += tally->failed;
  }
  grids[0].title = GUSP_GRID_TEXT(&grids[0], "Design: %s", replications->design);
  GUSP_TRY(context->status);
  fprintf(stream, "Replications: %d of %d; failed fits: %d\n", replications->found, replications->planned,
          failed);
  for (int i = 0; i < GUSP_COUNT(grids); i++) {
    if (i && grids[i].first == grids[i].last) continue;
    if (i) fputc('\n', stream);
    GUSP_TRY(gusp_grid_write_text(stream, &grids[i]));
  }
  return GUSP_OK;
}

static void add_parameters(gusp_json_builder parent, const gusp_series *series) {
  for (; series; series = series->next) {
    gusp_json_builder entry = gusp_json_add_object(parent, series->name);
    gusp_json_add_number(entry, "truth", series->truth);
    gusp_json_add_number(entry, "mean", series->mean);
    gusp_json_add_number(entry, "sd", gusp_series_deviation(series));
    gusp_json_add_number(entry, "rmse", gusp_series_root_mean_square_error(series));
    gusp_json_add_number(entry, "mean_std_error", gusp_series_mean_std_error(series));
    gusp_json_add_number(entry, "coverage", gusp_series_coverage(series));
    gusp_json_add_number(entry, "fits", series->count);
  }
}

static void add_tests(gusp_json_builder parent, const gusp_series *series) {
  for (; series; series = series->next) {
    gusp_json_builder entry = gusp_json_add_object(parent, NULL);
    gusp_json_add_text(entry, "kind", series->kind);
    gusp_json_add_text(entry, "hypothesis", series->name);
    gusp_json_add_number(entry, "rejection_rate", series->mean);
    gusp_json_add_number(entry, "fits", series->count);
  }
}

static void add_failures(gusp_json_builder parent, const gusp_estimator_tally *tally) {
  gusp_json_add_number(parent, "count", tally->failed);
  gusp_json_builder reasons = gusp_json_add_object(parent, "reasons");
  for (const gusp_series *series = tally->failures; series; series = series->next)
    gusp_json_add_number(reasons, series->name, series->count);
}

static bool is_summary(const char *path) {
  return gusp_json_file_has_format(path, SUMMARY_FORMAT);
}

gusp_status gusp_study_write_json(gusp_context *context, const char *path,
                                  const gusp_replications *replications,
                                  const gusp_estimator_tally *estimators) {
  GUSP_SCOPE(pool);
  gusp_json_builder root;
  GUSP_TRY(gusp_json_create(context, &pool, &root));
  gusp_json_add_text(root, "format", SUMMARY_FORMAT);
  gusp_json_add_number(root, "version", SUMMARY_VERSION);
  gusp_json_add_text(root, "design", replications->design);
  gusp_json_add_number(root, "replications", replications->found);
  gusp_json_add_number(root, "planned_replications", replications->planned);
  gusp_json_builder parameters = gusp_json_add_object(root, "estimators");
  gusp_json_builder tests = gusp_json_add_object(root, "tests");
  gusp_json_builder failures = gusp_json_add_object(root, "failures");
  for (const gusp_estimator_tally *tally = estimators; tally; tally = tally->next) {
    add_parameters(gusp_json_add_object(parameters, tally->name), tally->parameters);
    add_tests(gusp_json_add_array(tests, tally->name), tally->tests);
    add_failures(gusp_json_add_object(failures, tally->name), tally);
  }
  GUSP_TRY(context->status);
  gusp_output *output = NULL;
  GUSP_TRY(gusp_output_open(context, &pool, path, is_summary, &output));
  gusp_json_write(output->stream, root.node);
  return gusp_output_commit(output);
}
