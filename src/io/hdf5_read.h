/* Reading HDF5 files that anyone may have written. All calls are local: each rank opens the file for
 * itself. Whatever does not match the request is refused with GUSP_INPUT. */
#ifndef GUSP_IO_HDF5_READ_H
#define GUSP_IO_HDF5_READ_H

#include "io/decoder.h"
#include <hdf5.h>

typedef struct {
  gusp_context *context;
  const char *path;
  hid_t id;
  gusp_decoder *decoder; /* of the strings in its datasets */
} gusp_hdf5_file;

typedef enum {
  GUSP_HDF5_OTHER,
  GUSP_HDF5_INTEGER,
  GUSP_HDF5_FLOAT,
  GUSP_HDF5_TEXT,
  GUSP_HDF5_ENUM,
  GUSP_HDF5_COMPOUND
} gusp_hdf5_kind;

/* A dataset of which at most one dimension is above 1, or one field of such a compound dataset. */
typedef struct {
  const gusp_hdf5_file *file;
  const char *name, *field; /* `field` is NULL for a whole dataset */
  hid_t id, type;
  gusp_hdf5_kind kind;
  gusp_global length; /* -1 when the dataset has another shape */
} gusp_hdf5_vector;

static inline bool gusp_hdf5_is_single(const gusp_hdf5_vector *vector) {
  return vector->kind == GUSP_HDF5_FLOAT && H5Tget_size(vector->type) == sizeof(float);
}

/* Whether `path` is a regular file with HDF5's signature. */
bool gusp_hdf5_recognise(const char *path);

/* The file belongs to `pool`. */
gusp_status gusp_hdf5_open(gusp_context *context, gusp_pool *pool, const char *path, gusp_hdf5_file **file);

/* Has `pool` close a handle of any kind; a negative one means that `what` could not be read. */
gusp_status gusp_hdf5_keep(const gusp_hdf5_file *file, gusp_pool *pool, hid_t handle, const char *what);

bool gusp_hdf5_has_group(const gusp_hdf5_file *file, const char *name);
bool gusp_hdf5_has_dataset(const gusp_hdf5_file *file, const char *name);
bool gusp_hdf5_has_attribute(const gusp_hdf5_file *file, const char *object, const char *name);

/* The names in a group, owned by `pool`. */
gusp_status gusp_hdf5_list(const gusp_hdf5_file *file, gusp_pool *pool, const char *group, int *count,
                           const char ***names);

/* Undoes, in place, what gusp_hdf5_member does to a name. */
void gusp_hdf5_unescape(char *name);

/* Attributes, as scalars or arrays of length 1. The text belongs to `pool`. */
gusp_status gusp_hdf5_get_text(const gusp_hdf5_file *file, gusp_pool *pool, const char *object,
                               const char *name, const char **value);
gusp_status gusp_hdf5_get_number(const gusp_hdf5_file *file, const char *object, const char *name,
                                 double *value);

/* The same, with "" for an attribute that is absent or no single text. */
gusp_status gusp_hdf5_find_text(const gusp_hdf5_file *file, gusp_pool *pool, const char *object,
                                const char *name, const char **value);

/* An attribute of any length, to be read whole; its length is 0 if it is absent. */
gusp_status gusp_hdf5_find_attribute(const gusp_hdf5_file *file, gusp_pool *pool, const char *object,
                                     const char *name, gusp_hdf5_vector *vector);

/* Opens a dataset of any shape, until `pool` is cleared. */
gusp_status gusp_hdf5_inspect(const gusp_hdf5_file *file, gusp_pool *pool, const char *name,
                              gusp_hdf5_vector *vector);

/* Refuses a virtual dataset that would read as fill values, since a source is missing or short. */
gusp_status gusp_hdf5_check_sources(const gusp_hdf5_vector *vector);

bool gusp_hdf5_is_virtual(const gusp_hdf5_vector *vector);

/* Refuses a length far beyond what the stored bytes could hold, before it sizes anything. */
gusp_status gusp_hdf5_check_stored(const gusp_hdf5_vector *vector);

/* Opens a vector of `length` items; or with -1, of any length that gusp_hdf5_check_stored accepts. */
gusp_status gusp_hdf5_open_vector(const gusp_hdf5_file *file, gusp_pool *pool, const char *name,
                                  gusp_global length, gusp_hdf5_vector *vector);

/* Field number `index` of a compound vector. */
gusp_status gusp_hdf5_open_field(const gusp_hdf5_vector *compound, gusp_pool *pool, int index,
                                 gusp_hdf5_vector *vector);

/* Reads numbers of any width into a native `type`; one that does not fit an integer type is refused. */
gusp_status gusp_hdf5_read(const gusp_hdf5_vector *vector, hid_t type, gusp_global first, gusp_global count,
                           void *values);

/* Reads strings of fixed or variable length, the names of an enumeration, or numbers written out. The
 * strings are UTF-8 and belong to `pool`. */
gusp_status gusp_hdf5_read_texts(const gusp_hdf5_vector *vector, gusp_pool *pool, gusp_global first,
                                 gusp_global count, const char **texts);

#endif
