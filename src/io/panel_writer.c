#include "io/panel_writer.h"

static gusp_status write_attributes(gusp_hdf5_writer *file, const gusp_panel_shape *shape) {
  GUSP_TRY(gusp_hdf5_set_text(file, "/", "format", GUSP_PANEL_FORMAT));
  GUSP_TRY(gusp_hdf5_set_integer(file, "/", "version", GUSP_PANEL_VERSION));
  GUSP_TRY(gusp_hdf5_set_integer(file, "/", "units", shape->units));
  GUSP_TRY(gusp_hdf5_set_integer(file, "/", "periods", shape->periods));
  GUSP_TRY(gusp_hdf5_set_text(file, "/", "unit_name", shape->unit_name));
  return gusp_hdf5_set_text(file, "/", "time_name", shape->time_name);
}

static bool is_imported(const char *path) {
  return gusp_hdf5_is_output(path, GUSP_PANEL_FORMAT, "truth", false);
}

static bool is_simulated(const char *path) {
  return gusp_hdf5_is_output(path, GUSP_PANEL_FORMAT, "truth", true);
}

static gusp_status open_panel(gusp_context *context, gusp_pool *pool, const char *path,
                              gusp_output_kind *kind, const gusp_panel_shape *shape,
                              gusp_panel_writer *writer) {
  *writer = (gusp_panel_writer){.context = context, .shape = *shape};
  GUSP_TRY(gusp_hdf5_create(context, pool, path, kind, true, &writer->file));
  gusp_hdf5_writer *file = writer->file;
  GUSP_TRY(write_attributes(file, shape));
  GUSP_TRY(gusp_hdf5_add_group(file, "columns"));
  GUSP_TRY(gusp_hdf5_add_group(file, "weights"));
  if (shape->unit_labels)
    GUSP_TRY(gusp_hdf5_put_texts(file, "unit_labels", shape->units, shape->unit_labels));
  if (shape->period_labels)
    GUSP_TRY(gusp_hdf5_put_texts(file, "period_labels", shape->periods, shape->period_labels));
  GUSP_TRY(gusp_hdf5_add_array(file, "unit", H5T_NATIVE_INT32, shape->rows, 0, &writer->unit));
  return gusp_hdf5_add_array(file, "period", H5T_NATIVE_INT32, shape->rows, 0, &writer->period);
}

gusp_status gusp_panel_writer_open(gusp_context *context, gusp_pool *pool, const char *path,
                                   const gusp_panel_shape *shape, gusp_panel_writer *writer) {
  return open_panel(context, pool, path, is_imported, shape, writer);
}

gusp_status gusp_panel_writer_open_simulated(gusp_context *context, gusp_pool *pool, const char *path,
                                             const gusp_panel_shape *shape, gusp_panel_writer *writer) {
  GUSP_TRY(open_panel(context, pool, path, is_simulated, shape, writer));
  return gusp_hdf5_add_group(writer->file, "truth");
}

gusp_status gusp_panel_writer_finish(gusp_panel_writer *writer) {
  return gusp_hdf5_finish(writer->file);
}

gusp_status gusp_panel_writer_index(gusp_panel_writer *writer, gusp_global first, gusp_global count,
                                    const gusp_code *unit, const gusp_code *period) {
  GUSP_TRY(gusp_hdf5_write(writer->file, writer->unit, first, count, unit));
  return gusp_hdf5_write(writer->file, writer->period, first, count, period);
}

gusp_status gusp_panel_writer_add_numbers(gusp_panel_writer *writer, const char *name,
                                          gusp_stored_column *column) {
  GUSP_SCOPE(scratch);
  const char *path = gusp_hdf5_member(writer->context, &scratch, "columns", name);
  if (!path) return GUSP_MACHINE;
  return gusp_hdf5_add_array(writer->file, path, H5T_NATIVE_DOUBLE, writer->shape.rows, 0, &column->array);
}

/* The paths of three datasets in the group parent/name. */
static gusp_status name_parts(gusp_context *context, gusp_pool *pool, const char *parent, const char *name,
                              const char *parts[3]) {
  const char *group = gusp_hdf5_member(context, pool, parent, name);
  if (!group) return GUSP_MACHINE;
  for (int i = 0; i < 3; i++) GUSP_TEXT(context, pool, parts[i], "%s/%s", group, parts[i]);
  return GUSP_OK;
}

gusp_status gusp_panel_writer_add_categories(gusp_panel_writer *writer, const char *name, gusp_code levels,
                                             const char *const *labels, const double *numbers,
                                             gusp_stored_column *column) {
  GUSP_SCOPE(scratch);
  const char *parts[3] = {"codes", "labels", "numbers"};
  GUSP_TRY(name_parts(writer->context, &scratch, "columns", name, parts));
  GUSP_TRY(gusp_hdf5_put_texts(writer->file, parts[1], levels, labels));
  GUSP_TRY(gusp_hdf5_put(writer->file, parts[2], H5T_NATIVE_DOUBLE, levels, 0, numbers));
  return gusp_hdf5_add_array(writer->file, parts[0], H5T_NATIVE_INT32, writer->shape.rows, 0, &column->array);
}

gusp_status gusp_panel_writer_column(gusp_panel_writer *writer, gusp_stored_column column, gusp_global first,
                                     gusp_global count, const void *values) {
  return gusp_hdf5_write(writer->file, column.array, first, count, values);
}

gusp_status gusp_panel_writer_add_weights(gusp_panel_writer *writer, const char *name, bool by_period,
                                          gusp_global links, bool has_values, gusp_stored_weights *weights) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_writer *file = writer->file;
  const char *parts[3] = {"offsets", "neighbours", "values"};
  GUSP_TRY(name_parts(writer->context, &scratch, "weights", name, parts));
  gusp_global rows = (gusp_global)writer->shape.units * (by_period ? writer->shape.periods : 1);
  weights->values = -1;
  GUSP_TRY(gusp_hdf5_add_array(file, parts[0], H5T_NATIVE_INT64, rows + 1, 0, &weights->offsets));
  GUSP_TRY(gusp_hdf5_add_array(file, parts[1], H5T_NATIVE_INT32, links, 0, &weights->neighbours));
  if (has_values)
    GUSP_TRY(gusp_hdf5_add_array(file, parts[2], H5T_NATIVE_DOUBLE, links, 0, &weights->values));
  return gusp_hdf5_write(file, weights->offsets, 0, !writer->context->rank, &(gusp_global){0});
}

gusp_status gusp_panel_writer_links(gusp_panel_writer *writer, gusp_stored_weights weights,
                                    gusp_global first_row, gusp_global count, gusp_global first_link,
                                    const gusp_global *offsets, const gusp_code *neighbours,
                                    const double *values) {
  if (!count) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_global *ends, links = offsets[count];
  GUSP_NEW(writer->context, &scratch, ends, count);
  for (gusp_global row = 0; row < count; row++) ends[row] = first_link + offsets[row + 1];
  GUSP_TRY(gusp_hdf5_write(writer->file, weights.offsets, first_row + 1, count, ends));
  GUSP_TRY(gusp_hdf5_write(writer->file, weights.neighbours, first_link, links, neighbours));
  if (weights.values < 0) return GUSP_OK;
  if (!values) {
    double *ones;
    GUSP_NEW(writer->context, &scratch, ones, links);
    for (gusp_global link = 0; link < links; link++) ones[link] = 1;
    values = ones;
  }
  return gusp_hdf5_write(writer->file, weights.values, first_link, links, values);
}
