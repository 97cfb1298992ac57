/* What a fit will ask of its data, known before any is read. */
#ifndef GUSP_MODEL_COLUMNS_H
#define GUSP_MODEL_COLUMNS_H

#include "model/formula.h"
#include "model/spec.h"

/* Local. Parses the formula, and checks that the spec has the weights it uses. */
gusp_status gusp_spec_parse(gusp_context *context, gusp_pool *pool, const gusp_spec *spec,
                            gusp_formula *formula);

/* Local. Checks the formula's syntax, and lists the columns that it and the weights name. The list belongs
 * to `pool`. The unit and time columns are in it only if the formula names them. */
gusp_status gusp_spec_columns(gusp_context *context, gusp_pool *pool, const gusp_spec *spec, int *count,
                              const char ***columns);

#endif
