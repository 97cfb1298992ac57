/* Counter-based random numbers (Philox, Salmon et al. 2011). A draw depends only on its seed, stream
 * and counters, never on the rank that makes it. */
#ifndef GUSP_BASE_RANDOM_H
#define GUSP_BASE_RANDOM_H

#include <stdint.h>

typedef struct {
  uint32_t word[4];
} gusp_bits;

/* Streams below 1000 belong to the estimator, the rest to the simulator. */
gusp_bits gusp_random_bits(uint64_t seed, uint32_t stream, uint32_t draw, uint64_t item);

/* Inside (0, 1). */
double gusp_random_uniform(uint64_t seed, uint32_t stream, uint32_t draw, uint64_t item);
double gusp_random_normal(uint64_t seed, uint32_t stream, uint32_t draw, uint64_t item);

#endif
