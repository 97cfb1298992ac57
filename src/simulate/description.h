/* A process in the terms of a fit and of the command line. All calls are local, and `pool` owns what they
 * give. */
#ifndef GUSP_SIMULATE_DESCRIPTION_H
#define GUSP_SIMULATE_DESCRIPTION_H

#include "simulate/process.h"

/* A parameter, named as a fit names it, with its true value. */
typedef struct {
  const char *name;
  double value;
} gusp_truth;

/* The slopes, sigma2, the lags and the parameters of the errors. */
gusp_status gusp_process_truth(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                               gusp_truth **truth, int *count);

/* Every setting but the amendments, as the options of `gusp simulate`. */
gusp_status gusp_process_options(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                 const char **options);

/* Makes `spec` the model of the process. The tests that it already asks for are made at their null models:
 * homogeneity with constant coefficients, and Hausman's with random effects. */
gusp_status gusp_process_specify(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                 gusp_spec *spec);

#endif
