/* What gusp describe does: opens and validates a dataset, and takes the census of its panel. */
#ifndef GUSP_API_DESCRIBE_H
#define GUSP_API_DESCRIBE_H

#include "api/settings.h"
#include "report/description.h"

typedef struct {
  gusp_dataset_source source;
  gusp_weight_options files;
  gusp_spec spec; /* with a formula, the sample is that fit's; without, every row */
} gusp_describe_settings;

/* Collective, as is clearing `pool`, which owns all that the description points to. With no weights named,
 * it takes those stored in the file. The settings are completed, and must last as long as the pool. */
gusp_status gusp_describe(gusp_context *context, gusp_pool *pool, gusp_describe_settings *settings,
                          gusp_description *description);

#endif
