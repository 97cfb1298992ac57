/* Scales each period's weights, and puts them in the form with one value a row wherever they allow it. */
#include "base/collective.h"
#include "panel/matrices.h"
#include "panel/spectrum.h"

#include <math.h>

typedef struct {
  double absolute_sum;
  bool negative;
} row_summary;

static inline void summarize_links(const gusp_csr *csr, gusp_local row, row_summary *summary) {
  if (!csr->rows) return;
  gusp_local start = csr->offsets[row], end = csr->offsets[row + 1];
  if (!csr->values) {
    summary->absolute_sum += (end - start) * fabs(csr->scale[row]);
    summary->negative |= csr->scale[row] < 0;
    return;
  }
  for (gusp_local k = start; k < end; k++) {
    summary->absolute_sum += fabs(csr->values[k]);
    summary->negative |= csr->values[k] < 0;
  }
}

static inline void divide_links(const gusp_csr *csr, gusp_local row, double divisor) {
  if (!csr->rows) return;
  if (!csr->values) csr->scale[row] /= divisor;
  for (gusp_local k = csr->offsets[row]; csr->values && k < csr->offsets[row + 1]; k++)
    csr->values[k] /= divisor;
}

static bool rows_are_even(const gusp_csr *csr) {
  for (gusp_local row = 0; csr->values && row < csr->rows; row++)
    for (gusp_local k = csr->offsets[row] + 1; k < csr->offsets[row + 1]; k++)
      if (csr->values[k] != csr->values[k - 1]) return false;
  return true;
}

static gusp_status prefer_scale(gusp_panel *panel, gusp_csr *csr) {
  if (!rows_are_even(csr)) return GUSP_OK;
  GUSP_NEW(panel->context, &panel->pool, csr->scale, csr->rows);
  for (gusp_local row = 0; row < csr->rows; row++)
    csr->scale[row] =
        csr->values && csr->offsets[row] < csr->offsets[row + 1] ? csr->values[csr->offsets[row]] : 1;
  gusp_pool_release(&panel->pool, csr->values);
  csr->values = NULL;
  return GUSP_OK;
}

/* Sets this rank's part of the summary, and divides by the row sums if that is the normalisation. */
static void sweep_rows(const gusp_panel *panel, gusp_matrix *matrix, gusp_code *negative_unit) {
  for (int s = 0; s < panel->slab_count; s++) {
    const gusp_csr *inner = &matrix->inner[s];
    matrix->links +=
        inner->offsets[inner->rows] + (panel->shared ? matrix->outer[s].offsets[inner->rows] : 0);
    for (gusp_local row = 0, first = panel->slabs[s].first_row; row < inner->rows; row++) {
      row_summary summary = {0};
      summarize_links(inner, row, &summary);
      summarize_links(&matrix->outer[s], row, &summary);
      if (summary.negative) *negative_unit = GUSP_MIN(*negative_unit, panel->dataset_unit[first + row]);
      matrix->islands += summary.absolute_sum == 0;
      matrix->row_norm = GUSP_MAX(matrix->row_norm, summary.absolute_sum);
      if (panel->normalize != GUSP_NORMALIZE_ROW) continue;
      double divisor = summary.absolute_sum > 0 ? summary.absolute_sum : 1;
      divide_links(inner, row, divisor);
      divide_links(&matrix->outer[s], row, divisor);
      if (matrix->row_sums) matrix->row_sums[first + row] = divisor;
    }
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

static double smallest_link(const gusp_csr *csr, gusp_local row, double smallest) {
  if (!csr->rows) return smallest;
  for (gusp_local k = csr->offsets[row]; k < csr->offsets[row + 1]; k++)
    smallest = GUSP_MIN(smallest, fabs(csr->values ? csr->values[k] : csr->scale[row]));
  return smallest;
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
      *least = smallest_link(&matrix->outer[s], row, smallest_link(&matrix->inner[s], row, *least));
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
      row_summary summary = {0};
      divide_links(&matrix->inner[s], row, radius > 0 ? radius : 1);
      divide_links(&matrix->outer[s], row, radius > 0 ? radius : 1);
      summarize_links(&matrix->inner[s], row, &summary);
      summarize_links(&matrix->outer[s], row, &summary);
      matrix->row_norm = GUSP_MAX(matrix->row_norm, summary.absolute_sum);
    }
  return gusp_reduce(panel->context, &matrix->row_norm, 1, MPI_DOUBLE, MPI_MAX);
}

gusp_status gusp_matrix_normalize(gusp_panel *panel, int index) {
  gusp_context *context = panel->context;
  gusp_matrix *matrix = &panel->matrices[index];
  bool by_rows = panel->normalize == GUSP_NORMALIZE_ROW;
  if (by_rows && matrix->inner[0].values) GUSP_NEW(context, &panel->pool, matrix->row_sums, panel->rows);
  for (int s = 0; s < panel->slab_count; s++) GUSP_TRY(prefer_scale(panel, &matrix->inner[s]));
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
