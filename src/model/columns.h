/* What a fit will ask of its data, known before any is read. All calls are local. */
#ifndef GUSP_MODEL_COLUMNS_H
#define GUSP_MODEL_COLUMNS_H

#include "model/formula.h"
#include "model/spec.h"

/* Lists the requests for weights: those of the lags, the errors, the Durbin terms and the score tests. */
int gusp_spec_requests(const gusp_spec *spec, const char *requests[GUSP_MAX_REQUESTS]);

/* Parses the formula and the options that name columns, and checks that they go together. */
gusp_status gusp_spec_parse(gusp_context *context, gusp_pool *pool, const gusp_spec *spec,
                            gusp_formula *formula);

/* Checks the same, and lists the columns that they and the weights name. The list belongs to `pool`. The unit
 * and time columns are in it only if they are named there. */
gusp_status gusp_spec_columns(gusp_context *context, gusp_pool *pool, const gusp_spec *spec, int *count,
                              const char ***columns);

#endif
