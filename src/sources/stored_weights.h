/* Weights inside a schema file, read piece by piece and checked as they are read. */
#ifndef GUSP_SOURCES_STORED_WEIGHTS_H
#define GUSP_SOURCES_STORED_WEIGHTS_H

#include "dataset/dataset.h"
#include "io/hdf5_read.h"

/* Local. Checks the shapes in `group`. The weights belong to the dataset, as must `file` and `name`. */
gusp_status gusp_stored_weights_open(gusp_dataset *dataset, const gusp_hdf5_file *file, const char *group,
                                     const char *name, const gusp_weights **weights);

#endif
