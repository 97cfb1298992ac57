#include "report/result_files.h"

#include "base/output.h"
#include <string.h>
#include <strings.h>

static gusp_status write_json(gusp_context *context, const char *path, const gusp_result *result,
                              const cJSON *document) {
  (void)result;
  if (context->rank) return GUSP_OK;
  GUSP_SCOPE(pool);
  gusp_output *output = NULL;
  GUSP_TRY(gusp_output_open(context, &pool, path, &output));
  gusp_json_write(output->stream, document);
  return gusp_output_commit(output);
}

const gusp_result_format gusp_result_json = {.extension = ".json", .write = write_json};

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

static void add_column(gusp_result_rows *rows, const char *name, const double *values) {
  rows->names[rows->column_count] = name;
  rows->values[rows->column_count++] = values;
}

gusp_status gusp_result_rows_list(gusp_pool *pool, const gusp_result *result, gusp_result_rows *rows) {
  const gusp_design *design = result->design;
  const gusp_panel *panel = design->panel;
  gusp_context *context = panel->context;
  *rows = (gusp_result_rows){.count = panel->rows, .first_effect = 4};
  GUSP_NEW(context, pool, rows->names, rows->first_effect + design->effect_count);
  GUSP_NEW(context, pool, rows->values, rows->first_effect + design->effect_count);
  add_column(rows, "response", design->response);
  add_column(rows, "fitted", result->rows.fitted);
  add_column(rows, "residual", result->rows.residual);
  add_column(rows, "innovation", result->rows.innovation);
  for (int e = 0; e < design->effect_count; e++)
    add_column(rows, design->effects[e].name, result->rows.effects[e]);
  GUSP_NEW(context, pool, rows->unit, panel->rows);
  GUSP_NEW(context, pool, rows->time, panel->rows);
  for (gusp_local j = 0; j < panel->rows; j++) rows->time[j] = panel->period_labels[panel->period[j]];
  return panel->dataset->operations->labels(panel->dataset, pool, NULL, panel->rows, panel->dataset_unit,
                                            rows->unit);
}
