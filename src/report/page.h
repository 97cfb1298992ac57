/* A result as one web page, without scripts or outside resources. */
#ifndef GUSP_REPORT_PAGE_H
#define GUSP_REPORT_PAGE_H

#include "report/json.h"

/* Local. */
gusp_status gusp_page_write(gusp_context *context, FILE *stream, const cJSON *document);

/* Local; a gusp_output_kind. */
bool gusp_page_recognise(const char *path);

#endif
