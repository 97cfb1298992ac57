/* A dataset from a file: a table in any supported format, or a panel in the HDF5 schema. */
#ifndef GUSP_SOURCES_OPEN_H
#define GUSP_SOURCES_OPEN_H

#include "base/options.h"
#include "io/recoding.h"
#include "weights/weights_request.h"

typedef struct {
  const char *path;
  int more_count; /* further tables, whose rows follow */
  const char *const *more_paths;
  /* Column names, several for a unit with commas. A schema file needs neither, and a cross-section no time.
   */
  const char *unit, *time;
  gusp_reading reading;
  const char *wide, *file_periods; /* lists with commas, as typed; each may be NULL */
  /* The columns that will be asked for, repeats allowed; the index is always read. A name that the file
   * lacks is refused when it is asked for, not here. */
  int column_count;
  const char *const *columns;
  bool all_columns;    /* instead of the list */
  bool refuse_missing; /* a row without a unit or time is an error; otherwise it is dropped with a note */
  const char *spill; /* a path beside which columns wait on disk until asked for; NULL keeps them in memory */
  const gusp_weight_options *weights; /* NULL for the defaults; must outlive the dataset */
} gusp_dataset_source;

/* Over gusp_dataset_source: --encoding, --sheet, --na-values, --labels and --wide. */
extern const gusp_option gusp_table_options[];

/* Collective. The caller destroys the dataset; on failure it is NULL. */
gusp_status gusp_dataset_open(gusp_context *context, const gusp_dataset_source *source,
                              gusp_dataset **dataset);

/* Local. The columns of the file, in its order, and the names of the stored or attached weights. Both
 * lists belong to the dataset. */
int gusp_dataset_column_names(const gusp_dataset *dataset, const char *const **names);
int gusp_dataset_weight_names(const gusp_dataset *dataset, const char *const **names);

#endif
