#include "kernels/block.h"

#include <string.h>

gusp_block gusp_block_over(const gusp_space *space, gusp_format format, const void *data) {
  return (gusp_block){space, gusp_kernel_get(format), (void *)data, 0, space->rows, 0, space->slab_count};
}

gusp_status gusp_blocks_new(gusp_space *space, gusp_pool *pool, gusp_format format, int count,
                            gusp_block *blocks) {
  for (int i = 0; i < count; i++) {
    blocks[i] = gusp_block_over(space, format, NULL);
    GUSP_TRY(
        gusp_space_lend(space, pool, (size_t)space->rows * blocks[i].kernel->row_bytes, &blocks[i].data));
  }
  return GUSP_OK;
}

gusp_block gusp_block_slab(gusp_block block, int slab) {
  const gusp_slab *part = &block.space->slabs[slab];
  return (gusp_block){block.space,
                      block.kernel,
                      gusp_block_row(block, part->first_row - block.first_row),
                      part->first_row,
                      part->rows,
                      slab,
                      1};
}

gusp_block gusp_scratch(gusp_block block, int slot) {
  block.data = block.space->scratch->slot[slot];
  return block;
}

void gusp_block_zero(gusp_block y) {
  memset(y.data, 0, (size_t)y.rows * y.kernel->row_bytes);
}

void gusp_block_copy(gusp_block x, gusp_block y) {
  if (x.data != y.data) memcpy(y.data, x.data, (size_t)y.rows * y.kernel->row_bytes);
}

void gusp_block_combine(double a, gusp_block x, double b, gusp_block z, gusp_block y) {
  y.kernel->combine(y.rows, a, x.data, b, z.data, y.data);
}

void gusp_block_weigh(double a, const double *weights, gusp_block x, bool add, gusp_block y) {
  y.kernel->weigh(y.rows, a, weights + y.first_row, x.data, add, y.data);
}

/* Where a period starts within a block, or the block's nearer end. */
static gusp_local period_start(gusp_block block, gusp_code period) {
  gusp_local row = block.space->period_start[period] - block.first_row;
  return GUSP_MAX(0, GUSP_MIN(row, block.rows));
}

void gusp_block_mask(double a, gusp_block x, gusp_code first, gusp_code end, bool add, gusp_block y) {
  gusp_local begin = period_start(y, first), stop = period_start(y, end);
  void *source = gusp_block_row(x, begin), *target = gusp_block_row(y, begin);
  y.kernel->combine(stop - begin, a, source, add, add ? target : source, target);
  if (add) return;
  memset(y.data, 0, (size_t)begin * y.kernel->row_bytes);
  memset(gusp_block_row(y, stop), 0, (size_t)(y.rows - stop) * y.kernel->row_bytes);
}

double gusp_block_dot(gusp_block x, gusp_block z) {
  return x.kernel->dot(x.rows, x.data, z.data);
}

void gusp_block_row_dots(double a, gusp_block x, gusp_block z, double *sums) {
  x.kernel->row_dots(x.rows, a, x.data, z.data, sums + x.first_row);
}

void gusp_block_group_dots(double a, gusp_block x, gusp_block z, const double *weights, const int *group,
                           double *sums) {
  GUSP_EACH_SLAB(x, s) {
    const gusp_slab *slab = &x.space->slabs[s];
    for (gusp_code t = slab->first_period; t < slab->first_period + slab->periods; t++) {
      gusp_local begin = period_start(x, t);
      x.kernel->column_dots(period_start(x, t + 1) - begin, a, gusp_block_row(x, begin),
                            gusp_block_row(z, begin), weights ? weights + x.first_row + begin : NULL,
                            sums + (size_t)(group ? group[t] : 0) * GUSP_MAX_WIDTH);
    }
  }
}

void gusp_block_pack(int count, double *const *vectors, const double *sizes, gusp_block y) {
  enum { STRIDE = 256 };
  for (gusp_local first = 0; first < y.rows; first += STRIDE) {
    gusp_local end = GUSP_MIN(first + STRIDE, y.rows);
    if (count < y.kernel->width)
      memset(gusp_block_row(y, first), 0, (size_t)(end - first) * y.kernel->row_bytes);
    for (int c = 0; c < count; c++) {
      double scale = sizes[c] > 0 ? 1 / sizes[c] : 0;
      for (gusp_local row = first; row < end; row++) gusp_block_set(y, row, c, scale * vectors[c][row]);
    }
  }
}

void gusp_block_unpack(gusp_block x, int count, const double *sizes, double *const *vectors) {
  enum { STRIDE = 256 };
  for (gusp_local first = 0; first < x.rows; first += STRIDE)
    for (int c = 0; c < count; c++) {
      double size = sizes[c];
      for (gusp_local row = first; row < GUSP_MIN(first + STRIDE, x.rows); row++)
        vectors[c][row] = size * gusp_block_get(x, row, c);
    }
}
