/* The public functions that make a model and describe it. */
#include "api/model.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(GUSP_ERROR_MACHINE == (int)GUSP_MACHINE && GUSP_ERROR_INPUT == (int)GUSP_INPUT &&
                   GUSP_ERROR_NO_ROOT == (int)GUSP_NO_ROOT && GUSP_ERROR_STOPPED == (int)GUSP_STOPPED,
               "the public statuses are the internal ones");

const char *gusp_version(void) {
  return GUSP_VERSION;
}

int gusp_model_answer(gusp_model *model, gusp_context *context, gusp_status status) {
  status = gusp_agree(context, status);
  snprintf(model->message, sizeof model->message, "%s", status ? context->message : "");
  if (context->stranded) return GUSP_ERROR_STRANDED;
  gusp_clear_error(context);
  return (int)status;
}

const char *gusp_model_message(const gusp_model *model) {
  return model ? model->message
               : "there is no model: gusp_model_create needs a running MPI, a communicator, and memory";
}

static bool mpi_runs(void) {
  int started = 0, ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started && !ended;
}

int gusp_model_create(MPI_Comm comm, gusp_model **model) {
  if (model) *model = NULL;
  if (!model || !mpi_runs() || comm == MPI_COMM_NULL) return GUSP_ERROR_INPUT;
  gusp_model *made = calloc(1, sizeof *made);
  if (made) made->plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  int failed = !made || !made->plain;
  MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, comm);
  if (!made || failed) {
    gusp_model_destroy(&made);
    return GUSP_ERROR_MACHINE;
  }
  gusp_context_open(&made->context, comm);
  gusp_fit_settings_default(&made->settings);
  *model = made;
  return GUSP_SUCCESS;
}

void gusp_model_destroy(gusp_model **model) {
  if (!model || !*model) return;
  gusp_pool_clear(&(*model)->pool);
  if (mpi_runs()) gusp_context_close(&(*model)->context);
  if ((*model)->plain) freelocale((*model)->plain);
  free(*model);
  *model = NULL;
}

static gusp_status copy_text(gusp_model *model, const char *what, const char *text, const char **copy) {
  if (!text || !*text) return GUSP_FAIL(&model->context, GUSP_INPUT, "%s is NULL or empty", what);
  const char *made = NULL;
  GUSP_TEXT(&model->context, &model->pool, made, "%s", text);
  gusp_pool_release(&model->pool, *copy);
  *copy = made;
  return GUSP_OK;
}

static gusp_status set_option(gusp_model *model, const char *name, const char *value) {
  const gusp_option_group *group = NULL;
  const gusp_option *option = NULL;
  GUSP_TRY(gusp_option_find(&model->context, gusp_fit_groups, name ? name : "", &group, &option));
  void *settings = (char *)&model->settings + group->offset;
  if (!value) {
    gusp_fit_settings defaults;
    gusp_fit_settings_default(&defaults);
    gusp_option_copy(option, settings, (char *)&defaults + group->offset);
    return GUSP_OK;
  }
  if (option->kind == GUSP_OPTION_TEXT || option->kind == GUSP_OPTION_LIST)
    GUSP_TEXT(&model->context, &model->pool, value, "%s", value);
  return gusp_option_store(&model->context, option, settings, value);
}

int gusp_model_set(gusp_model *model, const char *option, const char *value) {
  if (!model) return GUSP_ERROR_INPUT;
  locale_t callers = uselocale(model->plain);
  gusp_status status = set_option(model, option, value);
  uselocale(callers);
  return gusp_model_answer(model, &model->context, status);
}

static gusp_status refuse_mixture(gusp_model *model) {
  return GUSP_FAIL(&model->context, GUSP_INPUT,
                   "a model takes its panel from a file or from columns, not both; make another model");
}

int gusp_model_use_file(gusp_model *model, const char *path) {
  if (!model) return GUSP_ERROR_INPUT;
  return gusp_model_answer(model, &model->context,
                           model->column_count
                               ? refuse_mixture(model)
                               : copy_text(model, "the path", path, &model->settings.source.path));
}

