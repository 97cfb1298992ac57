/* What the readers of HDF5 vectors share. */
#ifndef GUSP_IO_HDF5_PARTS_H
#define GUSP_IO_HDF5_PARTS_H

#include "io/hdf5_read.h"

enum { GUSP_HDF5_TEXT_LIMIT = 1 << 20 };

/* The number of items along the one long dimension of a dataspace, which is `axis`; -1 if it has several. */
gusp_global gusp_hdf5_length(hid_t space, int *axis);

/* Reads into any `type` that the library can convert to. */
gusp_status gusp_hdf5_read_raw(const gusp_hdf5_vector *vector, hid_t type, gusp_global first,
                               gusp_global count, void *values);

/* How many entries to read as texts at a time. */
static inline gusp_global gusp_hdf5_text_piece(const gusp_hdf5_vector *vector) {
  return ((gusp_global)1 << 22) / (gusp_global)(H5Tget_size(vector->type) + 64);
}

static inline gusp_status gusp_hdf5_unreadable(const gusp_hdf5_file *file, const char *what) {
  return GUSP_FAIL(file->context, GUSP_INPUT,
                   "%s: cannot read %s; it is missing or damaged, so write the file again", file->path, what);
}

#endif
