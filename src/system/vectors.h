/* Lists of single vectors over a rank's rows. Calls are collective unless marked, and sums are over all
 * ranks. */
#ifndef GUSP_SYSTEM_VECTORS_H
#define GUSP_SYSTEM_VECTORS_H

#include "system/absorber.h"

/* Local. A vector as a block of one column. */
static inline gusp_block gusp_vector(const gusp_space *space, const double *values) {
  return gusp_block_over(space, GUSP_VECTOR, values);
}

/* Vectors of zeros, lent until `pool` is cleared. */
gusp_status gusp_vector_new(gusp_space *space, gusp_pool *pool, double **vector);
gusp_status gusp_vectors_new(gusp_space *space, gusp_pool *pool, int count, double ***vectors);

/* products[i * z_count + j] = x[i]'z[j] */
gusp_status gusp_vectors_gram(const gusp_space *space, int x_count, double *const *x, int z_count,
                              double *const *z, double *products);
gusp_status gusp_vectors_norms(const gusp_space *space, int count, double *const *x, double *norms);

/* Local. y += a times the sum of weights[i] x[i]. */
void gusp_vectors_add(const gusp_space *space, double a, int count, const double *weights, double *const *x,
                      double *y);

/* Local. The same for `targets` vectors y, each with its row of `weights`, of any length. */
void gusp_vectors_add_many(gusp_local length, double a, int count, const double *weights, double *const *x,
                           int targets, double *const *y);

/* Local. x *= a */
void gusp_vector_scale(const gusp_space *space, double a, double *x);

/* What Q leaves of some vectors: their rows and, unless NULL, their held levels (absorber.h). */
typedef struct {
  int count;
  double **rows, **held;
} gusp_residuals;

/* Zeros. They hold levels if there is a ridge, or if `holds`. */
gusp_status gusp_residuals_new(gusp_absorber *absorber, gusp_pool *pool, int count, bool holds,
                               gusp_residuals *residuals);

/* Local. Some of them. */
static inline gusp_residuals gusp_residuals_from(gusp_residuals all, int first, int count) {
  return (gusp_residuals){count, all.rows + first, all.held ? all.held + first : NULL};
}

/* products[i * z.count + j] = x0[i]'Q z0[j], for the vectors of which these are the residuals. */
gusp_status gusp_residuals_gram(const gusp_absorber *absorber, gusp_residuals x, gusp_residuals z,
                                double *products);

/* gusp_absorber_project and gusp_absorber_sweep for vectors of any sizes, each to a tolerance relative to its
 * own. `filtered` may be NULL. */
gusp_status gusp_residuals_project(gusp_absorber *absorber, double tolerance, gusp_residuals x);
gusp_status gusp_residuals_sweep(gusp_absorber *absorber, double tolerance, gusp_residuals x,
                                 double *const *filtered);

/* Projects to a tolerance relative to what remains of each vector, which may be a small part of it. */
gusp_status gusp_residuals_project_closely(gusp_absorber *absorber, double tolerance, gusp_residuals x);

#endif
