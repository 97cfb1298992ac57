/* A block of vectors over all of a rank's rows, or over some slabs. Blocks that meet in a call have the same
 * format and rows. Calls are local unless marked, and sums are this rank's part. */
#ifndef GUSP_KERNELS_BLOCK_H
#define GUSP_KERNELS_BLOCK_H

#include "kernels/space.h"

typedef struct {
  const gusp_space *space;
  const gusp_kernel *kernel;
  void *data;
  gusp_local first_row, rows;
  int first_slab, slab_count;
} gusp_block;

/* Collective. `count` uninitialised blocks over all rows, lent until `pool` is cleared. */
gusp_status gusp_blocks_new(gusp_space *space, gusp_pool *pool, gusp_format format, int count,
                            gusp_block *blocks);

/* Views, which own nothing. */
gusp_block gusp_block_over(const gusp_space *space, gusp_format format, const void *data);
gusp_block gusp_block_slab(gusp_block block, int slab);

/* A block like `block`, which is one part of a sweep, in a slot of the space's scratch memory. */
gusp_block gusp_scratch(gusp_block block, int slot);

#define GUSP_EACH_SLAB(block, slab)                                                                          \
  for (int(slab) = (block).first_slab; (slab) < (block).first_slab + (block).slab_count; (slab)++)

static inline void *gusp_block_row(gusp_block block, gusp_local row) {
  return (char *)block.data + (size_t)row * block.kernel->row_bytes;
}

static inline void gusp_block_set(gusp_block block, gusp_local row, int column, double value) {
  if (block.kernel->single)
    ((float *)gusp_block_row(block, row))[column] = (float)value;
  else
    ((double *)gusp_block_row(block, row))[column] = value;
}

static inline double gusp_block_get(gusp_block block, gusp_local row, int column) {
  if (block.kernel->single) return ((const float *)gusp_block_row(block, row))[column];
  return ((const double *)gusp_block_row(block, row))[column];
}

void gusp_block_zero(gusp_block y);
void gusp_block_copy(gusp_block x, gusp_block y);

/* y = a x + b z; y may be either. */
void gusp_block_combine(double a, gusp_block x, double b, gusp_block z, gusp_block y);

/* y = a weights ∘ x, plus y if `add`. Weights, here and below, have one value for each of the rank's rows. */
void gusp_block_weigh(double a, const double *weights, gusp_block x, bool add, gusp_block y);

/* y = a x on the rows of periods `first` to `end` - 1 and zero elsewhere, plus y if `add`. */
void gusp_block_mask(double a, gusp_block x, gusp_code first, gusp_code end, bool add, gusp_block y);

double gusp_block_dot(gusp_block x, gusp_block z);

/* products[i * z_count + j] += a <x[i], z[j]> */
void gusp_blocks_gram(double a, int x_count, const gusp_block *x, int z_count, const gusp_block *z,
                      double *products);

/* sums[row] += a <x, z> on that row. */
void gusp_block_row_dots(double a, gusp_block x, gusp_block z, double *sums);

/* sums[group[t] * GUSP_MAX_WIDTH + c] += a <x, weights ∘ z> in column c on the rows of period t. `weights`
 * may be NULL, and so may `group`, for a single group. */
void gusp_block_group_dots(double a, gusp_block x, gusp_block z, const double *weights, const int *group,
                           double *sums);

/* The first columns of a block over all rows from or to separate vectors, divided by their sizes while
 * packed. Packing zeroes the other columns. */
void gusp_block_pack(int count, double *const *vectors, const double *sizes, gusp_block y);
void gusp_block_unpack(gusp_block x, int count, const double *sizes, double *const *vectors);

#endif
