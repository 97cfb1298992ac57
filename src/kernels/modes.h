/* The eigenvectors of one short period of symmetric tiled weights, through which any polynomial in them costs
 * two dense products. With W = diag(s) H, diag(s)^-1/2 W diag(s)^1/2 is symmetric. Calls are local. */
#ifndef GUSP_KERNELS_MODES_H
#define GUSP_KERNELS_MODES_H

#include "kernels/block.h"
#include "panel/tiling.h"

typedef struct {
  gusp_local size;
  double *vectors; /* one after another */
  double *values;
  double *roots; /* of s */
} gusp_modes;

/* `slot` and `scale` are per row of the period. Leaves `modes` empty, and fails in nothing, if there is no
 * memory, or if the scales are too far apart for the symmetric form to keep its digits. */
void gusp_modes_find(gusp_context *context, gusp_pool *pool, const gusp_tiling *tiling, gusp_local rows,
                     const gusp_local *slot, const double *scale, gusp_modes *modes);

/* y = p(coefficient W) x, or with W transposed, for a recurrence p (polynomial.h). Each work array has room
 * for the block in double precision. */
void gusp_modes_apply(const gusp_modes *modes, bool transposed, double coefficient, int degree,
                      const gusp_step *steps, gusp_block x, gusp_block y, double *const work[2]);

#endif
