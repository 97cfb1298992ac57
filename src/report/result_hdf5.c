/* A result as HDF5: the JSON document, the estimates as arrays, and each rank's rows, written in parallel. */
#include "report/result_files.h"

#include "base/collective.h"
#include "io/hdf5_write.h"
#include "report/memory_stream.h"
#include "report/result_rows.h"
#include <string.h>

static bool is_result_without_root(const char *path) {
  return gusp_hdf5_is_output(path, GUSP_RESULT_FORMAT, "parameters", false);
}

static bool is_result(const char *path) {
  return gusp_hdf5_is_output(path, GUSP_RESULT_FORMAT, "parameters", true) || is_result_without_root(path);
}

static gusp_status write_document(gusp_context *context, gusp_hdf5_writer *writer, const cJSON *document) {
  GUSP_SCOPE(pool);
  gusp_memory_stream *buffer = NULL;
  GUSP_TRY(gusp_memory_stream_open(context, &pool, &buffer));
  if (!context->rank) gusp_json_write(buffer->stream, document);
  GUSP_TRY(gusp_memory_stream_finish(buffer));
  GUSP_TRY(gusp_hdf5_set_text(writer, "/", "format", GUSP_RESULT_FORMAT));
  GUSP_TRY(gusp_hdf5_set_integer(writer, "/", "version", GUSP_RESULT_VERSION));
  return gusp_hdf5_put_texts(writer, "json", 1, (const char *[]){buffer->text});
}

static gusp_status write_parameters(gusp_context *context, gusp_hdf5_writer *writer,
                                    const gusp_result *result) {
  GUSP_SCOPE(pool);
  int count = result->parameter_count;
  const char **names = NULL;
  double *estimates = NULL, *errors = NULL;
  GUSP_NEW(context, &pool, names, count);
  GUSP_NEW(context, &pool, estimates, count);
  GUSP_NEW(context, &pool, errors, count);
  for (int i = 0; i < count; i++) {
    names[i] = result->parameters[i].name;
    estimates[i] = result->parameters[i].estimate;
    errors[i] = result->parameters[i].held ? NAN : result->parameters[i].std_error;
  }
  GUSP_TRY(gusp_hdf5_put_texts(writer, "parameters/name", count, names));
  GUSP_TRY(gusp_hdf5_put(writer, "parameters/estimate", H5T_NATIVE_DOUBLE, count, 0, estimates));
  if (!result->vcov) return GUSP_OK;
  GUSP_TRY(gusp_hdf5_put(writer, "parameters/std_error", H5T_NATIVE_DOUBLE, count, 0, errors));
  return gusp_hdf5_put(writer, "vcov", H5T_NATIVE_DOUBLE, count, count, result->vcov);
}

static gusp_status write_labels(gusp_hdf5_writer *writer, const gusp_panel *panel, const char *name,
                                const char *const *labels) {
  int64_t width = 1;
  for (gusp_local j = 0; j < panel->rows; j++) width = GUSP_MAX(width, (int64_t)strlen(labels[j]));
  GUSP_TRY(gusp_reduce(panel->context, &width, 1, MPI_INT64_T, MPI_MAX));
  hid_t array = -1;
  GUSP_TRY(gusp_hdf5_add_texts(writer, name, (size_t)width, panel->total_rows, &array));
  for (const gusp_slab *slab = panel->slabs; slab < panel->slabs + panel->slab_count; slab++)
    GUSP_TRY(gusp_hdf5_write_texts(writer, array, slab->stacked, slab->rows, labels + slab->first_row));
  return GUSP_OK;
}

static gusp_status write_rows(gusp_context *context, gusp_hdf5_writer *writer, const gusp_result *result) {
  GUSP_SCOPE(pool);
  const gusp_panel *panel = result->design->panel;
  gusp_result_rows rows;
  GUSP_TRY(gusp_result_rows_list(&pool, result, &rows));
  GUSP_TRY(write_labels(writer, panel, "rows/unit", rows.unit));
  GUSP_TRY(write_labels(writer, panel, "rows/time", rows.time));
  for (int c = 0; c < rows.column_count; c++) {
    const char *name = gusp_hdf5_member(context, &pool, rows.columns[c].group, rows.columns[c].name);
    if (!name) return GUSP_MACHINE;
    hid_t array = -1;
    GUSP_TRY(gusp_hdf5_add_array(writer, name, H5T_NATIVE_DOUBLE, panel->total_rows, 0, &array));
    for (const gusp_slab *slab = panel->slabs; slab < panel->slabs + panel->slab_count; slab++)
      GUSP_TRY(gusp_hdf5_write(writer, array, slab->stacked, slab->rows,
                               rows.columns[c].values + slab->first_row));
  }
  return GUSP_OK;
}

static gusp_status write_hdf5(gusp_context *context, const char *path, gusp_output *output,
                              const gusp_result *result, const cJSON *document) {
  GUSP_SCOPE(pool);
  gusp_hdf5_writer *writer = NULL;
  GUSP_TRY(gusp_hdf5_start(context, &pool, path, output, &writer));
  GUSP_TRY(write_document(context, writer, document));
  if (result->converged) {
    GUSP_TRY(write_parameters(context, writer, result));
    GUSP_TRY(write_rows(context, writer, result));
  }
  return gusp_hdf5_close(writer);
}

const gusp_result_format gusp_result_hdf5 = {.extension = ".h5",
                                             .needs_rows = true,
                                             .kind = is_result,
                                             .kind_without_root = is_result_without_root,
                                             .write = write_hdf5};
