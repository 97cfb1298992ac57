/* Writing HDF5 files, by one rank or by all. A file appears whole or not at all (base/output.h).
 *
 * A shared file is written by every rank of the context, and the calls marked "joint" are then collective,
 * with the same arguments on every rank. For any other file all calls are local. An object is named by
 * its path from the root ("/" for the root); groups on the way are created. */
#ifndef GUSP_IO_HDF5_WRITE_H
#define GUSP_IO_HDF5_WRITE_H

#include "base/output.h"
#include <hdf5.h>

typedef struct gusp_hdf5_writer gusp_hdf5_writer;

/* Joint. The writer belongs to `pool`; clearing the pool is joint too, and discards an unfinished file. */
gusp_status gusp_hdf5_create(gusp_context *context, gusp_pool *pool, const char *path, gusp_output_kind *kind,
                             bool shared, gusp_hdf5_writer **writer);
gusp_status gusp_hdf5_finish(gusp_hdf5_writer *writer);

/* Joint. The same for a shared file whose output rank 0 has opened and will commit; other ranks pass NULL. */
gusp_status gusp_hdf5_start(gusp_context *context, gusp_pool *pool, const char *path, gusp_output *output,
                            gusp_hdf5_writer **writer);
gusp_status gusp_hdf5_close(gusp_hdf5_writer *writer);

/* Local; for a gusp_output_kind. Whether `path` is an HDF5 file whose attribute "format" is `format`, and
 * which has the group `group`, or lacks it. */
bool gusp_hdf5_is_output(const char *path, const char *format, const char *group, bool has_group);

/* Joint. */
gusp_status gusp_hdf5_add_group(gusp_hdf5_writer *writer, const char *name);

/* Joint. Scalar attributes of an existing object. A text of more than 60 kB must be a dataset instead. */
gusp_status gusp_hdf5_set_text(gusp_hdf5_writer *writer, const char *object, const char *name,
                               const char *value);
gusp_status gusp_hdf5_set_integer(gusp_hdf5_writer *writer, const char *object, const char *name,
                                  int64_t value);
gusp_status gusp_hdf5_set_number(gusp_hdf5_writer *writer, const char *object, const char *name,
                                 double value);

/* Joint. A contiguous dataset of `rows` items of a native `type`, or with `columns` above 0 a matrix.
 * The handle lasts as long as the writer. */
gusp_status gusp_hdf5_add_array(gusp_hdf5_writer *writer, const char *name, hid_t type, gusp_global rows,
                                gusp_global columns, hid_t *array);

/* Joint. The same for UTF-8 strings, the longest of which has `width` bytes. */
gusp_status gusp_hdf5_add_texts(gusp_hdf5_writer *writer, const char *name, size_t width, gusp_global rows,
                                hid_t *array);

/* Local. Writes whole rows, in the type that the array was made with. */
gusp_status gusp_hdf5_write(gusp_hdf5_writer *writer, hid_t array, gusp_global first, gusp_global count,
                            const void *values);
gusp_status gusp_hdf5_write_texts(gusp_hdf5_writer *writer, hid_t array, gusp_global first, gusp_global count,
                                  const char *const *texts);

/* Joint. Adds and writes a dataset in one step; a shared file gets rank 0's values. */
gusp_status gusp_hdf5_put(gusp_hdf5_writer *writer, const char *name, hid_t type, gusp_global rows,
                          gusp_global columns, const void *values);
gusp_status gusp_hdf5_put_texts(gusp_hdf5_writer *writer, const char *name, gusp_global rows,
                                const char *const *texts);

/* Local. "group/name" with '%', '/' and a leading '.' of the user's name written as %25, %2F and %2E.
 * NULL, with GUSP_MACHINE recorded, on failure. */
char *gusp_hdf5_member(gusp_context *context, gusp_pool *pool, const char *group, const char *name);

#endif
