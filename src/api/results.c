#include "api/results.h"

#include "report/memory_stream.h"
#include "report/summary.h"
#include <math.h>

gusp_status gusp_results_adopt(gusp_context *context, gusp_pool *pool, const cJSON *document,
                               gusp_results **results) {
  gusp_memory_stream *summary = NULL;
  GUSP_TRY(gusp_memory_stream_open(context, pool, &summary));
  GUSP_TRY(gusp_summary_write(context, summary->stream, document));
  GUSP_TRY(gusp_memory_stream_finish(summary));
  GUSP_NEW(context, pool, *results, 1);
  **results = (gusp_results){*pool, document, summary->text};
  *pool = (gusp_pool){0};
  return GUSP_OK;
}

void gusp_results_destroy(gusp_results **results) {
  if (!results || !*results) return;
  gusp_pool_clear(&(*results)->pool);
  *results = NULL;
}

static const cJSON *at(const gusp_results *results, const char *path) {
  return results && path ? gusp_json_at(results->document, path) : NULL;
}

static const cJSON *parameter_at(const gusp_results *results, int parameter) {
  return cJSON_GetArrayItem(at(results, "parameters"), parameter);
}

int gusp_results_count(const gusp_results *results) {
  return cJSON_GetArraySize(at(results, "parameters"));
}

int gusp_results_find(const gusp_results *results, const char *name) {
  int position = 0;
  GUSP_JSON_EACH(parameter, at(results, "parameters"), "") {
    if (name && gusp_json_is(parameter, "name", name)) return position;
    position++;
  }
  return -1;
}

const char *gusp_results_name(const gusp_results *results, int parameter) {
  return cJSON_GetStringValue(gusp_json_at(parameter_at(results, parameter), "name"));
}

double gusp_results_estimate(const gusp_results *results, int parameter) {
  return gusp_json_number(parameter_at(results, parameter), "estimate");
}

double gusp_results_std_error(const gusp_results *results, int parameter) {
  return gusp_json_number(parameter_at(results, parameter), "std_error");
}

double gusp_results_covariance(const gusp_results *results, int first, int second) {
  return gusp_json_number(cJSON_GetArrayItem(cJSON_GetArrayItem(at(results, "vcov"), first), second), "");
}

double gusp_results_number(const gusp_results *results, const char *path) {
  return gusp_json_number(at(results, path), "");
}

const char *gusp_results_text(const gusp_results *results, const char *path) {
  return cJSON_GetStringValue(at(results, path));
}

const char *gusp_results_summary(const gusp_results *results) {
  return results ? results->summary : NULL;
}
