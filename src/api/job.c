#include "api/job.h"

#include "api/rehearsal.h"
#include "base/collective.h"
#include "base/output.h"
#include "fit/fit.h"
#include "model/columns.h"
#include "report/document_model.h"
#include "report/result_files.h"
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
  gusp_context *context;
  gusp_pool pool;
  gusp_fit_settings settings;
  gusp_run_details details;
  double start;
  gusp_dataset *dataset;
  gusp_result *result;
} job_state;

static gusp_status protect_input(void *user, const char *input) {
  const job_state *state = user;
  const gusp_fit_settings *settings = &state->settings;
  for (int i = 0; i < settings->output_count; i++)
    GUSP_TRY(gusp_output_check(state->context, settings->outputs[i], 1, &input));
  const char *checkpoint = settings->spec.checkpoint;
  return checkpoint ? gusp_output_check(state->context, checkpoint, 1, &input) : GUSP_OK;
}

static gusp_status protect_weights(void *user, const char *request) {
  job_state *state = user;
  return gusp_weights_visit_files(state->context, request, &state->settings.weights, protect_input, state);
}

/* For files that need not exist yet. */
static bool same_place(const char *first, const char *second) {
  const char *paths[] = {first, second}, *names[2];
  struct stat folders[2];
  for (int i = 0; i < 2; i++) {
    const char *slash = strrchr(paths[i], '/');
    names[i] = slash ? slash + 1 : paths[i];
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)(names[i] - paths[i]), paths[i]);
    if (stat(folder, &folders[i])) return false;
  }
  return folders[0].st_dev == folders[1].st_dev && folders[0].st_ino == folders[1].st_ino &&
         !strcmp(names[0], names[1]);
}

/* A path that cannot be written should not cost a fit. */
static gusp_status check_outputs(job_state *state) {
  const gusp_fit_settings *settings = &state->settings;
  const gusp_spec *spec = &settings->spec;
  for (int i = 0; spec->checkpoint && i < settings->output_count; i++)
    if (same_place(settings->outputs[i], spec->checkpoint))
      return GUSP_FAIL(state->context, GUSP_INPUT, "--out and --checkpoint both name %s; choose two names",
                       spec->checkpoint);
  GUSP_TRY(protect_input(state, settings->source.path));
  return gusp_options_visit(gusp_fit_groups, settings, "W", protect_weights, state);
}

static gusp_status prepare(job_state *state) {
  gusp_fit_settings *settings = &state->settings;
  for (int i = 0; i < settings->output_count; i++) {
    const gusp_result_format *format = NULL;
    GUSP_TRY(gusp_result_format_find(state->context, settings->outputs[i], &format));
    settings->spec.keep_rows |= format->needs_rows;
  }
  gusp_fit_settings_settle(settings);
  const char **columns = NULL;
  GUSP_TRY(gusp_spec_columns(state->context, &state->pool, &settings->spec, &settings->source.column_count,
                             &columns));
  settings->source.columns = columns;
  settings->source.weights = (const void *)&settings->weights;
  gusp_fit_settings defaults;
  gusp_fit_settings_default(&defaults);
  GUSP_TRY(gusp_options_that_count(state->context, &state->pool, gusp_fit_groups, settings, &defaults,
                                   &settings->spec.counted_options));
  return state->context->rank ? GUSP_OK : check_outputs(state);
}

static gusp_status rehearse(job_state *state) {
  GUSP_TRY(gusp_agree(state->context, prepare(state)));
  return gusp_rehearse(state->context, &state->settings);
}

gusp_status gusp_job_check(gusp_context *context, const gusp_job *job) {
  job_state state = {.context = context, .settings = job->settings};
  gusp_status status = gusp_agree(context, rehearse(&state));
  gusp_pool_clear(&state.pool);
  return status;
}

static gusp_status open_and_fit(job_state *state, const gusp_job *job) {
  gusp_context *context = state->context;
  const gusp_dataset_source *source = &state->settings.source;
  GUSP_TRY(gusp_agree(context, prepare(state)));
  GUSP_TRY(job->open ? job->open(context, job->user, source, &state->dataset)
                     : gusp_dataset_open(context, source, &state->dataset));
  state->details.read_seconds = MPI_Wtime() - state->start;
  return gusp_fit_run(state->dataset, &state->settings.spec, &state->result);
}

/* Only rank 0 makes notes, but every rank's document has them. */
static gusp_status share_notes(job_state *state) {
  gusp_context *context = state->context;
  gusp_run_details *details = &state->details;
  details->note_count = context->note_count;
  GUSP_TRY(gusp_broadcast(context, &details->note_count, sizeof details->note_count, 0));
  GUSP_NEW(context, &state->pool, details->notes, details->note_count);
  for (int i = 0; !context->rank && i < details->note_count; i++)
    snprintf(details->notes[i], sizeof details->notes[i], "%s", context->notes[i]);
  return gusp_broadcast(context, details->notes, (size_t)details->note_count * sizeof *details->notes, 0);
}

static gusp_status record(job_state *state, gusp_pool *pool, const cJSON **document) {
  const cJSON *made = NULL;
  GUSP_TRY(share_notes(state));
  GUSP_TRY(gusp_sample_digest(state->result->design, &state->details.digest));

  state->details.total_seconds = MPI_Wtime() - state->start;
  GUSP_TRY(gusp_agree(state->context,
                      gusp_document_create(state->context, pool, state->result, &state->details, &made)));
  *document = made;
  return gusp_result_files_write(state->context, state->settings.output_count, state->settings.outputs,
                                 state->result, made);
}

/* The failure is set aside while the files that report it are written. */
static gusp_status record_no_root(job_state *state, gusp_pool *pool, const cJSON **document) {
  char message[GUSP_MESSAGE_SIZE];
  memcpy(message, state->context->message, sizeof message);
  gusp_clear_error(state->context);
  GUSP_TRY(gusp_agree(state->context, record(state, pool, document)));
  return GUSP_FAIL(state->context, GUSP_NO_ROOT, "%s", message);
}

gusp_status gusp_job_run(gusp_context *context, gusp_pool *pool, const gusp_job *job,
                         const cJSON **document) {
  job_state state = {.context = context,
                     .settings = job->settings,
                     .details = {.command = job->command,
                                 .level = job->settings.level,
                                 .weight_values = job->settings.weights.values},
                     .start = MPI_Wtime()};
  *document = NULL;
  gusp_status status = gusp_agree(context, open_and_fit(&state, job));
  if (!status)
    status = record(&state, pool, document);
  else if (status == GUSP_NO_ROOT && state.result)
    status = record_no_root(&state, pool, document);
  status = gusp_agree(context, status);
  if (context->stranded) return status; /* freeing is collective */
  gusp_result_free(&state.result);
  gusp_dataset_destroy(&state.dataset);
  gusp_pool_clear(&state.pool);
  return status;
}
