/* What lies behind the public handle gusp_results. */
#ifndef GUSP_API_RESULTS_H
#define GUSP_API_RESULTS_H

#include "report/json.h"
#include <gusp.h>

struct gusp_results {
  gusp_pool pool; /* owns this struct too */
  const cJSON *document;
  const char *summary;
};

/* Local. Takes over `pool`, which owns `document`, unless it fails. */
gusp_status gusp_results_adopt(gusp_context *context, gusp_pool *pool, const cJSON *document,
                               gusp_results **results);

#endif
