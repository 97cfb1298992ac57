/* A simulated panel as a dataset in memory. */
#ifndef GUSP_SIMULATE_SAMPLE_H
#define GUSP_SIMULATE_SAMPLE_H

#include "dataset/dataset.h"
#include "simulate/study.h"

/* Collective, as is clearing `pool`, which owns the dataset. Draws from study->process, and attaches the
 * weights that study->spec names. Every rank holds whole weights. */
gusp_status gusp_sample_draw(gusp_context *context, gusp_pool *pool, const gusp_study *study,
                             gusp_dataset **dataset);

#endif
