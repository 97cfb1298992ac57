/* The readers behind gusp_table_read, one a file. All calls are local. */
#ifndef GUSP_IO_TABLE_FORMATS_H
#define GUSP_IO_TABLE_FORMATS_H

#include "io/hdf5_read.h"
#include "io/table.h"
#include "io/text_stream.h"

gusp_status gusp_table_read_csv(gusp_table *table, gusp_text_stream *stream);

/* Turns to the first sheet of a workbook that has the index columns. */
gusp_status gusp_table_find_sheet(gusp_table *table, gusp_text_stream *stream);

/* The files of statistical packages. */
typedef enum {
  GUSP_PACKAGE_NONE,
  GUSP_PACKAGE_STATA,
  GUSP_PACKAGE_SAS,
  GUSP_PACKAGE_SAS_TRANSPORT,
  GUSP_PACKAGE_SPSS,
  GUSP_PACKAGE_SPSS_PORTABLE
} gusp_package_format;

gusp_package_format gusp_package_recognise(const char *head, size_t size);
gusp_status gusp_table_read_package(gusp_table *table, gusp_package_format format);

/* An HDF5 file that is not in the schema. */
gusp_status gusp_table_read_hdf5(gusp_table *table);

#endif
