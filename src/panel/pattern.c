/* What the kinds with a pattern have in common. */
#include "panel/kind.h"

#include <math.h>

gusp_status gusp_pattern_open(gusp_panel *panel, gusp_matrix *matrix, double scale) {
  gusp_pattern *pattern = matrix->pattern;
  double outlined = 0;
  pattern->slabs = panel->slabs;
  GUSP_NEW(panel->context, &panel->pool, pattern->scale, panel->rows);
  GUSP_NEW(panel->context, &panel->pool, pattern->sums, panel->rows);
  GUSP_NEW(panel->context, &panel->pool, pattern->degree, panel->rows);
  GUSP_NEW(panel->context, &panel->pool, pattern->home, panel->rows);
  for (gusp_local row = 0; row < panel->rows; row++) pattern->scale[row] = scale;
  GUSP_TRY(gusp_matrix_count_listed(panel, matrix, &outlined));
  matrix->size.by_rows.panel = (double)panel->total_rows * (2 * sizeof(double) + 2 * sizeof(gusp_local)) +
                               outlined * sizeof(gusp_local);
  return GUSP_OK;
}

static gusp_local row_of_rank(const gusp_matrix *matrix, int slab, gusp_local row) {
  return matrix->pattern->slabs[slab].first_row + row;
}

gusp_local gusp_pattern_degree(const gusp_matrix *matrix, int slab, gusp_local row) {
  return matrix->pattern->degree[row_of_rank(matrix, slab, row)];
}

gusp_row_summary gusp_pattern_summarize(const gusp_matrix *matrix, int slab, gusp_local row) {
  row = row_of_rank(matrix, slab, row);
  return (gusp_row_summary){.absolute_sum = matrix->pattern->scale[row] * matrix->pattern->sums[row]};
}

double gusp_pattern_smallest(const gusp_matrix *matrix, int slab, gusp_local row) {
  row = row_of_rank(matrix, slab, row);
  return matrix->pattern->degree[row] ? matrix->pattern->scale[row] * matrix->pattern->least : INFINITY;
}

void gusp_pattern_divide(const gusp_matrix *matrix, int slab, gusp_local row, double divisor) {
  matrix->pattern->scale[row_of_rank(matrix, slab, row)] /= divisor;
}

double gusp_pattern_divisor(const gusp_matrix *matrix, int slab, gusp_local row) {
  row = row_of_rank(matrix, slab, row);
  return matrix->pattern->degree[row] ? matrix->pattern->sums[row] : 1;
}
