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

void gusp_vectors_add_many(gusp_local length, double a, int count, const double *weights, double *const *x,
                           int targets, double *const *y) {
  const gusp_kernel *kernel = gusp_kernel_get(GUSP_VECTOR);
  gusp_local stride = GUSP_MAX(256, 2048 / targets); /* the pieces of all targets stay in cache */
  for (gusp_local first = 0; first < length; first += stride)
    for (int i = 0; i < count; i++)
      for (int t = 0; t < targets; t++)
        kernel->combine(GUSP_MIN(stride, length - first), a * weights[t * count + i], x[i] + first, 1,
                        y[t] + first, y[t] + first);
}

void gusp_vectors_add(const gusp_space *space, double a, int count, const double *weights, double *const *x,
                      double *y) {
  gusp_vectors_add_many(space->rows, a, count, weights, x, 1, &y);
}

void gusp_vector_scale(const gusp_space *space, double a, double *x) {
  for (gusp_local row = 0; row < space->rows; row++) x[row] *= a;
}

gusp_status gusp_residuals_new(gusp_absorber *absorber, gusp_pool *pool, int count, bool holds,
                               gusp_residuals *residuals) {
  gusp_space *space = absorber->span.space;
  *residuals = (gusp_residuals){.count = count};
  GUSP_TRY(gusp_vectors_new(space, pool, count, &residuals->rows));
  if (!holds && !absorber->has_ridge) return GUSP_OK;
  GUSP_NEW(space->context, pool, residuals->held, count);
  for (int i = 0; i < count; i++) GUSP_NEW(space->context, pool, residuals->held[i], absorber->span.owned);
  return GUSP_OK;
}

gusp_status gusp_residuals_gram(const gusp_absorber *absorber, gusp_residuals x, gusp_residuals z,
                                double *products) {
  gusp_space *space = absorber->span.space;
  GUSP_TRY(gusp_vectors_gram(space, x.count, x.rows, z.count, z.rows, products));
  if (!absorber->has_ridge) return GUSP_OK;
  GUSP_SCOPE(scratch);
  int size = x.count * z.count;
  double *below;
  GUSP_NEW(space->context, &scratch, below, size);
  GUSP_TRY(gusp_absorber_add_ridge_products(absorber, gusp_kernel_get(GUSP_VECTOR), 1, x.count, x.held,
                                            z.count, z.held, below));
  GUSP_TRY(gusp_sum(space->context, below, (size_t)size));
  for (int i = 0; i < size; i++) products[i] += below[i];
  return GUSP_OK;
}

/* The held levels side by side, like the rows of a block. */
static gusp_block level_block(const gusp_absorber *absorber, const gusp_kernel *kernel, double *levels) {
  return (gusp_block){.kernel = gusp_kernel_get(kernel->wide), .data = levels, .rows = absorber->span.owned};
}

/* One block's worth. */
static gusp_status absorb_block(gusp_absorber *absorber, gusp_format format, double tolerance, bool sweeps,
                                gusp_residuals x, double *const *filtered) {
  gusp_space *space = absorber->span.space;
  GUSP_SCOPE(scratch);
  gusp_block blocks[2];
  double norms[GUSP_MAX_WIDTH], *held = NULL;
  GUSP_TRY(gusp_blocks_new(space, &scratch, format, filtered ? 2 : 1, blocks));
  if (x.held) GUSP_TRY(gusp_span_new_levels(&absorber->span, &scratch, blocks->kernel, &held));
  GUSP_TRY(gusp_vectors_norms(space, x.count, x.rows, norms));
  gusp_block_pack(x.count, x.rows, norms, blocks[0]);
  if (held) gusp_block_pack(x.count, x.held, norms, level_block(absorber, blocks->kernel, held));
  tolerance /= sqrt(x.count);
  GUSP_TRY(sweeps ? gusp_absorber_sweep(absorber, tolerance, blocks[0], held, filtered ? &blocks[1] : NULL)
                  : gusp_absorber_project(absorber, tolerance, blocks[0], held));
  gusp_block_unpack(blocks[0], x.count, norms, x.rows);
  if (held) gusp_block_unpack(level_block(absorber, blocks->kernel, held), x.count, norms, x.held);
  if (filtered) gusp_block_unpack(blocks[1], x.count, norms, filtered);
  return GUSP_OK;
}

static gusp_status absorb(gusp_absorber *absorber, double tolerance, bool sweeps, gusp_residuals x,
                          double *const *filtered) {
  for (int done = 0; (filtered || absorber->span.count) && done < x.count;) {
    int left = x.count - done;
    gusp_format format = left == 1 ? GUSP_VECTOR : (left <= 4 ? GUSP_DOUBLE4 : GUSP_DOUBLE8);
    if (!sweeps && tolerance >= 1e-4) format = left <= 4 ? GUSP_FLOAT4 : GUSP_FLOAT16;
    int width = GUSP_MIN(gusp_kernel_get(format)->width, left);
    GUSP_TRY(absorb_block(absorber, format, tolerance, sweeps, gusp_residuals_from(x, done, width),
                          filtered ? filtered + done : NULL));
    done += width;
  }
  return GUSP_OK;
}

gusp_status gusp_residuals_project(gusp_absorber *absorber, double tolerance, gusp_residuals x) {
  return absorb(absorber, tolerance, false, x, NULL);
}

gusp_status gusp_residuals_sweep(gusp_absorber *absorber, double tolerance, gusp_residuals x,
                                 double *const *filtered) {
  return absorb(absorber, tolerance, true, x, filtered);
}

gusp_status gusp_residuals_project_closely(gusp_absorber *absorber, double tolerance, gusp_residuals x) {
  const gusp_space *space = absorber->span.space;
  GUSP_SCOPE(scratch);
  double *before, *after;
  GUSP_NEW(space->context, &scratch, before, x.count);
  GUSP_NEW(space->context, &scratch, after, x.count);
  GUSP_TRY(gusp_vectors_norms(space, x.count, x.rows, after));
  bool shrank = true;
  for (int pass = 0; shrank && pass < 5; pass++) {
    memcpy(before, after, (size_t)x.count * sizeof *before);
    GUSP_TRY(gusp_residuals_project(absorber, 0.1 * tolerance, x));
    GUSP_TRY(gusp_vectors_norms(space, x.count, x.rows, after));
    shrank = false;
    for (int i = 0; i < x.count; i++) shrank = shrank || after[i] < 0.1 * before[i];
  }
  return GUSP_OK;
}
