/* Scales each period's weights. */
#include "base/collective.h"
#include "panel/kind.h"
#include "panel/matrices.h"
#include "panel/spectrum.h"

#include <math.h>

/* Sets this rank's part of the summary, and divides by the row sums if that is the normalisation. */
static void sweep_rows(const gusp_panel *panel, gusp_matrix *matrix, gusp_code *negative_unit) {
  const gusp_matrix_kind *kind = matrix->kind;
  for (int s = 0; s < panel->slab_count; s++)
    for (gusp_local row = 0, first = panel->slabs[s].first_row; row < panel->slabs[s].rows; row++) {
      gusp_row_summary summary = kind->summarize(matrix, s, row);
      if (summary.negative) *negative_unit = GUSP_MIN(*negative_unit, panel->dataset_unit[first + row]);
      matrix->links += kind->degree(matrix, s, row);
      matrix->islands += summary.absolute_sum == 0;
      matrix->row_norm = GUSP_MAX(matrix->row_norm, summary.absolute_sum);
      if (panel->normalize != GUSP_NORMALIZE_ROW) continue;
      double divisor = summary.absolute_sum > 0 ? summary.absolute_sum : 1;
      kind->divide(matrix, s, row, divisor);
      if (matrix->row_sums) matrix->row_sums[first + row] = divisor;
    }
}

static gusp_status refuse_negative(const gusp_panel *panel, const gusp_matrix *matrix, gusp_code unit) {
  GUSP_SCOPE(scratch);
  gusp_dataset *dataset = panel->dataset;
  const char *label = NULL;
  GUSP_TRY(dataset->operations->labels(dataset, &scratch, NULL, 1, &unit, &label));
  return GUSP_FAIL(panel->context, GUSP_INPUT,
                   "the weights %s give %s %s a negative link, so they cannot be row-normalised; use "
                   "--normalize spectral or none",
                   matrix->name, dataset->unit_name, label);
}

/* A cycle of positive links has a radius of at least its smallest link. So a radius below every link is
 * the rounding error of a zero, which nothing can be divided by. */
static gusp_status refuse_zero_radius(const gusp_panel *panel, const gusp_matrix *matrix,
                                      const double *radii) {
  GUSP_SCOPE(scratch);
  double *smallest;
  GUSP_NEW(panel->context, &scratch, smallest, panel->periods);
  for (gusp_code period = 0; period < panel->periods; period++) smallest[period] = INFINITY;
  for (int s = 0; s < panel->slab_count; s++)
    for (gusp_local row = 0; row < panel->slabs[s].rows; row++) {
      double *least = &smallest[panel->period[panel->slabs[s].first_row + row]];
      *least = fmin(*least, matrix->kind->smallest(matrix, s, row));
    }
  GUSP_TRY(gusp_reduce(panel->context, smallest, (size_t)panel->periods, MPI_DOUBLE, MPI_MIN));
  for (gusp_code period = 0; period < panel->periods; period++)
    if (isfinite(smallest[period]) && radii[period] < (matrix->nonnegative ? 0.999 : 1e-6) * smallest[period])
      return GUSP_FAIL(
          panel->context, GUSP_INPUT,
          "every eigenvalue of the weights %s is zero in period %s, as when links form no cycle; "
          "use --normalize row or none",
          matrix->name, panel->period_labels[period]);
  return GUSP_OK;
}

static gusp_status divide_by_radii(gusp_panel *panel, int index) {
  GUSP_SCOPE(scratch);
  gusp_matrix *matrix = &panel->matrices[index];
  double *radii;
  GUSP_NEW(panel->context, &scratch, radii, panel->periods);
  GUSP_TRY(gusp_panel_radii(panel, index, radii));
  GUSP_TRY(refuse_zero_radius(panel, matrix, radii));
  matrix->row_norm = 0;
  for (int s = 0; s < panel->slab_count; s++)
    for (gusp_local row = 0; row < panel->slabs[s].rows; row++) {
      double radius = radii[panel->period[panel->slabs[s].first_row + row]];
      matrix->kind->divide(matrix, s, row, radius > 0 ? radius : 1);
      matrix->row_norm = fmax(matrix->row_norm, matrix->kind->summarize(matrix, s, row).absolute_sum);
    }
  return gusp_reduce(panel->context, &matrix->row_norm, 1, MPI_DOUBLE, MPI_MAX);
}

gusp_status gusp_matrix_normalize(gusp_panel *panel, int index) {
  gusp_context *context = panel->context;
  gusp_matrix *matrix = &panel->matrices[index];
  bool by_rows = panel->normalize == GUSP_NORMALIZE_ROW;
  gusp_code negative_unit = INT32_MAX;
  sweep_rows(panel, matrix, &negative_unit);

  gusp_global counts[] = {matrix->links, matrix->islands};
  double largest[] = {matrix->row_norm, -(double)negative_unit};
  GUSP_TRY(gusp_reduce(context, counts, 2, MPI_INT64_T, MPI_SUM));
  GUSP_TRY(gusp_reduce(context, largest, 2, MPI_DOUBLE, MPI_MAX));
  matrix->links = counts[0], matrix->islands = counts[1];
  matrix->row_norm = by_rows && matrix->links ? 1 : largest[0];
  negative_unit = (gusp_code)-largest[1];
  matrix->nonnegative = negative_unit == INT32_MAX;
  if (!isfinite(largest[0]))
    return GUSP_FAIL(context, GUSP_INPUT,
                     "a row of the weights %s sums to more than a number can hold; rescale them",
                     matrix->name);
  if (by_rows && !matrix->nonnegative) return refuse_negative(panel, matrix, negative_unit);
  return panel->normalize == GUSP_NORMALIZE_SPECTRAL ? divide_by_radii(panel, index) : GUSP_OK;
}
