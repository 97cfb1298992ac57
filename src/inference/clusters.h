/* The design's clusters. Calls are collective. */
#ifndef GUSP_INFERENCE_CLUSTERS_H
#define GUSP_INFERENCE_CLUSTERS_H

#include "system/stage.h"

/* Their dummies. */
gusp_status gusp_clusters_columns(const gusp_stage *stage, gusp_pool *pool, gusp_columns *set);

/* The small-sample factor G / (G - 1) times (n - 1) / (n - K). K counts the `parameters`, 1 for any fixed
 * effects, and the levels less one of each effect that is not nested in the clusters; all among the
 * observations. */
gusp_status gusp_clusters_factor(const gusp_stage *stage, int parameters, double *factor);

#endif
