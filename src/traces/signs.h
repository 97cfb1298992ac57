/* Plain probes of length N. They depend on a row's place in the stacked order, not on its rank. Both calls
 * are local. */
#ifndef GUSP_TRACES_SIGNS_H
#define GUSP_TRACES_SIGNS_H

#include "kernels/block.h"

/* The estimator's random streams. */
enum {
  GUSP_STREAM_UNITS = 1,
  GUSP_STREAM_REST,
  GUSP_STREAM_VARIANCE,
  GUSP_STREAM_SEARCH,
  GUSP_STREAM_SCAN,
  GUSP_STREAM_FINGERPRINT,
  GUSP_STREAM_SIGNAL
};

/* Independent entries of +1 and -1. */
void gusp_random_signs(uint64_t seed, uint32_t stream, uint32_t draw, gusp_block y);

/* Columns of the identity from `first`; zeros beyond the last. */
void gusp_identity_columns(gusp_global first, gusp_block y);

#endif
