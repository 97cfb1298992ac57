#include "panel/panel.h"

#include "base/testing.h"

#include "base/collective.h"
#include "panel/kind.h"
#include "panel/matrices.h"
#include "panel/route.h"

#include <stdlib.h>
#include <string.h>

/* Asks the dataset for each request, and lists the distinct matrices. */
static gusp_status find_weights(gusp_panel *panel, const gusp_panel_request *request,
                                const gusp_weights **weights) {
  GUSP_NEW(panel->context, &panel->pool, panel->matrices, request->weights_count);
  GUSP_NEW(panel->context, &panel->pool, panel->request_matrix, request->weights_count);
  GUSP_NEW(panel->context, &panel->pool, panel->request_names, request->weights_count);
  for (int r = 0; r < request->weights_count; r++) {
    const gusp_weights *found = NULL;
    GUSP_TRY(panel->dataset->operations->weights(panel->dataset, request->weights[r], &found));
    int m = 0;
    while (m < panel->matrix_count && weights[m] != found) m++;
    panel->request_matrix[r] = m;
    panel->matrix_count = GUSP_MAX(panel->matrix_count, m + 1);
    panel->matrices[m].name = panel->request_names[r] = found->name;
    weights[m] = found;
  }
  return GUSP_OK;
}

static void join_periods(gusp_panel *panel, const gusp_layout *layout) {
  gusp_slab *slab = NULL;
  for (gusp_local p = 0, row = 0; p < layout->own_periods; p++) {
    gusp_code period = layout->own_period + p;
    gusp_local first_row = row;
    while (row < panel->rows && panel->period[row] == period) row++;
    if (!slab || panel->shared || panel->recursive || slab->rows + row - first_row > GUSP_SLAB_ROWS ||
        gusp_testing("small-slabs")) {
      slab = &panel->slabs[panel->slab_count++];
      *slab = (gusp_slab){.first_row = first_row, .first_period = period};
    }
    slab->rows += row - first_row, slab->periods++;
  }
}

static gusp_status form_slabs(gusp_panel *panel, const gusp_layout *layout) {
  GUSP_SCOPE(scratch);
  gusp_global *through, earlier = 0; /* a slab's rows on the ranks of the group up to this one */
  GUSP_NEW(panel->context, &panel->pool, panel->slabs, layout->own_periods);
  GUSP_NEW(panel->context, &panel->pool, panel->ghosts, layout->own_periods);
  GUSP_NEW(panel->context, &scratch, through, layout->own_periods);
  join_periods(panel, layout);
  for (int s = 0; s < panel->slab_count; s++) through[s] = panel->slabs[s].rows;
  GUSP_TRY(gusp_agree(panel->context, GUSP_OK));
  MPI_Scan(MPI_IN_PLACE, through, panel->slab_count, MPI_INT64_T, MPI_SUM, panel->group);
  for (gusp_code s = 0, period = 0; s < panel->slab_count; s++) {
    while (period < panel->slabs[s].first_period) earlier += panel->period_rows[period++];
    panel->slabs[s].stacked = earlier + through[s] - panel->slabs[s].rows;
  }
  return GUSP_OK;
}

static gusp_status find_repeats(gusp_panel *panel, const gusp_weights *const *weights) {
  GUSP_SCOPE(scratch);
  int *same, fixed = true;
  GUSP_NEW(panel->context, &scratch, same, panel->slab_count);
  for (int m = 0; m < panel->matrix_count; m++) fixed &= !weights[m]->by_period;
  for (int s = 1; fixed && s < panel->slab_count; s++) {
    const gusp_slab *slab = &panel->slabs[s], *before = slab - 1;
    same[s] = slab->periods == before->periods && slab->periods == 1 && slab->rows == before->rows &&
              !memcmp(panel->unit + slab->first_row, panel->unit + before->first_row,
                      (size_t)slab->rows * sizeof *panel->unit);
  }
  GUSP_TRY(gusp_agree(panel->context, GUSP_OK));
  MPI_Allreduce(MPI_IN_PLACE, same, panel->slab_count, MPI_INT, MPI_LAND, panel->group);
  for (int s = 0, first = 0; s < panel->slab_count; s++) {
    if (!same[s]) first = s;
    panel->slabs[first].copies++;
  }
  return GUSP_OK;
}

