#include "panel/strips.h"

#include "base/collective.h"
#include "panel/kind.h"
#include <math.h>

/* Costs over a fit, against that of one row: of a link across a cut, of the waits for one shared period, and
 * of a unit whose effect goes to and from another rank. */
static const double link_cost = 0.4, wait_cost = 300, unit_cost = 0.6;

/* The links that cross one cut, on average: a link crosses as many as it spans units. */
static gusp_status count_crossings(const gusp_layout *layout, const gusp_panel *panel,
                                   const gusp_weights *const *weights, double *crossings) {
  gusp_context *context = panel->context;
  gusp_code units = panel->dataset->units;
  gusp_code first = (gusp_code)gusp_share_start(units, context->size, context->rank);
  gusp_code count = (gusp_code)gusp_share_start(units, context->size, context->rank + 1) - first;
  gusp_global span = 0;
  for (int m = 0; m < panel->matrix_count && count; m++) {
    GUSP_SCOPE(scratch);
    gusp_links links;
    GUSP_TRY(weights[m]->read(weights[m], context, &scratch, panel->dataset_period[panel->periods / 2], first,
                              count, &links));
    for (gusp_code row = 0; row < links.count; row++)
      for (gusp_global k = links.offsets[row]; k < links.offsets[row + 1]; k++) {
        gusp_code gap =
            gusp_layout_place(layout, links.neighbours[k]) - gusp_layout_place(layout, first + row);
        span += gap < 0 ? -gap : gap;
      }
  }
  GUSP_TRY(gusp_reduce(context, &span, 1, MPI_INT64_T, MPI_SUM));
  *crossings = (double)span / units;
  return GUSP_OK;
}

/* Ranks go through the periods in step, so each period costs the rows of its fullest strip. */
static gusp_status find_load(const gusp_layout *layout, const gusp_panel *panel, gusp_global *load) {
  gusp_context *context = panel->context;
  const gusp_dataset *dataset = panel->dataset;
  GUSP_SCOPE(scratch);
  size_t size = (size_t)context->size;
  gusp_global *rows, first = 0, end = 0;
  GUSP_NEW(context, &scratch, rows, (size_t)panel->periods * size);
  for (gusp_local row = 0, owner = 0; row < dataset->rows; row++) {
    if (!gusp_layout_uses(layout, row)) continue;
    gusp_code unit = gusp_layout_place(layout, dataset->unit[row]);
    if (panel->units < dataset->units) unit = gusp_layout_unit(layout, unit);
    if (unit < first || unit >= end) {
      owner = gusp_share_owner(panel->units, context->size, unit);
      first = gusp_share_start(panel->units, context->size, owner);
      end = gusp_share_start(panel->units, context->size, owner + 1);
    }
    rows[(size_t)layout->period[dataset->period[row]] * size + (size_t)owner]++;
  }
  GUSP_TRY(gusp_reduce(context, rows, (size_t)panel->periods * size, MPI_INT64_T, MPI_SUM));
  for (gusp_code period = 0; period < panel->periods; period++, rows += size) {
    gusp_global most = 0;
    for (size_t rank = 0; rank < size; rank++) most = GUSP_MAX(most, rows[rank]);
    *load += most;
  }
  return GUSP_OK;
}

gusp_status gusp_strips_pay(const gusp_layout *layout, const gusp_panel *panel,
                            const gusp_weights *const *weights, gusp_global load, bool *pay) {
  double crossings = 0, even = (double)panel->total_rows / panel->context->size;
  double by_periods = (double)load + unit_cost * fmin((double)load, panel->units);
  *pay = false;
  for (int m = 0; m < panel->matrix_count; m++)
    if (panel->matrices[m].kind->whole_periods) return GUSP_OK;
  if (even + panel->periods * wait_cost >= by_periods) return GUSP_OK;
  GUSP_TRY(count_crossings(layout, panel, weights, &crossings));
  double cut = wait_cost + link_cost * crossings;
  if (panel->context->size > panel->periods) by_periods += cut;
  if (even + panel->periods * cut >= by_periods) return GUSP_OK;
  gusp_global strip_load = 0;
  GUSP_TRY(find_load(layout, panel, &strip_load));
  *pay = (double)strip_load + panel->periods * cut < by_periods;
  return GUSP_OK;
}

/* The first place from which the panel's units are numbered `unit` or more. */
static gusp_code place_of(const gusp_layout *layout, const gusp_panel *panel, gusp_global unit) {
  gusp_code low = 0, high = panel->dataset->units;
  while (low < high) {
    gusp_code middle = low + (high - low) / 2;
    if (gusp_layout_unit(layout, middle) < unit)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

gusp_status gusp_strips_cut(gusp_layout *layout, const gusp_panel *panel) {
  int size = panel->context->size;
  GUSP_NEW(panel->context, &layout->pool, layout->first_place, size);
  for (int rank = 0; rank < size; rank++)
    layout->first_place[rank] = (uint64_t)place_of(layout, panel, gusp_share_start(panel->units, size, rank));
  for (gusp_code period = 0; period < panel->periods; period++)
    layout->first_rank[period] = 0, layout->group_size[period] = size;
  layout->own_period = 0;
  layout->own_periods = panel->periods;
  return GUSP_OK;
}
