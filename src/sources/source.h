/* What a source of datasets builds on. */
#ifndef GUSP_SOURCES_SOURCE_H
#define GUSP_SOURCES_SOURCE_H

#include "dataset/store.h"
#include "sources/open.h"

/* Collective. Makes an empty dataset and has `fill` set its source and index. On failure it is NULL. */
gusp_status gusp_dataset_build(gusp_context *context,
                               gusp_status (*fill)(gusp_dataset *dataset, const void *request),
                               const void *request, gusp_dataset **dataset);

/* Local. Sets the period labels to 1, 2, 3... */
gusp_status gusp_dataset_number_periods(gusp_dataset *dataset);

/* Collective. Sets the origins to the rows' positions, taking the ranks in order, and total_rows. */
gusp_status gusp_dataset_number_rows(gusp_dataset *dataset);

/* Local. Keeps a copy of the options. Their encoding serves every file that is read while the dataset is
 * open. */
gusp_status gusp_dataset_adopt_reading(gusp_dataset *dataset, const gusp_reading *reading);

/* Local. For a source that is no table in a file: refuses the options that only such a table can follow. */
gusp_status gusp_dataset_refuse_layout(const gusp_dataset *dataset, const gusp_dataset_source *source);

/* Local, once the columns are known. Refuses options that name others. `has_labels` may be NULL. */
gusp_status gusp_dataset_check_reading(const gusp_dataset *dataset,
                                       bool (*has_labels)(const void *user, int column), const void *user);

/* Collective. The two kinds of file; `request` is a gusp_dataset_source. */
gusp_status gusp_table_source_fill(gusp_dataset *dataset, const void *request);
gusp_status gusp_schema_source_fill(gusp_dataset *dataset, const void *request);

#endif
