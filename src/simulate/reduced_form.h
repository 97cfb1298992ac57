/* Solves A z = b or B z = b among the units present in a period. It uses PETSc's matrices and SLEPc's
 * exponential and nothing of the estimator's operators, so that a simulated panel also checks those.
 * Solver options have the prefix simulate_. */
#ifndef GUSP_SIMULATE_REDUCED_FORM_H
#define GUSP_SIMULATE_REDUCED_FORM_H

#include "simulate/process.h"
#include "weights/weights_memory.h"

typedef struct gusp_reduced_form gusp_reduced_form;

/* Collective, as is the clearing of `pool`, which owns the result. `graphs`, indexed by kind, holds this
 * rank's `count` rows of every kind that the process uses; the process must outlive the result. */
gusp_status gusp_reduced_form_create(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                     gusp_code count, const gusp_weight_rows *graphs,
                                     gusp_reduced_form **form);

/* Collective. Sets draw->y to A^-1 (X beta + effect + past + B^-1 innovation), and draw->past for the next
 * period. With time lags, an absent unit follows the same equation without neighbours. */
gusp_status gusp_reduced_form_solve(gusp_reduced_form *form, gusp_period_draw *draw);

#endif
