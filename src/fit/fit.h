/* One fit from start to end. */
#ifndef GUSP_FIT_FIT_H
#define GUSP_FIT_FIT_H

#include "result/result.h"

/* Collective. Fits a model; PETSc and SLEPc must be running. The status is agreed. With GUSP_NO_ROOT
 * there is still a result. Notes are in the dataset's context; dataset and spec must outlive the result. */
gusp_status gusp_fit_run(gusp_dataset *dataset, const gusp_spec *spec, gusp_result **result);

/* Collective. Accepts an empty handle, and clears it. */
void gusp_result_free(gusp_result **result);

#endif
