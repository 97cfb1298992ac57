/* Adds up traces over the blocks of a round, with the variance that the random signs give them. The columns
 * of a block err independently, so their differences between sets estimate it. */
#ifndef GUSP_TRACES_TALLY_H
#define GUSP_TRACES_TALLY_H

#include "base/pool.h"
#include "kernels/kernel.h"

typedef struct {
  gusp_context *context;
  int count;
  double *total, *covariance; /* count, and count squared */
  double *columns;            /* of the block under way: per set, trace and column */
} gusp_tally;

/* Local. */
gusp_status gusp_tally_open(gusp_context *context, gusp_pool *pool, int count, int sets, gusp_tally *tally);

/* Local. Where this rank adds its part of one set: GUSP_MAX_WIDTH columns for each trace. */
double *gusp_tally_set(const gusp_tally *tally, int set);

/* Collective. Ends a block that was evaluated in `sets` sets. */
gusp_status gusp_tally_close_block(gusp_tally *tally, int sets);

#endif
