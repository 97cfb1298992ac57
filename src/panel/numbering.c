/* Numbers the periods and units that have rows. */
#include "base/collective.h"
#include "panel/layout.h"
#include "panel/order.h"

gusp_status gusp_layout_number_periods(gusp_layout *layout, gusp_panel *panel) {
  gusp_context *context = panel->context;
  const gusp_dataset *dataset = panel->dataset;
  gusp_global *rows;
  GUSP_NEW(context, &panel->pool, rows, dataset->periods);
  for (gusp_local row = 0; row < dataset->rows; row++)
    rows[dataset->period[row]] += gusp_layout_uses(layout, row);
  GUSP_TRY(gusp_reduce(context, rows, (size_t)dataset->periods, MPI_INT64_T, MPI_SUM));

  GUSP_NEW(context, &layout->pool, layout->period, dataset->periods);
  GUSP_NEW(context, &panel->pool, panel->period_labels, dataset->periods);
  GUSP_NEW(context, &panel->pool, panel->dataset_period, dataset->periods);
  panel->period_rows = rows;
  for (gusp_code period = 0; period < dataset->periods; period++) {
    layout->period[period] = rows[period] ? panel->periods : -1;
    if (!rows[period]) continue;
    panel->total_rows += rows[period];
    panel->period_labels[panel->periods] = dataset->period_labels[period];
    panel->dataset_period[panel->periods] = period;
    panel->period_rows[panel->periods++] = rows[period];
  }
  if (!panel->periods)
    return GUSP_FAIL(context, GUSP_INPUT, "%s has no usable rows; check the file", dataset->name);
  return GUSP_OK;
}

gusp_status gusp_layout_reorder(gusp_layout *layout, const gusp_panel *panel,
                                const gusp_weights *const *weights) {
  gusp_context *context = panel->context;
  gusp_code units = panel->dataset->units, *place;
  bool changed = false;
  GUSP_NEW(context, &layout->pool, place, units);
  if (!context->rank)
    GUSP_TRY(gusp_order_units(context, units, panel->dataset->periods, panel->matrix_count, weights, place,
                              &changed));
  GUSP_TRY(gusp_broadcast(context, &changed, sizeof changed, 0));
  if (!changed) return GUSP_OK;
  GUSP_TRY(gusp_broadcast(context, place, (size_t)units * sizeof *place, 0));
  GUSP_NEW(context, &layout->pool, layout->unit_at, units);
  for (gusp_code unit = 0; unit < units; unit++) layout->unit_at[place[unit]] = unit;
  layout->place = place;
  return GUSP_OK;
}

/* Counts to two for 32 places: the low half marks those seen, the high half those seen again. */
static uint64_t add_sightings(uint64_t a, uint64_t b) {
  return a | b | (a & b) << 32;
}

// NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature
static void reduce_sightings(void *in, void *inout, int *count, MPI_Datatype *type) {
  (void)type;
  const uint64_t *from = in;
  uint64_t *to = inout;
  for (int i = 0; i < *count; i++) to[i] = add_sightings(to[i], from[i]);
}

gusp_status gusp_layout_number_units(gusp_layout *layout, gusp_panel *panel) {
  gusp_context *context = panel->context;
  const gusp_dataset *dataset = panel->dataset;
  GUSP_SCOPE(scratch);
  size_t words = (size_t)dataset->units / 64 + 1;
  uint64_t *seen;
  GUSP_NEW(context, &scratch, seen, 2 * words);
  GUSP_NEW(context, &layout->pool, layout->present, words);
  GUSP_NEW(context, &layout->pool, layout->present_before, words);
  for (gusp_local row = 0; row < dataset->rows; row++) {
    uint32_t place = (uint32_t)gusp_layout_place(layout, dataset->unit[row]);
    seen[place / 32] = add_sightings(seen[place / 32], (uint64_t)gusp_layout_uses(layout, row) << place % 32);
  }
  MPI_Op add;
  MPI_Op_create(reduce_sightings, 1, &add);
  gusp_status status = gusp_reduce(context, seen, 2 * words, MPI_UINT64_T, add);
  MPI_Op_free(&add);
  GUSP_TRY(status);

  gusp_code repeated = 0;
  for (size_t word = 0; word < words; word++) {
    uint64_t low = seen[2 * word], high = seen[2 * word + 1];
    layout->present[word] = (low & UINT32_MAX) | high << 32;
    layout->present_before[word] = panel->units;
    panel->units += __builtin_popcountll(layout->present[word]);
    repeated += __builtin_popcountll(low >> 32) + __builtin_popcountll(high >> 32);
  }
  panel->single_units = panel->units - repeated;
  return GUSP_OK;
}
