/* gusp summarize */
#include "base/output.h"
#include "cli/command.h"
#include "report/study_summary.h"

typedef struct {
  const char *out;
  bool partial;
} summarize_settings;

static const gusp_option options[] = {
    GUSP_TEXT_OPTION(summarize_settings, out, "out", "FILE", "also write the figures as JSON"),
    GUSP_FLAG_OPTION(
        summarize_settings, partial, "partial",
        "use the replications that are there, although shards are missing, unfinished or damaged"),
    {0},
};

static const gusp_option_group groups[] = {{"Options", options, 0}, {0}};

static gusp_status run(gusp_call *call) {
  gusp_context *context = call->context;
  const summarize_settings *settings = call->settings;
  gusp_replications replications;
  gusp_estimator_tally *estimators = NULL;
  GUSP_TRY(
      gusp_replications_gather(context, &call->pool, call->arguments[0], settings->partial, &replications));
  GUSP_TRY(gusp_tally(context, &call->pool, &replications, &estimators));
  if (settings->out) {
    GUSP_TRY(gusp_output_check(context, settings->out, replications.file_count, replications.paths));
    GUSP_TRY(gusp_study_write_json(context, settings->out, &replications, estimators));
  }
  return gusp_study_write_text(context, stdout, &replications, estimators);
}

const gusp_command gusp_summarize_command = {
    .name = "summarize",
    .usage = "DIR [options]",
    .summary = "merge the shards of a Monte Carlo study into a table",
    .details =
        "Shows each estimator's mean, standard deviation, mean standard error and coverage, each test's "
        "rejection rate, and the fits that failed. DIR is the --out of gusp montecarlo.",
    .least_arguments = 1,
    .most_arguments = 1,
    .groups = groups,
    .settings_size = sizeof(summarize_settings),
    .needs = GUSP_NEEDS_NOTHING,
    .run = run,
};
