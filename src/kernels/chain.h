/* A queue of passes over one slab, or over each of several: sparse products, and functions that treat each
 * row alone. The passes follow one another down a banded matrix as a wavefront, each a band behind the last,
 * so that several cost one trip to memory. The outcome is that of running them one after another.
 *
 * Calls that return a status may run the queue, and are collective over the ranks that share the slab. */
#ifndef GUSP_KERNELS_CHAIN_H
#define GUSP_KERNELS_CHAIN_H

#include "kernels/block.h"
#include "kernels/sparse.h"
#include "model/spec.h"

/* S = sum of coefficient times weight matrix. One more than the highest order leaves room for the term that
 * a score test adds. */
typedef struct {
  int count;
  const gusp_sparse *matrices[GUSP_MAX_ORDER + 1];
  const double *coefficients[GUSP_MAX_ORDER + 1]; /* per period; NULL for 1 */
} gusp_combination;

/* Gets some consecutive rows of the blocks that it was queued with. */
typedef void (*gusp_row_function)(const void *user, gusp_block x, gusp_block y);

typedef struct {
  const gusp_combination *sum; /* or NULL for a function */
  bool transposed;
  gusp_step step;
  gusp_row_function function;
  const void *user;
  void *x, *z, *y;
} gusp_pass;

enum { GUSP_MOST_PASSES = 32 };

typedef struct {
  gusp_block shape;
  int count;
  gusp_pass passes[GUSP_MOST_PASSES];
} gusp_chain;

/* Starts an empty queue for blocks like `shape`. */
void gusp_chain_open(gusp_block shape, gusp_chain *chain);

/* Queues y = product S x + source z + previous y, where y is not x. `sum` must last until the queue has run.
 */
gusp_status gusp_chain_step(gusp_chain *chain, const gusp_combination *sum, bool transposed, gusp_step step,
                            gusp_block x, gusp_block z, gusp_block y);

/* Queues a function, which sees every row once, in no fixed order. `user` must last likewise. */
gusp_status gusp_chain_call(gusp_chain *chain, gusp_row_function function, const void *user, gusp_block x,
                            gusp_block y);

/* Queue y += x, y = 0, y -= x, and y = x. */
gusp_status gusp_chain_add(gusp_chain *chain, gusp_block x, gusp_block y);
gusp_status gusp_chain_zero(gusp_chain *chain, gusp_block y);
gusp_status gusp_chain_subtract(gusp_chain *chain, gusp_block x, gusp_block y);
gusp_status gusp_chain_copy(gusp_chain *chain, gusp_block x, gusp_block y);

/* Runs the queue and empties it. */
gusp_status gusp_chain_run(gusp_chain *chain);

#endif
