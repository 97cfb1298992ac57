/* The figures of each row, as the HDF5 and CSV files list them. */
#ifndef GUSP_REPORT_RESULT_ROWS_H
#define GUSP_REPORT_RESULT_ROWS_H

#include "result/result.h"

typedef struct {
  const char *group;  /* in HDF5 */
  const char *prefix; /* of the name in CSV */
  const char *name;
  const double *values; /* NaN where there is none */
} gusp_row_column;

/* This rank's share. */
typedef struct {
  gusp_local count;
  const char **unit, **time;
  int column_count;
  gusp_row_column *columns;
} gusp_result_rows;

/* Collective. The arrays belong to `pool` and to the result. */
gusp_status gusp_result_rows_list(gusp_pool *pool, const gusp_result *result, gusp_result_rows *rows);

/* Local. Whether a CSV file of rows can have a column whose name starts `text`, and ends at a comma or a
 * line's end. */
bool gusp_is_row_column(const char *text);

#endif
