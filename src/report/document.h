/* A result as the JSON document of data-schema/result.md. Summaries, tables and pages are all made from
 * the document, so they show the same figures whether it is fresh or read from a file. */
#ifndef GUSP_REPORT_DOCUMENT_H
#define GUSP_REPORT_DOCUMENT_H

#include "report/json.h"
#include "result/result.h"

#define GUSP_RESULT_FORMAT "gusp-result"
enum { GUSP_RESULT_VERSION = 1 };

/* What only the caller of a fit knows. */
typedef struct {
  const char *command;       /* NULL for a call to the library */
  double level;              /* of the intervals */
  const char *weight_values; /* the option; NULL for its default */
  uint64_t digest;           /* gusp_sample_digest */
  double read_seconds, total_seconds;
  int note_count;
  char (*notes)[GUSP_MESSAGE_SIZE];
} gusp_run_details;

/* Local; MPI need not run. Such as "Open MPI v4.1.4". Returns `name`. */
char *gusp_mpi_name(char name[MPI_MAX_LIBRARY_VERSION_STRING]);

/* Local. The document belongs to `pool`, and refers to nothing else. */
gusp_status gusp_document_create(gusp_context *context, gusp_pool *pool, const gusp_result *result,
                                 const gusp_run_details *details, const cJSON **document);

#endif
