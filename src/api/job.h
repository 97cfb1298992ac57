/* One fit from settings to result files: the whole of `gusp fit` and of gusp_model_fit but their wrapping. */
#ifndef GUSP_API_JOB_H
#define GUSP_API_JOB_H

#include "api/settings.h"
#include "report/json.h"

typedef struct {
  gusp_fit_settings settings;
  const char *command; /* for the record; may be NULL */

  /* Collective; NULL for gusp_dataset_open. */
  gusp_status (*open)(gusp_context *context, void *user, const gusp_dataset_source *source,
                      gusp_dataset **dataset);
  void *user;
} gusp_job;

/* Collective; PETSc and SLEPc must be running. The status is agreed. The document belongs to `pool`. It is
 * also there after GUSP_NO_ROOT, and when only writing a file failed; after other failures it is NULL. */
gusp_status gusp_job_run(gusp_context *context, gusp_pool *pool, const gusp_job *job, const cJSON **document);

/* Collective. Refuses what gusp_job_run would refuse as it starts, for data in a file, and writes nothing. */
gusp_status gusp_job_check(gusp_context *context, const gusp_job *job);

#endif
