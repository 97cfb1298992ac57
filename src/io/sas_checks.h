/* What ReadStat would pass over in the files of SAS. All calls are local. */
#ifndef GUSP_IO_SAS_CHECKS_H
#define GUSP_IO_SAS_CHECKS_H

#include "base/pool.h"

/* Refuses a transport file that is cut short, or holds several data sets. */
gusp_status gusp_sas_check_transport(gusp_context *context, const char *path, size_t row_bytes);

/* Refuses a .sas7bdat file with rows that are marked as deleted, unless `rows` already leaves them out. */
gusp_status gusp_sas_check_deleted(gusp_context *context, const char *path, gusp_global rows);

#endif
