/* Weights as each period's links, with one value a row wherever they allow it. */
#include "panel/halo.h"
#include "panel/kind.h"

#include <math.h>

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

/* The kernels hold values in both precisions, and the transpose unless only its scaling differs. */
static gusp_status finish(gusp_panel *panel, const gusp_weights *weights, gusp_matrix *matrix) {
  (void)weights;
  bool valued = matrix->inner[0].values;
  double links = 0, column = sizeof(gusp_local), sides = matrix->symmetrizable && !valued ? 1 : 2;
  if (valued && panel->normalize == GUSP_NORMALIZE_ROW)
    GUSP_NEW(panel->context, &panel->pool, matrix->row_sums, panel->rows);
  for (int s = 0; s < panel->slab_count; s++) GUSP_TRY(prefer_scale(panel, &matrix->inner[s]));
  GUSP_TRY(gusp_matrix_count_listed(panel, matrix, &links));
  matrix->size.by_rows.panel = links * (column + (valued ? sizeof(double) : 0));
  matrix->size.by_rows.kernels = links * sides * (column + (valued ? sizeof(double) + sizeof(float) : 0));
  return GUSP_OK;
}

static gusp_local degree(const gusp_matrix *matrix, int slab, gusp_local row) {
  const gusp_local *inner = matrix->inner[slab].offsets, *outer = matrix->outer[slab].offsets;
  return inner[row + 1] - inner[row] + (outer ? outer[row + 1] - outer[row] : 0);
}

static inline void summarize_links(const gusp_csr *csr, gusp_local row, gusp_row_summary *summary) {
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

static gusp_row_summary summarize(const gusp_matrix *matrix, int slab, gusp_local row) {
  gusp_row_summary summary = {0};
  summarize_links(&matrix->inner[slab], row, &summary);
  summarize_links(&matrix->outer[slab], row, &summary);
  return summary;
}

static double smallest_link(const gusp_csr *csr, gusp_local row) {
  double least = INFINITY;
  if (!csr->rows) return least;
  for (gusp_local k = csr->offsets[row]; k < csr->offsets[row + 1]; k++)
    least = GUSP_MIN(least, fabs(csr->values ? csr->values[k] : csr->scale[row]));
  return least;
}

static double smallest(const gusp_matrix *matrix, int slab, gusp_local row) {
  return fmin(smallest_link(&matrix->inner[slab], row), smallest_link(&matrix->outer[slab], row));
}

static inline void divide_links(const gusp_csr *csr, gusp_local row, double by) {
  if (!csr->rows) return;
  if (!csr->values) csr->scale[row] /= by;
  for (gusp_local k = csr->offsets[row]; csr->values && k < csr->offsets[row + 1]; k++) csr->values[k] /= by;
}

static void divide(const gusp_matrix *matrix, int slab, gusp_local row, double by) {
  divide_links(&matrix->inner[slab], row, by);
  divide_links(&matrix->outer[slab], row, by);
}

static double divisor(const gusp_matrix *matrix, int slab, gusp_local row) {
  return 1 / matrix->inner[slab].scale[row];
}

/* x holds the columns from `first_row` on. */
static void add_rows(const gusp_csr *csr, gusp_local first_row, gusp_local rows, double coefficient,
                     const double *x, double *product) {
  const gusp_local *offsets = csr->offsets + first_row, *columns = csr->columns;
  for (gusp_local row = 0; row < rows; row++) {
    double sum = 0;
    if (csr->values) {
      for (gusp_local k = offsets[row]; k < offsets[row + 1]; k++)
        sum += csr->values[k] * x[columns[k] - first_row];
    } else {
      for (gusp_local k = offsets[row]; k < offsets[row + 1]; k++) sum += x[columns[k] - first_row];
      sum *= csr->scale[first_row + row];
    }
    product[row] += coefficient * sum;
  }
}

static void add_product(const gusp_panel *panel, const gusp_matrix *matrix, gusp_slab_part part,
                        double coefficient, const double *x, double *product) {
  add_rows(&matrix->inner[part.slab], part.first_row, part.rows, coefficient, x, product);
  if (panel->group_size > 1)
    add_rows(&matrix->outer[part.slab], 0, part.rows, coefficient, gusp_halo_fetch(panel, part.slab, x),
             product);
}

const gusp_matrix_kind gusp_kind_listed = {.number = GUSP_KIND_LISTED,
                                           .listed = true,
                                           .finish = finish,
                                           .degree = degree,
                                           .summarize = summarize,
                                           .smallest = smallest,
                                           .divide = divide,
                                           .divisor = divisor,
                                           .add_product = add_product};
