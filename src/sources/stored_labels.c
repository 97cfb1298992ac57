#include "sources/stored_labels.h"

static gusp_status name_parts(gusp_context *context, gusp_pool *pool, const char *column, const char **labels,
                              const char **numbers) {
  const char *group = gusp_hdf5_member(context, pool, "value_labels", column);
  if (!group) return GUSP_MACHINE;
  GUSP_TEXT(context, pool, *labels, "%s/labels", group);
  GUSP_TEXT(context, pool, *numbers, "%s/numbers", group);
  return GUSP_OK;
}

bool gusp_stored_labels_exist(const gusp_hdf5_file *file, const char *column) {
  GUSP_SCOPE(scratch);
  const char *labels, *numbers;
  return !name_parts(file->context, &scratch, column, &labels, &numbers) &&
         gusp_hdf5_has_dataset(file, labels);
}

gusp_status gusp_stored_labels_read(gusp_dataset *dataset, const gusp_hdf5_file *file, const char *column,
                                    const gusp_dictionary **value_labels) {
  GUSP_SCOPE(scratch);
  const char *labels_path, *numbers_path, **texts;
  GUSP_TRY(name_parts(file->context, &scratch, column, &labels_path, &numbers_path));
  if (*value_labels || !gusp_hdf5_has_dataset(file, labels_path)) return GUSP_OK;
  gusp_hdf5_vector labels, numbers;
  double *codes;
  GUSP_TRY(gusp_hdf5_open_vector(file, &scratch, labels_path, -1, &labels));
  GUSP_TRY(gusp_hdf5_open_vector(file, &scratch, numbers_path, labels.length, &numbers));
  GUSP_NEW(file->context, &scratch, texts, labels.length);
  GUSP_NEW(file->context, &scratch, codes, labels.length);
  GUSP_TRY(gusp_hdf5_read_texts(&labels, &scratch, 0, labels.length, texts));
  GUSP_TRY(gusp_hdf5_read(&numbers, H5T_NATIVE_DOUBLE, 0, labels.length, codes));
  gusp_dictionary *made;
  GUSP_TRY(gusp_dictionary_create(file->context, &dataset->pool, &made));
  for (gusp_global i = 0; i < labels.length; i++) GUSP_TRY(gusp_value_labels_add(made, texts[i], codes[i]));
  *value_labels = made;
  return GUSP_OK;
}

gusp_status gusp_stored_labels_write(gusp_hdf5_writer *file, const char *column,
                                     const gusp_dictionary *value_labels) {
  GUSP_SCOPE(scratch);
  gusp_context *context = value_labels->context;
  const char *labels_path, *numbers_path, **texts;
  double *codes;
  GUSP_TRY(name_parts(context, &scratch, column, &labels_path, &numbers_path));
  GUSP_NEW(context, &scratch, texts, value_labels->count);
  GUSP_NEW(context, &scratch, codes, value_labels->count);
  for (gusp_code i = 0; i < value_labels->count; i++) {
    texts[i] = gusp_dictionary_text(value_labels, i);
    codes[i] = gusp_dictionary_number(value_labels, i);
  }
  GUSP_TRY(gusp_hdf5_put_texts(file, labels_path, value_labels->count, texts));
  return gusp_hdf5_put(file, numbers_path, H5T_NATIVE_DOUBLE, value_labels->count, 0, codes);
}
