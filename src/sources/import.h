/* Converts a dataset to the HDF5 schema, in the order that a fit wants: units numbered for locality, rows
 * sorted by period and then unit. One column at a time is held in memory. */
#ifndef GUSP_SOURCES_IMPORT_H
#define GUSP_SOURCES_IMPORT_H

#include "dataset/dataset.h"

typedef struct {
  gusp_global rows;
  gusp_code units, periods;
  int columns; /* besides the unit and the time */
} gusp_import_summary;

/* Collective. Writes every column, and `weights` under their names. It renumbers the dataset's units, after
 * which the dataset is fit only to be destroyed. */
gusp_status gusp_import(gusp_dataset *dataset, int weights_count, const gusp_weights *const *weights,
                        const char *path, gusp_import_summary *summary);

#endif
