/* gusp montecarlo */
#include "api/settings.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/process_options.h"
#include "simulate/shard_run.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  gusp_process_settings panel;
  gusp_study study;
  const char *out, *shard, *estimators;
  int missing; /* a place in missing_rules; -1 leaves it to the design */
} montecarlo_settings;

static const gusp_missing_rule missing_rules[] = {GUSP_MISSING_DROP, GUSP_MISSING_KEEP, GUSP_MISSING_FILL};

static const gusp_option study_options[] = {
    GUSP_TEXT_OPTION(montecarlo_settings, out, "out", "DIR",
                     "the folder of the study; it is created if need be"),
    GUSP_INTEGER_OPTION(montecarlo_settings, study.replications, "replications", "R", 1,
                        GUSP_MAX_REPLICATIONS, "replications in all shards together (default: 1000)"),
    GUSP_TEXT_OPTION(montecarlo_settings, shard, "shard", "I/K",
                     "run shard I of K, with I from 0 (default: this task of a SLURM array, or else 0/1)"),
    {0},
};

static const gusp_option fit_options[] = {
    GUSP_TEXT_OPTION(montecarlo_settings, estimators, "estimator", "LIST",
                     "any of qml,m,robust,rm (default: m, or robust with --cluster)"),
    GUSP_TEXT_OPTION(montecarlo_settings, study.spec.cluster, "cluster", "COL",
                     "cluster the standard errors by unit, time, region or firm"),
    GUSP_FLAG_OPTION(montecarlo_settings, study.spec.ar1, "ar1", "fit AR(1) errors"),
    GUSP_CHOICE_OPTION(montecarlo_settings, missing, "missing", "drop|keep|fill",
                       "as for fit (default: keep with --unseen, else drop)"),
    GUSP_CHOICE_OPTION(montecarlo_settings, study.spec.observed_hessian, "hessian", "expected|observed",
                       "as for fit"),
    GUSP_LIST_OPTION(montecarlo_settings, study.spec.tests, study.spec.test_count, "test", "TEXT",
                     "count the rejections of a Wald test, as in 'lambda = 0.2'; repeatable"),
    GUSP_TEXT_OPTION(montecarlo_settings, study.spec.score_weights[0], "score-tests", "KIND",
                     "count the rejections of the score tests with these weights"),
    GUSP_TEXT_OPTION(montecarlo_settings, study.spec.homogeneity, "homogeneity", "LIST",
                     "count the rejections of these tests of constant coefficients, as for fit"),
    GUSP_FLAG_OPTION(montecarlo_settings, study.spec.hausman, "hausman",
                     "fit random unit effects, and count the rejections of the Hausman test"),
    GUSP_FLAG_OPTION(montecarlo_settings, study.spec.diagnose, "diagnose",
                     "count the rejections of the tests of gusp fit --diagnose"),
    {0},
};

static const gusp_option_group groups[] = {
    {"Study", study_options, 0},
    {"Design", gusp_process_option_table, offsetof(montecarlo_settings, panel)},
    {"Extensions", gusp_process_extension_table, offsetof(montecarlo_settings, panel)},
    {"Fits", fit_options, 0},
    {"Traces", gusp_trace_options, offsetof(montecarlo_settings, study.spec)},
    {0},
};

static void set_defaults(void *settings) {
  *(montecarlo_settings *)settings =
      (montecarlo_settings){.panel.process = gusp_process_default(),
                            .study = {.spec = gusp_spec_default(), .replications = 1000},
                            .missing = -1};
}

/* The number written at *text, which moves past it; -1 if there is none, or it is out of range. */
static int take_number(const char **text) {
  size_t digits = strspn(*text, "0123456789");
  int value = digits && digits < 10 ? (int)strtol(*text, NULL, 10) : -1;
  *text += digits;
  return value;
}

