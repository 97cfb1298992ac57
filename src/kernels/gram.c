/* Inner products of many blocks with many. Beyond a few, pieces of them are copied side by side for the BLAS,
 * which reads each value once for several products. */
#include "kernels/block.h"

#include <cblas.h>

enum {
  PANEL = 64,        /* blocks side by side */
  DEPTH = 128,       /* and values of each; two such panels fit the second cache */
  FEWEST_COPIED = 12 /* blocks on each side, below which the copies cost more than they save */
};

static void add_by_pairs(double a, int x_count, const gusp_block *x, int z_count, const gusp_block *z,
                         double *products) {
  bool symmetric = x == z && x_count == z_count;
  gusp_local stride = (gusp_local)(8192 / x->kernel->row_bytes); /* the pieces of all blocks stay in cache */
  for (gusp_local row = 0; row < x->rows; row += stride)
    for (int i = 0; i < x_count; i++)
      for (int j = symmetric ? i : 0; j < z_count; j++) {
        double product = a * x->kernel->dot(GUSP_MIN(stride, x->rows - row), gusp_block_row(x[i], row),
                                            gusp_block_row(z[j], row));
        products[i * z_count + j] += product;
        if (symmetric && j > i) products[j * z_count + i] += product;
      }
}

typedef struct {
  int count;
  const gusp_block *blocks;
  double values[PANEL][DEPTH];
} panel;

static void fill(panel *target, gusp_local row, gusp_local rows) {
  for (int i = 0; i < target->count; i++)
    target->blocks->kernel->widen(rows, gusp_block_row(target->blocks[i], row), target->values[i]);
}

/* With one panel on both sides, only the upper triangle is summed. */
static void multiply_panels(panel *left, panel *right, double (*sums)[PANEL]) {
  const gusp_block *shape = left->blocks;
  const gusp_local stride = DEPTH / shape->kernel->width;
  for (gusp_local row = 0; row < shape->rows; row += stride) {
    gusp_local rows = GUSP_MIN(stride, shape->rows - row);
    int depth = rows * shape->kernel->width;
    fill(left, row, rows);
    if (right == left) {
      cblas_dsyrk(CblasRowMajor, CblasUpper, CblasNoTrans, left->count, depth, 1, left->values[0], DEPTH, 1,
                  sums[0], PANEL);
      continue;
    }
    fill(right, row, rows);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, left->count, right->count, depth, 1, left->values[0],
                DEPTH, right->values[0], DEPTH, 1, sums[0], PANEL);
  }
}

static void add_by_panels(double a, int x_count, const gusp_block *x, int z_count, const gusp_block *z,
                          double *products) {
  bool symmetric = x == z && x_count == z_count;
  panel left, right;
  for (int top = 0; top < x_count; top += PANEL)
    for (int side = symmetric ? top : 0; side < z_count; side += PANEL) {
      double sums[PANEL][PANEL] = {{0}};
      bool diagonal = symmetric && side == top;
      left.count = GUSP_MIN(PANEL, x_count - top), left.blocks = x + top;
      right.count = GUSP_MIN(PANEL, z_count - side), right.blocks = z + side;
      multiply_panels(&left, diagonal ? &left : &right, sums);
      for (int i = top; i < top + left.count; i++)
        for (int j = diagonal ? i : side; j < side + right.count; j++) {
          products[i * z_count + j] += a * sums[i - top][j - side];
          if (symmetric && j > i) products[j * z_count + i] += a * sums[i - top][j - side];
        }
    }
}

void gusp_blocks_gram(double a, int x_count, const gusp_block *x, int z_count, const gusp_block *z,
                      double *products) {
  if (!x_count || !z_count) return;
  (GUSP_MIN(x_count, z_count) < FEWEST_COPIED ? add_by_pairs : add_by_panels)(a, x_count, x, z_count, z,
                                                                              products);
}
