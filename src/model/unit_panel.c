/* The weights that link random unit effects: among all the sample's units at once. */
#include "base/collective.h"
#include "model/builder.h"
#include "model/columns.h"

static void destroy_unit_panel(void *design) {
  gusp_panel_destroy(&((gusp_design *)design)->unit_panel);
}

/* One row, in the sample's first period, for each of this rank's share of the units. */
static gusp_status list_units(const gusp_builder *builder, gusp_pool *pool, gusp_dataset **view) {
  const gusp_panel *panel = builder->design->panel;
  gusp_code units = builder->dataset->units;
  int rank = builder->context->rank, size = builder->context->size;
  gusp_code first = (gusp_code)gusp_share_start(units, size, rank),
            end = (gusp_code)gusp_share_start(units, size, rank + 1);
  gusp_global *rows;
  GUSP_TRY(gusp_groups_count(builder->context, pool, panel->rows, (gusp_coding){panel->dataset_unit, units},
                             NULL, &rows));
  GUSP_TRY(gusp_view_create(builder->dataset, pool, end - first, view));
  gusp_dataset *made = *view;
  made->rows = 0, made->total_rows = panel->units;
  for (gusp_code unit = first; unit < end; unit++)
    if (rows[unit]) made->unit[made->rows] = unit, made->period[made->rows++] = panel->dataset_period[0];
  return GUSP_OK;
}

/* The order of the units follows from all the weights, so all are requested and one is kept. */
gusp_status gusp_build_unit_panel(gusp_builder *builder) {
  const gusp_spec *spec = builder->spec;
  gusp_design *design = builder->design;
  if (spec->random_form == GUSP_RANDOM_PLAIN) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_dataset *view;
  const char *weights[GUSP_MAX_REQUESTS];
  gusp_panel_request request = {
      .weights_count = gusp_spec_requests(spec, weights), .weights = weights, .normalize = spec->normalize};
  GUSP_TRY(list_units(builder, &scratch, &view));
  GUSP_TRY(gusp_pool_defer(builder->context, &design->pool, destroy_unit_panel, design));
  GUSP_TRY(gusp_panel_create(view, &request, &design->unit_panel));
  gusp_panel *panel = design->unit_panel;
  int chosen = spec->error_count ? spec->lag_count : 0;
  panel->matrices += panel->request_matrix[chosen], panel->request_names += chosen;
  panel->matrix_count = 1, panel->request_matrix[0] = 0;
  panel->dataset = design->panel->dataset;
  gusp_panel_forget_route(panel);
  return GUSP_OK;
}
