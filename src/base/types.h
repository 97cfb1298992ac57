/* Index types and small numeric helpers used everywhere. */
#ifndef GUSP_BASE_TYPES_H
#define GUSP_BASE_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef int32_t gusp_local;  /* counts or indexes things on one rank */
typedef int64_t gusp_global; /* counts or indexes things over all ranks */
typedef int32_t gusp_code;   /* a unit, period or level, numbered from 0; -1 is missing */

#define GUSP_MIN(a, b) ((a) < (b) ? (a) : (b))
#define GUSP_MAX(a, b) ((a) > (b) ? (a) : (b))
#define GUSP_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* First item of `part` when `total` items are dealt to `parts` in contiguous, even shares. */
static inline gusp_global gusp_share_start(gusp_global total, int parts, int part) {
  return total / parts * part + GUSP_MIN((gusp_global)part, total % parts);
}

/* The part whose share holds `item`. */
static inline int gusp_share_owner(gusp_global total, int parts, gusp_global item) {
  gusp_global size = total / parts, longer = total % parts * (size + 1);
  return (int)(item < longer ? item / (size + 1) : total % parts + (item - longer) / size);
}

#endif
