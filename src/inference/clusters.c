#include "inference/clusters.h"

#include "base/collective.h"
#include <math.h>

gusp_status gusp_clusters_columns(const gusp_stage *stage, gusp_pool *pool, gusp_columns *set) {
  const gusp_effect *clusters = &stage->design->clusters;
  gusp_levels levels;
  GUSP_TRY(gusp_levels_create(stage->space, pool, clusters->levels, clusters->level, &levels));
  return gusp_dummy_columns(pool, &levels, NULL, set);
}

/* What an effect adds to K. It is nested if each observation's cluster number is the mean of those in its
 * level. */
static gusp_status charge(const gusp_stage *stage, const gusp_levels *levels, double *charged) {
  const gusp_design *design = stage->design;
  GUSP_SCOPE(scratch);
  double *rows, *numbers, sums[2] = {0, 0}; /* levels, and rows that stray */
  GUSP_NEW(stage->context, &scratch, rows, stage->space->rows);
  GUSP_NEW(stage->context, &scratch, numbers, stage->space->rows);
  for (gusp_local row = 0; row < stage->space->rows; row++) {
    rows[row] = !design->row_flags || !design->row_flags[row];
    numbers[row] = rows[row] * design->clusters.level[row];
  }
  GUSP_TRY(gusp_levels_total_rows(levels, rows));
  GUSP_TRY(gusp_levels_total_rows(levels, numbers));
  for (gusp_local row = 0; row < stage->space->rows; row++) {
    if (design->row_flags && design->row_flags[row]) continue;
    sums[0] += 1 / rows[row];
    sums[1] += numbers[row] != rows[row] * design->clusters.level[row];
  }
  GUSP_TRY(gusp_sum(stage->context, sums, 2));
  if (sums[1] > 0) *charged += round(sums[0]) - 1;
  return GUSP_OK;
}

gusp_status gusp_clusters_factor(const gusp_stage *stage, int parameters, double *factor) {
  double G = stage->design->observed_clusters, n = (double)stage->design->observations,
         K = parameters + (stage->effect_count > 0);
  for (int e = 0; e < stage->effect_count; e++) GUSP_TRY(charge(stage, &stage->effects[e], &K));
  *factor = G / (G - 1) * (n - 1) / (n - K);
  if (n > K) return GUSP_OK;
  return GUSP_FAIL(stage->context, GUSP_INPUT,
                   "the coefficients and the effects that cross the clusters, %.0f in all, leave nothing of "
                   "%.0f observations for clustered errors; use fewer effects, or clusters that hold them",
                   K, n);
}
