/* Value labels inside a schema file. */
#ifndef GUSP_SOURCES_STORED_LABELS_H
#define GUSP_SOURCES_STORED_LABELS_H

#include "dataset/dataset.h"
#include "io/hdf5_read.h"
#include "io/hdf5_write.h"
#include "io/recoding.h"

/* Local. */
bool gusp_stored_labels_exist(const gusp_hdf5_file *file, const char *column);

/* Local. Reads a column's labels, if it has any and they are still NULL. They belong to the dataset. */
gusp_status gusp_stored_labels_read(gusp_dataset *dataset, const gusp_hdf5_file *file, const char *column,
                                    const gusp_dictionary **value_labels);

/* Collective, with the same labels on every rank. */
gusp_status gusp_stored_labels_write(gusp_hdf5_writer *file, const char *column,
                                     const gusp_dictionary *value_labels);

#endif
