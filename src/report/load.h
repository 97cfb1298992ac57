/* Reads back the document of a result file. */
#ifndef GUSP_REPORT_LOAD_H
#define GUSP_REPORT_LOAD_H

#include "report/json.h"

/* Local, and needs no MPI. `path` is a JSON or HDF5 result. Refuses one that is damaged or of a later
 * version. The document belongs to `pool`. */
gusp_status gusp_document_load(gusp_context *context, gusp_pool *pool, const char *path,
                               const cJSON **document);

#endif
