/* A dataset over arrays that are already spread over the ranks. */
#ifndef GUSP_SOURCES_MEMORY_DATASET_H
#define GUSP_SOURCES_MEMORY_DATASET_H

#include "sources/open.h"

/* One entry per local row in exactly one of the two arrays. */
typedef struct {
  const char *name;
  const double *numbers;    /* NaN where missing */
  const char *const *texts; /* UTF-8; NULL or empty where missing */
} gusp_memory_column;

/* Everything is borrowed and must outlive the dataset, except this struct itself. Only `rows` and the
 * contents of the per-row arrays differ between ranks. */
typedef struct {
  const char *name;                  /* for messages; NULL gives "the data" */
  const char *unit_name, *time_name; /* NULL gives "unit" and "time"; without that column, a cross-section */
  gusp_local rows;
  int column_count;
  const gusp_memory_column *columns;

  /* Either leave these six zero, and the columns `unit_name` and `time_name` become the index, in natural
   * order as for a file; or give it ready-made, which is cheaper. Without labels, the units and periods
   * are called 1, 2, 3... A ready-made index also serves as the columns of those two names. */
  gusp_code units, periods;
  const gusp_code *unit, *period;
  const char *const *unit_labels, *const *period_labels;

  bool refuse_missing;                /* a row without a unit or time is an error, not dropped */
  const gusp_dataset_source *options; /* for its encoding and codes of missing values; may be NULL */

  int weights_count;
  const gusp_weights *const *weights;         /* attached under their names */
  const gusp_weight_options *weights_options; /* for all other requests; may be NULL */
} gusp_memory_table;

/* Collective. The caller destroys the dataset; on failure it is NULL. */
gusp_status gusp_dataset_from_memory(gusp_context *context, const gusp_memory_table *table,
                                     gusp_dataset **dataset);

/* Local. Attaches one more matrix, borrowed, to a dataset of any origin, under weights->name. Every rank
 * must attach the same ones. */
gusp_status gusp_dataset_attach(gusp_dataset *dataset, const gusp_weights *weights);

#endif
