/* gusp_model_fit: a job, with PETSc and a context of its own around it. */
#include "api/model.h"

#include "api/job.h"
#include "api/results.h"
#include "base/collective.h"
#include "base/petsc.h"
#include <slepcsys.h>
#include <string.h>

/* What a fit started, and so must end: the caller finds PETSc as it was. */
typedef struct {
  bool petsc, slepc, handler;
  MPI_Comm world;
} started_libraries;

/* PETSc's world is made this process alone, so that ranks outside the model need not take part. */
static gusp_status start_petsc(gusp_context *context) {
  static char *words[] = {"gusp", "-skip_petscrc", "-no_signal_handler", NULL};
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  return gusp_petsc_start_quietly(context, GUSP_COUNT(words) - 1, words);
}

static gusp_status start_libraries(gusp_context *context, started_libraries *started) {
  *started = (started_libraries){!PetscInitializeCalled, !SlepcInitializeCalled, false, PETSC_COMM_WORLD};
  if (started->petsc) GUSP_TRY(start_petsc(context));
  gusp_petsc_catch_errors();
  started->handler = true;
  if (started->slepc) GUSP_PETSC(context, SlepcInitializeNoArguments());
  return GUSP_OK;
}

/* What cannot be ended keeps running, with its world; a later fit takes it for the caller's. */
static void stop_libraries(const started_libraries *started, MPI_Comm comm) {
  if (started->handler) gusp_petsc_release_errors();
  if (!gusp_petsc_can_finalize(comm)) return;
  if (started->slepc && SlepcInitializeCalled) (void)SlepcFinalize();
  if (started->petsc && PetscInitializeCalled) (void)PetscFinalize();
  PETSC_COMM_WORLD = started->world;
}

static void forward_event(void *user, gusp_event event, const char *text) {
  const gusp_model *model = user;
  if (model->listen) model->listen(model->user, event == GUSP_EVENT_NOTE, text);
}

static bool forward_stop(void *user) {
  const gusp_model *model = user;
  return model->stop && model->stop(model->user);
}

static gusp_status open_columns(gusp_context *context, const gusp_model *model,
                                const gusp_dataset_source *source, gusp_dataset **dataset) {
  if (!model->column_count)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "the model has no data; call gusp_model_use_file or gusp_model_add_numbers");
  for (int c = 1; c < model->column_count; c++)
    if (model->column_rows[c] != model->column_rows[0])
      return GUSP_FAIL(context, GUSP_INPUT,
                       "on rank %d, column %s has %d rows and %s has %d; give all the same rows",
                       context->rank, model->columns[0].name, model->column_rows[0], model->columns[c].name,
                       model->column_rows[c]);
  gusp_memory_table table = {.unit_name = source->unit,
                             .time_name = source->time,
                             .rows = model->column_rows[0],
                             .column_count = model->column_count,
                             .columns = model->columns,
                             .options = source,
                             .weights_options = source->weights};
  return gusp_dataset_from_memory(context, &table, dataset);
}

static gusp_status stop_at_name(void *name, const char *request) {
  return strcmp(name, request) ? GUSP_OK : GUSP_STOPPED;
}

static bool is_requested(const gusp_fit_settings *settings, const char *name) {
  return gusp_options_visit(gusp_fit_groups, settings, "W", stop_at_name, (void *)name) == GUSP_STOPPED;
}

static gusp_status open_data(gusp_context *context, void *user, const gusp_dataset_source *source,
                             gusp_dataset **dataset) {
  const gusp_model *model = user;
  GUSP_TRY(source->path ? gusp_dataset_open(context, source, dataset)
                        : open_columns(context, model, source, dataset));
  for (int i = 0; i < model->weights_count; i++)
    if (is_requested(&model->settings, model->weights[i].name))
      GUSP_TRY(gusp_caller_links_attach(*dataset, &model->weights[i]));
  return GUSP_OK;
}

/* Keeps whatever document there is; a failure to do so outranks the job's own. */
static int run_job(gusp_model *model, gusp_context *context, const char *formula, gusp_results **results) {
  GUSP_SCOPE(pool);
  gusp_job job = {.settings = model->settings, .open = open_data, .user = model};
  job.settings.spec.formula = formula;
  const cJSON *document = NULL;
  int status = gusp_model_answer(model, context, gusp_job_run(context, &pool, &job, &document));
  if (!document || context->stranded) return status;
  gusp_status kept = gusp_agree(context, gusp_results_adopt(context, &pool, document, results));
  if (!kept) return status;
  gusp_results_destroy(results);
  return gusp_model_answer(model, context, kept);
}

int gusp_model_fit(gusp_model *model, const char *formula, gusp_results **results) {
  if (results) *results = NULL;
  if (!model) return GUSP_ERROR_INPUT;
  if (!formula || !results)
    return gusp_model_answer(
        model, &model->context,
        GUSP_FAIL(&model->context, GUSP_INPUT, "the formula, or the place for the results, is NULL"));
  int status = gusp_model_answer(model, &model->context, GUSP_OK);
  if (status) return status;
  locale_t callers = uselocale(model->plain);
  gusp_context context;
  gusp_context_open(&context, model->context.comm);
  context.listener = forward_event;
  context.stop_requested = model->settings.spec.checkpoint ? forward_stop : NULL;
  context.user = model;
  started_libraries started;
  status = gusp_model_answer(model, &context, start_libraries(&context, &started));
  if (!status) status = run_job(model, &context, formula, results);
  if (!context.stranded) {
    gusp_context_close(&context); /* first, since PETSc has marked its communicator */
    stop_libraries(&started, model->context.comm);
  }
  uselocale(callers);
  return status;
}
