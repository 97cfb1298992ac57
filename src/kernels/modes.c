#include "kernels/modes.h"

#include "kernels/polynomial.h"
#include <cblas.h>
#include <lapacke.h>
#include <math.h>

/* Rounding errors grow by the ratio of the roots. */
static const double widest_roots = 1e3;

static void fill_symmetric(const gusp_tiling *tiling, const gusp_local *slot, const gusp_local *row_after,
                           gusp_modes *modes) {
  const gusp_tiles *tiles = &tiling->side[0];
  for (gusp_local row = 0; row < modes->size; row++) {
    gusp_local tile = slot[row] / GUSP_TILE_ROWS, lane = slot[row] % GUSP_TILE_ROWS;
    for (gusp_local k = tiles->first[tile]; k < tiles->first[tile + 1]; k++) {
      gusp_local other = row_after[tiles->columns[k]] - 1;
      if (other >= 0)
        modes->vectors[(size_t)row * (size_t)modes->size + (size_t)other] =
            modes->roots[row] * tiles->values[(size_t)k * GUSP_TILE_ROWS + (size_t)lane] *
            modes->roots[other];
    }
  }
}

static gusp_status decompose(gusp_context *context, gusp_pool *pool, const gusp_tiling *tiling,
                             const gusp_local *slot, const double *scale, gusp_modes *modes, bool *found) {
  GUSP_SCOPE(scratch);
  gusp_local size = modes->size, *row_after;
  double least = INFINITY, largest = 0;
  GUSP_NEW(context, &scratch, row_after, tiling->slots);
  GUSP_NEW(context, pool, modes->roots, size);
  for (gusp_local row = 0; row < size; row++) {
    row_after[slot[row]] = row + 1;
    modes->roots[row] = sqrt(scale[row]);
    least = fmin(least, modes->roots[row]);
    largest = fmax(largest, modes->roots[row]);
  }
  if (largest > widest_roots * least) return GUSP_OK;
  GUSP_NEW(context, pool, modes->vectors, (size_t)size * (size_t)size);
  GUSP_NEW(context, pool, modes->values, size);
  fill_symmetric(tiling, slot, row_after, modes);
  *found = !LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', size, modes->vectors, size, modes->values);
  return GUSP_OK;
}

void gusp_modes_find(gusp_context *context, gusp_pool *pool, const gusp_tiling *tiling, gusp_local rows,
                     const gusp_local *slot, const double *scale, gusp_modes *modes) {
  bool found = false;
  *modes = (gusp_modes){.size = rows};
  if (decompose(context, pool, tiling, slot, scale, modes, &found)) gusp_clear_error(context);
  if (!found) *modes = (gusp_modes){0};
}

static void scale_rows(const gusp_modes *modes, bool multiplies, int width, double *x) {
  for (gusp_local row = 0; row < modes->size; row++) {
    double factor = multiplies ? modes->roots[row] : 1 / modes->roots[row];
    for (int c = 0; c < width; c++) *x++ *= factor;
  }
}

static void rotate(const gusp_modes *modes, bool back, int width, const double *x, double *y) {
  enum CBLAS_TRANSPOSE turn = back ? CblasTrans : CblasNoTrans;
  int size = modes->size;
  if (width == 1)
    cblas_dgemv(CblasRowMajor, turn, size, size, 1, modes->vectors, size, x, 1, 0, y, 1);
  else
    cblas_dgemm(CblasRowMajor, turn, CblasNoTrans, size, width, size, 1, modes->vectors, size, x, width, 0, y,
                width);
}

void gusp_modes_apply(const gusp_modes *modes, bool transposed, double coefficient, int degree,
                      const gusp_step *steps, gusp_block x, gusp_block y, double *const work[2]) {
  int width = x.kernel->width;
  x.kernel->widen(x.rows, x.data, work[0]);
  scale_rows(modes, transposed, width, work[0]);
  rotate(modes, false, width, work[0], work[1]);
  for (gusp_local mode = 0; mode < modes->size; mode++)
    work[0][mode] = gusp_polynomial_value(degree, steps, coefficient * modes->values[mode]);
  gusp_kernel_get(x.kernel->wide)->weigh(x.rows, 1, work[0], work[1], false, work[1]);
  rotate(modes, true, width, work[1], work[0]);
  scale_rows(modes, !transposed, width, work[0]);
  y.kernel->narrow(y.rows, work[0], y.data);
}
