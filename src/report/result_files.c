#include "report/result_files.h"

#include <string.h>
#include <strings.h>

static bool is_json(const char *path) {
  return gusp_json_file_has_format(path, GUSP_RESULT_FORMAT);
}

static bool is_json_without_root(const char *path) {
  char head[128];
  return is_json(path) && strstr(gusp_output_head(path, head, sizeof head), "\"converged\": false");
}

static gusp_status write_json(gusp_context *context, const char *path, gusp_output *output,
                              const gusp_result *result, const cJSON *document) {
  (void)context, (void)path, (void)result;
  if (output) gusp_json_write(output->stream, document);
  return GUSP_OK;
}

const gusp_result_format gusp_result_json = {
    .extension = ".json", .kind = is_json, .kind_without_root = is_json_without_root, .write = write_json};

bool gusp_has_extension(const char *path, const char *extension) {
  const char *dot = strrchr(path, '.');
  return dot && !strcasecmp(dot, extension);
}

gusp_status gusp_result_format_find(gusp_context *context, const char *path,
                                    const gusp_result_format **format) {
  static const gusp_result_format *const formats[] = {&gusp_result_json, &gusp_result_hdf5, &gusp_result_csv};
  for (int i = 0; i < GUSP_COUNT(formats); i++) {
    *format = formats[i];
    if (gusp_has_extension(path, formats[i]->extension)) return GUSP_OK;
  }
  return GUSP_FAIL(context, GUSP_INPUT, "--out %s: the name must end in .json, .h5 or .csv", path);
}

gusp_status gusp_result_files_write(gusp_context *context, int count, const char *const *paths,
                                    const gusp_result *result, const cJSON *document) {
  GUSP_SCOPE(pool);
  gusp_output **outputs;
  GUSP_NEW(context, &pool, outputs, count);
  for (int i = 0; i < count; i++) {
    const gusp_result_format *format = NULL;
    GUSP_TRY(gusp_result_format_find(context, paths[i], &format));
    gusp_output_kind *kind = result->converged ? format->kind : format->kind_without_root;
    gusp_progress(context, "writing %s", paths[i]);
    if (!context->rank) GUSP_TRY(gusp_output_open(context, &pool, paths[i], kind, &outputs[i]));
    GUSP_TRY(gusp_agree(context, GUSP_OK));
    GUSP_TRY(format->write(context, paths[i], outputs[i], result, document));
  }
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  return context->rank ? GUSP_OK : gusp_outputs_commit(count, outputs);
}