/* The first rank's setting counts, since a launcher may not pass it on. */
static gusp_status settle_storage(gusp_context *context, gusp_storage *storage) {
  const char *name = *storage == GUSP_STORAGE_BEST ? getenv("GUSP_STORAGE") : NULL;
  if (name && !strcmp(name, "listed")) *storage = GUSP_STORAGE_LISTED;
  if (name && !strcmp(name, "tiled")) *storage = GUSP_STORAGE_TILED;
  return gusp_broadcast(context, storage, sizeof *storage, 0);
}

static gusp_status build(gusp_panel *panel, const gusp_panel_request *request, gusp_layout *layout) {
  const gusp_weights **given, **weights; /* the second are listed: the given ones, or their outlines */
  gusp_survey *surveys;
  gusp_storage storage = request->storage;
  GUSP_NEW(panel->context, &layout->pool, given, request->weights_count);
  GUSP_NEW(panel->context, &layout->pool, weights, request->weights_count);
  GUSP_NEW(panel->context, &layout->pool, surveys, request->weights_count);
  GUSP_TRY(settle_storage(panel->context, &storage));
  GUSP_TRY(gusp_layout_number_periods(layout, panel));
  GUSP_TRY(find_weights(panel, request, given));
  bool banded = true;
  for (int m = 0; m < panel->matrix_count; m++) {
    GUSP_TRY(gusp_kind_choose(panel, &layout->pool, storage, given[m], &panel->matrices[m], &weights[m],
                              &surveys[m]));
    banded &= surveys[m].banded;
  }
  if (!banded) GUSP_TRY(gusp_layout_reorder(layout, panel, weights));
  GUSP_TRY(gusp_layout_number_units(layout, panel));
  GUSP_TRY(gusp_layout_partition(layout, panel, weights, request->partition));
  GUSP_TRY(gusp_route_rows(layout, panel));
  GUSP_TRY(form_slabs(panel, layout));
  GUSP_TRY(find_repeats(panel, weights));
  GUSP_TRY(gusp_matrices_fill(panel, layout, weights, surveys));
  for (int m = 0; m < panel->matrix_count; m++)
    GUSP_TRY(panel->matrices[m].kind->finish(panel, given[m], &panel->matrices[m]));
  for (int m = 0; m < panel->matrix_count; m++) GUSP_TRY(gusp_matrix_normalize(panel, m));
  return GUSP_OK;
}

gusp_status gusp_panel_create(gusp_dataset *dataset, const gusp_panel_request *request, gusp_panel **panel) {
  gusp_pool pool = {0};
  GUSP_NEW(dataset->context, &pool, *panel, 1);
  **panel = (gusp_panel){.context = dataset->context,
                         .pool = pool,
                         .dataset = dataset,
                         .group = MPI_COMM_SELF,
                         .group_size = 1,
                         .recursive = request->recursive,
                         .normalize = request->normalize};
  gusp_layout layout = {.use = request->use};
  gusp_status status = gusp_agree(dataset->context, build(*panel, request, &layout));
  gusp_pool_clear(&layout.pool);
  if (status) gusp_panel_destroy(panel);
  return status;
}

void gusp_panel_destroy(gusp_panel **panel) {
  if (!*panel) return;
  gusp_panel_forget_route(*panel);
  if ((*panel)->group != MPI_COMM_SELF) MPI_Comm_free(&(*panel)->group);
  gusp_pool_clear(&(*panel)->pool);
  *panel = NULL;
}
