#include "panel/kind.h"

#include "base/collective.h"
#include "panel/tiling.h"
#include "weights/weights_groups.h"

static gusp_status choose_groups(const gusp_panel *panel, gusp_pool *scratch, const gusp_weights *weights,
                                 gusp_matrix *matrix, const gusp_weights **listed, gusp_survey *survey) {
  gusp_weights *outline;
  GUSP_NEW(panel->context, scratch, outline, 1);
  *outline = gusp_groups_outline(weights);
  *listed = outline;
  *survey = (gusp_survey){.symmetric = true};
  matrix->kind = &gusp_kind_groups;
  matrix->symmetrizable = true;
  return GUSP_OK;
}

gusp_status gusp_kind_choose(gusp_panel *panel, gusp_pool *scratch, gusp_storage storage,
                             const gusp_weights *weights, gusp_matrix *matrix, const gusp_weights **listed,
                             gusp_survey *survey) {
  gusp_tiling *tiling = NULL;
  *listed = weights;
  matrix->kind = &gusp_kind_listed;
  GUSP_NEW(panel->context, &panel->pool, matrix->pattern, 1);
  if (weights->groups && storage == GUSP_STORAGE_BEST)
    return choose_groups(panel, scratch, weights, matrix, listed, survey);
  GUSP_TRY(gusp_survey_weights(panel, weights, survey));
  matrix->symmetrizable = survey->symmetric;
  if (storage != GUSP_STORAGE_LISTED)
    GUSP_TRY(
        gusp_tiling_try(panel, scratch, weights, survey, storage == GUSP_STORAGE_TILED, &tiling, listed));
  if (!tiling) return GUSP_OK;
  matrix->kind = &gusp_kind_tiled;
  matrix->pattern->tiling = tiling;
  return gusp_survey_weights(panel, *listed, survey);
}

gusp_local gusp_matrix_degree(const gusp_matrix *matrix, int slab, gusp_local row) {
  return matrix->kind->degree(matrix, slab, row);
}

bool gusp_matrix_is_listed(const gusp_matrix *matrix) {
  return matrix->kind->listed;
}

gusp_status gusp_matrix_count_listed(const gusp_panel *panel, const gusp_matrix *matrix, double *links) {
  *links = 0;
  for (int s = 0; s < panel->slab_count; s++) {
    gusp_local rows = panel->slabs[s].rows;
    *links += (double)matrix->inner[s].offsets[rows] + (panel->shared ? matrix->outer[s].offsets[rows] : 0);
  }
  return gusp_sum(panel->context, links, 1);
}

gusp_weights_size gusp_panel_weights_size(const gusp_panel *panel) {
  gusp_weights_size total = {0};
  for (const gusp_matrix *matrix = panel->matrices; matrix < panel->matrices + panel->matrix_count;
       matrix++) {
    total.by_rows.panel += matrix->size.by_rows.panel;
    total.by_rows.kernels += matrix->size.by_rows.kernels;
    total.whole.panel += matrix->size.whole.panel;
    total.whole.kernels += matrix->size.whole.kernels;
  }
  return total;
}

gusp_status gusp_panel_multiply(const gusp_panel *panel, int matrix, const double *x, double *product) {
  const gusp_matrix *weights = &panel->matrices[matrix];
  GUSP_TRY(gusp_agree(panel->context, GUSP_OK));
  for (gusp_local row = 0; row < panel->rows; row++) product[row] = 0;
  for (int s = 0; s < panel->slab_count; s++) {
    const gusp_slab *slab = &panel->slabs[s];
    weights->kind->add_product(panel, weights, (gusp_slab_part){s, 0, slab->rows}, 1, x + slab->first_row,
                               product + slab->first_row);
  }
  return GUSP_OK;
}
