#include "traces/lone_rows.h"

#include "base/collective.h"

/* Gives each row the number of rows in its level that are not lone. */
static gusp_status count_left(const gusp_levels *levels, const bool *lone, double *left) {
  for (gusp_local row = 0; row < levels->space->rows; row++) left[row] = !lone[row];
  return gusp_levels_total_rows(levels, left);
}

static int columns_of_a_level(const gusp_design *design, int effect) {
  int columns = 1;
  for (int s = 0; s < design->slope_count; s++) columns += design->slopes[s].effect == effect;
  return columns;
}

static gusp_status peel(const gusp_stage *stage, bool *lone, double *left, double *added) {
  *added = 0;
  for (int e = 0; e < stage->effect_count; e++) {
    int columns = columns_of_a_level(stage->design, e);
    GUSP_TRY(count_left(&stage->effects[e], lone, left));
    for (gusp_local row = 0; row < stage->space->rows; row++)
      if (!lone[row] && left[row] <= columns) lone[row] = true, ++*added;
  }
  return gusp_sum(stage->context, added, 1);
}

gusp_status gusp_lone_rows_find(const gusp_stage *stage, gusp_pool *pool, const bool *unresolved,
                                gusp_lone_rows *rows) {
  GUSP_SCOPE(scratch);
  double *left;
  *rows = (gusp_lone_rows){.pair = columns_of_a_level(stage->design, 0) + 1};
  GUSP_NEW(stage->context, pool, rows->lone, stage->space->rows);
  GUSP_NEW(stage->context, pool, rows->fellows, stage->space->rows);
  GUSP_TRY(gusp_vector_new(stage->space, &scratch, &left));
  const uint8_t *flags = stage->design->row_flags;
  for (gusp_local row = 0; row < stage->space->rows; row++)
    rows->lone[row] = (flags && flags[row]) || (unresolved && unresolved[row]);
  for (double added = 1; added > 0;) GUSP_TRY(peel(stage, rows->lone, left, &added));
  if (!stage->unit_effects) return GUSP_OK;
  GUSP_TRY(count_left(&stage->effects[0], rows->lone, left));
  for (gusp_local row = 0; row < stage->space->rows; row++) rows->fellows[row] = (float)left[row];
  return GUSP_OK;
}
