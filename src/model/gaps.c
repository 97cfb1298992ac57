/* The columns that stand in for a regressor's unknown values. */
#include "base/collective.h"
#include "model/evaluate.h"

#include <math.h>
#include <string.h>

static void give_own_effects(const gusp_design *design, double *values) {
  for (gusp_local row = 0; row < design->panel->rows; row++)
    if (isnan(values[row])) values[row] = 0, design->row_flags[row] |= GUSP_ROW_OWN_EFFECT;
}

static gusp_status find_gaps(const gusp_builder *builder, const gusp_path *path, gusp_lagged_gaps **gaps) {
  gusp_design *design = builder->design;
  if (!design->gaps) GUSP_NEW(builder->context, &design->pool, design->gaps, builder->formula.term_count);
  for (*gaps = design->gaps; *gaps < design->gaps + design->gap_count; ++*gaps)
    if (!memcmp(&(*gaps)->path, path, sizeof *path)) return GUSP_OK;
  (*gaps)->path = *path;
  design->gap_count++;
  GUSP_NEW(builder->context, &design->pool, (*gaps)->lacks, builder->rows);
  return GUSP_OK;
}

/* The path takes the values of the last periods out of the sample, so those need no column. */
static gusp_status record_gaps(const gusp_builder *builder, const gusp_path *path, const double *values) {
  const gusp_panel *panel = builder->design->panel;
  gusp_code end = panel->periods;
  int any = false;
  for (int i = 0; i < path->length; i++) end -= path->step[i] == GUSP_TIME_SHIFT;
  for (gusp_local row = 0; row < panel->rows; row++) any |= isnan(values[row]) && panel->period[row] < end;
  GUSP_TRY(gusp_reduce(builder->context, &any, 1, MPI_INT, MPI_MAX));
  if (!any) return GUSP_OK;
  gusp_lagged_gaps *gaps;
  GUSP_TRY(find_gaps(builder, path, &gaps));
  for (gusp_local row = 0; row < panel->rows; row++)
    gaps->lacks[row] |= isnan(values[row]) && panel->period[row] < end;
  return GUSP_OK;
}

/* A path that starts in space has one column for each unknown value. Otherwise every row that such a value
 * reaches gets an effect of its own, which under time shifts alone is the same. */
gusp_status gusp_follow_path(const gusp_builder *builder, const gusp_path *path, double *values) {
  const gusp_design *design = builder->design;
  if (design->unobserved && path->length && path->step[0] != GUSP_TIME_SHIFT) {
    GUSP_TRY(record_gaps(builder, path, values));
    for (gusp_local row = 0; row < builder->rows; row++)
      if (isnan(values[row])) values[row] = 0;
  }
  for (int i = 0; i < path->length; i++) GUSP_TRY(gusp_evaluate_step(design, path->step[i], values));
  give_own_effects(design, values);
  return GUSP_OK;
}
