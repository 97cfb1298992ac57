/* Plain probes of length N. They depend on a row's place in the stacked order, not on its rank. Calls are
 * local unless marked. */
#ifndef GUSP_TRACES_SIGNS_H
#define GUSP_TRACES_SIGNS_H

#include "system/span.h"

/* The estimator's random streams. */
enum {
  GUSP_STREAM_UNITS = 1,
  GUSP_STREAM_REST,
  GUSP_STREAM_VARIANCE,
  GUSP_STREAM_SEARCH,
  GUSP_STREAM_SCAN,
  GUSP_STREAM_FINGERPRINT,
  GUSP_STREAM_SIGNAL,
  GUSP_STREAM_OWN,
  GUSP_STREAM_CLUSTERS,
  GUSP_STREAM_LEVERAGE,
  GUSP_STREAM_BIAS,
  GUSP_STREAM_MORAN,
  GUSP_STREAM_SCATTER
};

/* Independent entries of +1 and -1. */
void gusp_random_signs(uint64_t seed, uint32_t stream, uint32_t draw, gusp_block y);

/* Columns of the identity from `first`; zeros beyond the last. */
void gusp_identity_columns(gusp_global first, gusp_block y);

/* Signs in every column, for `levels->owned` rows of doubles. */
void gusp_random_level_signs(uint64_t seed, uint32_t stream, uint32_t draw, const gusp_levels *levels,
                             const gusp_kernel *kernel, double *y);

/* Collective. With random effects, a probe z of the rows goes on below them, as -Lambda^1/2 held
 * (absorber.h). These set `held` so that signs stand there, or the identity's columns from `first`, which
 * counts the rows too. */
gusp_status gusp_held_signs(uint64_t seed, uint32_t stream, uint32_t draw, const gusp_span *span,
                            const gusp_kernel *kernel, double *held);
gusp_status gusp_held_identity(gusp_global first, gusp_global rows, const gusp_span *span,
                               const gusp_kernel *kernel, double *held);

#endif
