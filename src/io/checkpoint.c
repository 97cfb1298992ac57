#include "io/checkpoint.h"

#include "io/hdf5_read.h"
#include "io/hdf5_write.h"
#include <string.h>
#include <zlib.h>

static const char format[] = "gusp-checkpoint";
enum { VERSION = 1, MOST_NUMBERS = 1 << 28 };

static int64_t checksum(const gusp_checkpoint *checkpoint) {
  return (int64_t)crc32_z(0, (const Bytef *)checkpoint->records, (size_t)checkpoint->length * sizeof(double));
}

gusp_status gusp_checkpoint_damaged(gusp_context *context, const char *path) {
  return GUSP_FAIL(context, GUSP_INPUT,
                   "the checkpoint %s is cut short or damaged; delete it to start afresh, or give "
                   "--checkpoint another name",
                   path);
}

/* HDF5's own messages are meant for data files. */
static gusp_status explain(gusp_context *context, const char *path, gusp_status status) {
  return status == GUSP_INPUT ? gusp_checkpoint_damaged(context, path) : status;
}

static gusp_status read_numbers(const gusp_hdf5_file *file, gusp_pool *pool, const char *name,
                                gusp_global *length, double **values) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_vector vector;
  GUSP_TRY(gusp_hdf5_open_vector(file, &scratch, name, -1, &vector));
  if (vector.length > MOST_NUMBERS) return gusp_checkpoint_damaged(file->context, file->path);
  *length = vector.length;
  GUSP_NEW(file->context, pool, *values, vector.length);
  return gusp_hdf5_read(&vector, H5T_NATIVE_DOUBLE, 0, vector.length, *values);
}

static gusp_status read_contents(const gusp_hdf5_file *file, gusp_pool *pool, gusp_checkpoint *checkpoint) {
  double sum = 0;
  GUSP_TRY(gusp_hdf5_get_text(file, pool, "/", "model", &checkpoint->model));
  GUSP_TRY(gusp_hdf5_get_number(file, "/", "crc32", &sum));
  GUSP_TRY(
      read_numbers(file, pool, "fingerprint", &checkpoint->fingerprint_length, &checkpoint->fingerprint));
  GUSP_TRY(read_numbers(file, pool, "records", &checkpoint->length, &checkpoint->records));
  return sum == (double)checksum(checkpoint) ? GUSP_OK : gusp_checkpoint_damaged(file->context, file->path);
}

gusp_status gusp_checkpoint_read(gusp_context *context, gusp_pool *pool, const char *path,
                                 gusp_checkpoint *checkpoint) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_file *file = NULL;
  const char *found = "";
  double version = 0;
  if (gusp_hdf5_recognise(path))
    GUSP_TRY(explain(context, path, gusp_hdf5_open(context, &scratch, path, &file)));
  if (file && gusp_hdf5_has_attribute(file, "/", "format"))
    GUSP_TRY(explain(context, path, gusp_hdf5_get_text(file, &scratch, "/", "format", &found)));
  if (!file || strcmp(found, format) != 0)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s exists and is not a gusp checkpoint; give --checkpoint another name, or delete the "
                     "file if it is a damaged one",
                     path);
  GUSP_TRY(explain(context, path, gusp_hdf5_get_number(file, "/", "version", &version)));
  if (version != VERSION)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "the checkpoint %s has version %g, and this gusp reads version %d; upgrade gusp", path,
                     version, VERSION);
  return explain(context, path, read_contents(file, pool, checkpoint));
}

gusp_status gusp_checkpoint_write(gusp_context *context, const char *path,
                                  const gusp_checkpoint *checkpoint) {
  GUSP_SCOPE(scratch);
  gusp_hdf5_writer *writer;
  GUSP_TRY(gusp_hdf5_create(context, &scratch, path, NULL, false, &writer));
  GUSP_TRY(gusp_hdf5_set_text(writer, "/", "format", format));
  GUSP_TRY(gusp_hdf5_set_integer(writer, "/", "version", VERSION));
  GUSP_TRY(gusp_hdf5_set_text(writer, "/", "model", checkpoint->model));
  GUSP_TRY(gusp_hdf5_set_integer(writer, "/", "crc32", checksum(checkpoint)));
  GUSP_TRY(gusp_hdf5_put(writer, "fingerprint", H5T_NATIVE_DOUBLE, checkpoint->fingerprint_length, 0,
                         checkpoint->fingerprint));
  GUSP_TRY(gusp_hdf5_put(writer, "records", H5T_NATIVE_DOUBLE, checkpoint->length, 0, checkpoint->records));
  return gusp_hdf5_finish(writer);
}
