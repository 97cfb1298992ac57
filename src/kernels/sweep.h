/* One trip over a space's rows, in parts on which a chain of operators is run. A part is a slab, so that work
 * blocks stay small and in cache; but where operators reach across periods, the only part is all the rows.
 *
 *   GUSP_TRY(gusp_sweep_open(space, &pool, format, 1, &sweep));
 *   GUSP_SWEEP(&sweep, gusp_queue_apply(&sweep.chain, B, way, gusp_sweep_part(&sweep, x), sweep.work[0]));
 */
#ifndef GUSP_KERNELS_SWEEP_H
#define GUSP_KERNELS_SWEEP_H

#include "kernels/chain.h"

typedef struct {
  gusp_chain chain; /* open on the present part */
  int work_count;
  gusp_block *work; /* over the present part, uninitialised */
  /* The caller may set this if all that it does is alike on slabs that repeat one another. Those are then
   * left out, and `copies` counts them with the present one. */
  bool skips_repeats;
  int copies, next;
} gusp_sweep;

/* Collective. Ranks that will wait for one another first agree on failures. */
gusp_status gusp_sweep_open(gusp_space *space, gusp_pool *pool, gusp_format format, int work_count,
                            gusp_sweep *sweep);

/* Local. Moves to the next part, if there is one. After the last, the sweep can start again. */
bool gusp_sweep_next(gusp_sweep *sweep);

/* Local. The present part of a block over all rows. */
gusp_block gusp_sweep_part(const gusp_sweep *sweep, gusp_block whole);

/* On each part, evaluates `queue`, which fills the sweep's chain, and runs that; returns on failure. */
#define GUSP_SWEEP(sweep, queue)                                                                             \
  while (gusp_sweep_next(sweep)) {                                                                           \
    GUSP_TRY(queue);                                                                                         \
    GUSP_TRY(gusp_chain_run(&(sweep)->chain));                                                               \
  }

#endif
