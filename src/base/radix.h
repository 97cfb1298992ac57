/* Sorting integer keys in linear time. */
#ifndef GUSP_BASE_RADIX_H
#define GUSP_BASE_RADIX_H

#include "base/pool.h"

/* Local and stable. Sorts `keys` upwards, and moves `items` (may be NULL) with them. Keys that are
 * already in order, and bits that all keys share, cost next to nothing. */
gusp_status gusp_radix_sort(gusp_context *context, gusp_local count, uint64_t *keys, gusp_local *items);

/* Removes the repeats from sorted keys, and returns how many remain. */
gusp_local gusp_keys_distinct(gusp_local count, uint64_t *keys);

/* How many of the sorted keys are below `key`. */
gusp_local gusp_keys_below(gusp_local count, const uint64_t *keys, uint64_t key);

/* The number of bits that hold every value below `limit`. */
static inline int gusp_bit_width(uint64_t limit) {
  return limit > 1 ? 64 - __builtin_clzll(limit - 1) : 0;
}

#endif
