#include "system/vectors.h"

#include "base/collective.h"
#include <math.h>
#include <string.h>

gusp_status gusp_vector_new(gusp_space *space, gusp_pool *pool, double **vector) {
  GUSP_TRY(gusp_space_lend(space, pool, (size_t)space->rows * sizeof **vector, (void **)vector));
  gusp_block_zero(gusp_vector(space, *vector));
  return GUSP_OK;
}

gusp_status gusp_vectors_new(gusp_space *space, gusp_pool *pool, int count, double ***vectors) {
  GUSP_NEW(space->context, pool, *vectors, count);
  for (int i = 0; i < count; i++) GUSP_TRY(gusp_vector_new(space, pool, &(*vectors)[i]));
  return GUSP_OK;
}

gusp_status gusp_vectors_gram(const gusp_space *space, int x_count, double *const *x, int z_count,
                              double *const *z, double *products) {
  GUSP_SCOPE(scratch);
  gusp_block *blocks;
  size_t size = (size_t)x_count * (size_t)z_count;
  GUSP_NEW(space->context, &scratch, blocks, x_count + z_count);
  for (int i = 0; i < x_count + z_count; i++)
    blocks[i] = gusp_vector(space, i < x_count ? x[i] : z[i - x_count]);
  memset(products, 0, size * sizeof *products);
  gusp_blocks_gram(1, x_count, blocks, z_count, x == z ? blocks : blocks + x_count, products);
  return gusp_sum(space->context, products, size);
}

gusp_status gusp_vectors_norms(const gusp_space *space, int count, double *const *x, double *norms) {
  for (int i = 0; i < count; i++)
    norms[i] = gusp_block_dot(gusp_vector(space, x[i]), gusp_vector(space, x[i]));
  GUSP_TRY(gusp_sum(space->context, norms, (size_t)count));
  for (int i = 0; i < count; i++) norms[i] = sqrt(norms[i]);
  return GUSP_OK;
}

void gusp_vectors_add(const gusp_space *space, double a, int count, const double *weights, double *const *x,
                      double *y) {
  enum { STRIDE = 2048 };
  for (gusp_local first = 0; first < space->rows; first += STRIDE)
    for (int i = 0; i < count; i++) {
      double weight = a * weights[i];
      for (gusp_local row = first; row < GUSP_MIN(first + STRIDE, space->rows); row++)
        y[row] += weight * x[i][row];
    }
}

void gusp_vector_scale(const gusp_space *space, double a, double *x) {
  for (gusp_local row = 0; row < space->rows; row++) x[row] *= a;
}

/* One block's worth; `filtered` is NULL to project. */
static gusp_status absorb_block(gusp_absorber *absorber, gusp_format format, double tolerance, int count,
                                double *const *x, double *const *filtered) {
  gusp_space *space = absorber->stage->space;
  GUSP_SCOPE(scratch);
  gusp_block blocks[2];
  double norms[GUSP_MAX_WIDTH];
  GUSP_TRY(gusp_blocks_new(space, &scratch, format, filtered ? 2 : 1, blocks));
  GUSP_TRY(gusp_vectors_norms(space, count, x, norms));
  gusp_block_pack(count, x, norms, blocks[0]);
  tolerance /= sqrt(count);
  GUSP_TRY(filtered ? gusp_absorber_sweep(absorber, tolerance, blocks[0], blocks[1])
                    : gusp_absorber_project(absorber, tolerance, blocks[0]));
  gusp_block_unpack(blocks[0], count, norms, x);
  if (filtered) gusp_block_unpack(blocks[1], count, norms, filtered);
  return GUSP_OK;
}

static gusp_status absorb(gusp_absorber *absorber, double tolerance, int count, double *const *x,
                          double *const *filtered) {
  for (int done = 0; done < count;) {
    gusp_format format = count - done == 1 ? GUSP_VECTOR : (count - done <= 4 ? GUSP_DOUBLE4 : GUSP_DOUBLE8);
    if (!filtered && tolerance >= 1e-4) format = count - done <= 4 ? GUSP_FLOAT4 : GUSP_FLOAT16;
    int width = GUSP_MIN(gusp_kernel_get(format)->width, count - done);
    GUSP_TRY(absorb_block(absorber, format, tolerance, width, x + done, filtered ? filtered + done : NULL));
    done += width;
  }
  return GUSP_OK;
}

gusp_status gusp_vectors_project(gusp_absorber *absorber, double tolerance, int count, double *const *x) {
  return absorber->count ? absorb(absorber, tolerance, count, x, NULL) : GUSP_OK;
}

gusp_status gusp_vectors_sweep(gusp_absorber *absorber, double tolerance, int count, double *const *x,
                               double *const *filtered) {
  return absorb(absorber, tolerance, count, x, filtered);
}

gusp_status gusp_vectors_project_closely(gusp_absorber *absorber, double tolerance, int count,
                                         double *const *x) {
  const gusp_space *space = absorber->stage->space;
  GUSP_SCOPE(scratch);
  double *before, *after;
  GUSP_NEW(space->context, &scratch, before, count);
  GUSP_NEW(space->context, &scratch, after, count);
  GUSP_TRY(gusp_vectors_norms(space, count, x, after));
  bool shrank = true;
  for (int pass = 0; shrank && pass < 5; pass++) {
    memcpy(before, after, (size_t)count * sizeof *before);
    GUSP_TRY(gusp_vectors_project(absorber, 0.1 * tolerance, count, x));
    GUSP_TRY(gusp_vectors_norms(space, count, x, after));
    shrank = false;
    for (int i = 0; i < count; i++) shrank = shrank || after[i] < 0.1 * before[i];
  }
  return GUSP_OK;
}