static gusp_status parse_shard(gusp_context *context, const char *text, gusp_shard *shard) {
  const char *next = text;
  *shard = (gusp_shard){take_number(&next), 0};
  if (*next == '/') {
    next++;
    shard->count = take_number(&next);
  }
  if (!*next && shard->index >= 0 && shard->index < shard->count && shard->count <= GUSP_MAX_SHARDS)
    return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "--shard cannot be '%.200s'; write I/K with I from 0 to K - 1, as in 0/8", text);
}

static int array_variable(const char *name) {
  const char *text = getenv(name);
  return text ? take_number(&text) : -1;
}

/* An array with gaps is a rerun of some shards, and does not tell how many there are. */
static gusp_status shard_from_slurm(gusp_context *context, gusp_shard *shard) {
  int task = array_variable("SLURM_ARRAY_TASK_ID"), count = array_variable("SLURM_ARRAY_TASK_COUNT");
  int first = array_variable("SLURM_ARRAY_TASK_MIN"), last = array_variable("SLURM_ARRAY_TASK_MAX");
  if (first < 0) first = 0;
  *shard = task < 0 ? (gusp_shard){0, 1} : (gusp_shard){task - first, count};
  if (task < 0 || (task >= first && task - first < count && count <= GUSP_MAX_SHARDS &&
                   (last < 0 || last - first + 1 == count)))
    return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "this SLURM array is not one range of tasks, so the number of shards K is unknown; add "
                   "--shard $SLURM_ARRAY_TASK_ID/K");
}

static gusp_status complete_study(gusp_call *call) {
  gusp_context *context = call->context;
  montecarlo_settings *settings = call->settings;
  gusp_study *study = &settings->study;
  const char *tested = study->spec.score_weights[0];
  study->spec.score_count = tested != NULL;
  if (!settings->out) return GUSP_FAIL(context, GUSP_INPUT, "--out is missing; name a folder for the study");
  if (tested && gusp_graph_find(tested, strlen(tested)) == GUSP_GRAPH_KINDS)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "--score-tests cannot be '%.200s'; use rook, queen, group, knn, network or shuffled",
                     tested);
  GUSP_TRY(gusp_cli_read_process(context, &settings->panel));
  study->process = settings->panel.process;
  const char *usual = study->spec.cluster ? "robust" : "m";
  GUSP_TRY(gusp_study_choose_estimators(context, study, settings->estimators ? settings->estimators : usual));
  GUSP_TRY(gusp_process_specify(context, &call->pool, &study->process, &study->spec));
  if (settings->missing >= 0) study->spec.missing = missing_rules[settings->missing];
  return GUSP_OK;
}

static gusp_status run(gusp_call *call) {
  gusp_context *context = call->context;
  const montecarlo_settings *settings = call->settings;
  gusp_shard shard;
  int found = 0, made = 0;
  GUSP_TRY(complete_study(call));
  GUSP_TRY(settings->shard ? parse_shard(context, settings->shard, &shard)
                           : shard_from_slurm(context, &shard));
  gusp_cli_catch_stop_signals(context);
  GUSP_TRY(gusp_shard_run(context, &settings->study, shard, settings->out, &found, &made));
  gusp_console_clear();
  if (!context->rank)
    printf("Shard %d/%d of %s is complete: %d replications run, %d found\n", shard.index, shard.count,
           settings->out, made, found);
  return GUSP_OK;
}

const gusp_command gusp_montecarlo_command = {
    .name = "montecarlo",
    .usage = "--out DIR [options]",
    .summary = "fit many simulated panels, in shards",
    .details = "Each replication draws a new panel, as gusp simulate does, and fits the true model, but "
               "allows for serial correlation only as --cluster and --ar1 ask. It depends "
               "only on the seed and its number, so any split into shards and ranks gives the same table. A "
               "second run skips what is finished. SIGUSR1 or SIGTERM ends a run with status 75.\n"
               "  gusp montecarlo --lag rook=0.2 --estimator qml,m --out study\n"
               "  gusp summarize study",
    .groups = groups,
    .settings_size = sizeof(montecarlo_settings),
    .set_defaults = set_defaults,
    .needs = GUSP_NEEDS_PETSC,
    .run = run,
};
