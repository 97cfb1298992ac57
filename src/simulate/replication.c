#include "simulate/replication.h"

#include "base/random.h"
#include "fit/fit.h"
#include "simulate/sample.h"
#include "simulate/shard_line.h"
#include <stdio.h>
#include <string.h>

/* A scan ends its hypothesis with the date it found, in brackets; replications are pooled without that. */
static cJSON *hypothesis_of(const gusp_test *test) {
  cJSON *text = cJSON_CreateString(test->hypothesis);
  char *date = text && !strcmp(test->kind, "scan") ? strstr(text->valuestring, " (") : NULL;
  if (date) *date = '\0';
  return text;
}

static void record_parameter(gusp_context *context, cJSON *parameters, const char *name, gusp_figure figure) {
  cJSON *parameter = gusp_line_add(context, parameters, NULL, cJSON_CreateObject());
  gusp_line_add(context, parameter, "name", cJSON_CreateString(name));
  gusp_line_add(context, parameter, "estimate", cJSON_CreateNumber(figure.estimate));
  gusp_line_add(context, parameter, "std_error", cJSON_CreateNumber(figure.std_error));
}

static void record_estimates(gusp_context *context, cJSON *fit, const gusp_result *result) {
  cJSON *parameters = gusp_line_add(context, fit, "parameters", cJSON_CreateArray());
  for (int i = 0; i < result->parameter_count; i++) {
    const gusp_parameter *one = &result->parameters[i];
    record_parameter(context, parameters, one->name, (gusp_figure){one->estimate, one->std_error});
  }
  for (int i = 0; i < result->constant_effect_count; i++)
    record_parameter(context, parameters, result->constant_effects[i].name,
                     result->constant_effects[i].value);
  if (result->clusters) gusp_line_add(context, fit, "df", cJSON_CreateNumber(gusp_result_df(result)));
  cJSON *tests = gusp_line_add(context, fit, "tests", cJSON_CreateArray());
  for (int i = 0; i < result->test_count; i++) {
    cJSON *test = gusp_line_add(context, tests, NULL, cJSON_CreateObject());
    gusp_line_add(context, test, "kind", cJSON_CreateString(result->tests[i].kind));
    gusp_line_add(context, test, "hypothesis", hypothesis_of(&result->tests[i]));
    gusp_line_add(context, test, "p_value", cJSON_CreateNumber(result->tests[i].p_value));
  }
}

static gusp_spec spec_of(const gusp_study *study, gusp_estimator_kind estimator) {
  gusp_spec spec = study->spec;
  spec.estimator = estimator;
  spec.seed = study->process.seed;
  spec.observed_hessian = spec.observed_hessian && estimator == GUSP_ESTIMATOR_M;
  if (estimator != GUSP_ESTIMATOR_QML) return spec;
  spec.test_count = 0; /* there is no variance to test with */
  spec.score_count = 0;
  spec.homogeneity = NULL;
  spec.diagnose = false;
  return spec;
}

static bool has_holes(const gusp_process *process) {
  return process->absent > 0 || process->turnover > 0 || process->unseen > 0;
}

/* Adds an estimator's entry to `fits`; `refused` is set if the fit refused its input. */
static gusp_status fit_once(gusp_dataset *dataset, const gusp_study *study, gusp_estimator_kind estimator,
                            cJSON *fits, bool *refused) {
  gusp_context *context = dataset->context;
  gusp_spec spec = spec_of(study, estimator);
  gusp_result *result = NULL;
  gusp_status status = gusp_fit_run(dataset, &spec, &result);
  if (context->stranded) return status;
  bool unlucky = status == GUSP_NO_ROOT || (status == GUSP_INPUT && has_holes(&study->process));
  char failure[GUSP_MESSAGE_SIZE];
  snprintf(failure, sizeof failure, "%s", status == GUSP_NO_ROOT ? "no admissible root" : context->message);
  if (status == GUSP_INPUT) *refused = true;
  if (unlucky) gusp_clear_error(context);
  cJSON *fit = gusp_line_add(context, fits, NULL, cJSON_CreateObject());
  gusp_line_add(context, fit, "estimator", cJSON_CreateString(gusp_study_estimator_name(estimator)));
  if (unlucky) gusp_line_add(context, fit, "failure", cJSON_CreateString(failure));
  if (!status) record_estimates(context, fit, result);
  status = gusp_agree(context, context->status);
  gusp_result_free(&result);
  return status;
}

static gusp_status fit_sample(gusp_context *context, gusp_pool *pool, const gusp_study *study, cJSON *record,
                              bool *refused) {
  gusp_dataset *dataset = NULL;
  GUSP_TRY(gusp_sample_draw(context, pool, study, &dataset));
  cJSON *fits = gusp_line_add(context, record, "fits", cJSON_CreateArray());
  GUSP_TRY(context->status);
  for (int i = 0; i < study->estimator_count; i++)
    GUSP_TRY(fit_once(dataset, study, study->estimators[i], fits, refused));
  return GUSP_OK;
}

static gusp_status replicate(gusp_context *context, gusp_pool *pool, gusp_study *study, int number,
                             const char **line) {
  gusp_bits bits = gusp_random_bits(study->process.seed, GUSP_STREAM_REPLICATION, 0, (uint64_t)number);
  study->process.seed = (uint64_t)bits.word[0] << 32 | bits.word[1];
  cJSON *record = NULL;
  bool refused = false;
  GUSP_TRY(gusp_line_start(context, pool, &record));
  gusp_line_add(context, record, "replication", cJSON_CreateNumber(number));
  GUSP_TRY(context->status);
  GUSP_TRY(fit_sample(context, pool, study, record, &refused));
  GUSP_TRY(gusp_line_finish(context, pool, record, line));
  if (!refused) return GUSP_OK;
  /* If the panel is also refused without holes, the request is at fault and not the draw. */
  study->process.absent = study->process.turnover = study->process.unseen = 0;
  return fit_sample(context, pool, study, record, &refused);
}

gusp_status gusp_replicate(gusp_context *context, MPI_Comm comm, gusp_pool *pool, const gusp_study *study,
                           int number, const char **line) {
  gusp_context quiet; /* the notes of single fits are not for the user */
  gusp_context_open(&quiet, comm);
  gusp_study own = *study;
  gusp_pool work = {0};
  const char *made = NULL;
  gusp_status status = gusp_agree(&quiet, replicate(&quiet, &work, &own, number, &made));
  if (status) gusp_set_error(context, status, "replication %d: %s", number, quiet.message);
  context->stranded = quiet.stranded;
  if (quiet.stranded) return status;
  *line = status ? NULL : gusp_pool_printf(context, pool, "%s", made);
  gusp_pool_clear(&work);
  gusp_context_close(&quiet);
  return status || *line ? status : GUSP_MACHINE;
}