/* Every rank's arguments are checked before any rank's model changes. */
static gusp_status check_share(gusp_model *model, const char *name, int64_t count, int64_t most,
                               bool has_arrays) {
  gusp_context *context = &model->context;
  if (!name || !*name) return GUSP_FAIL(context, GUSP_INPUT, "the name is NULL or empty");
  if (count < 0 || count > most)
    return GUSP_FAIL(context, GUSP_INPUT, "rank %d gives %lld items of %s; give each rank from 0 to %lld",
                     context->rank, (long long)count, name, (long long)most);
  if (count && !has_arrays)
    return GUSP_FAIL(context, GUSP_INPUT, "rank %d gives %lld items of %s, but a NULL array", context->rank,
                     (long long)count, name);
  return gusp_agree(context, GUSP_OK);
}

static gusp_status add_column(gusp_model *model, gusp_memory_column column, int64_t rows) {
  if (model->settings.source.path) return refuse_mixture(model);
  GUSP_TRY(check_share(model, column.name, rows, INT32_MAX, column.numbers || column.texts));
  int place = 0;
  while (place < model->column_count && strcmp(model->columns[place].name, column.name) != 0) place++;
  if (place == GUSP_MODEL_MOST_COLUMNS)
    return GUSP_FAIL(&model->context, GUSP_INPUT, "a model holds at most %d columns", place);
  GUSP_TRY(
      gusp_agree(&model->context, copy_text(model, "the name", column.name, &model->columns[place].name)));
  column.name = model->columns[place].name;
  model->columns[place] = column;
  model->column_rows[place] = (gusp_local)rows;
  model->column_count += place == model->column_count;
  return GUSP_OK;
}

/* On a rank without rows, a pointer that is not NULL still tells the kind of the column. */
int gusp_model_add_numbers(gusp_model *model, const char *name, int64_t rows, const double *values) {
  static const double none[1];
  if (!model) return GUSP_ERROR_INPUT;
  gusp_memory_column column = {.name = name, .numbers = rows ? values : none};
  return gusp_model_answer(model, &model->context, add_column(model, column, rows));
}

int gusp_model_add_texts(gusp_model *model, const char *name, int64_t rows, const char *const *values) {
  static const char *const none[1];
  if (!model) return GUSP_ERROR_INPUT;
  gusp_memory_column column = {.name = name, .texts = rows ? values : none};
  return gusp_model_answer(model, &model->context, add_column(model, column, rows));
}

static gusp_status add_weights(gusp_model *model, gusp_caller_links links) {
  GUSP_TRY(
      check_share(model, links.name, links.count, INT64_MAX / model->context.size, links.from && links.to));
  int place = 0;
  while (place < model->weights_count && strcmp(model->weights[place].name, links.name) != 0) place++;
  if (place == GUSP_MODEL_MOST_WEIGHTS)
    return GUSP_FAIL(&model->context, GUSP_INPUT, "a model holds at most %d weight matrices", place);
  GUSP_TRY(
      gusp_agree(&model->context, copy_text(model, "the name", links.name, &model->weights[place].name)));
  links.name = model->weights[place].name;
  model->weights[place] = links;
  model->weights_count += place == model->weights_count;
  return GUSP_OK;
}

int gusp_model_add_weights(gusp_model *model, const char *name, int64_t links, const int64_t *from,
                           const int64_t *to, const int64_t *time, const double *values) {
  if (!model) return GUSP_ERROR_INPUT;
  return gusp_model_answer(model, &model->context,
                           add_weights(model, (gusp_caller_links){name, links, from, to, time, values}));
}

int gusp_model_watch(gusp_model *model, void (*listen)(void *user, int is_note, const char *text),
                     int (*stop)(void *user), void *user) {
  if (!model) return GUSP_ERROR_INPUT;
  model->listen = listen;
  model->stop = stop;
  model->user = user;
  return gusp_model_answer(model, &model->context, GUSP_OK);
}
