/* Steps of a sparse elimination L D L', applied to blocks of vectors whose rows are `width` consecutive
 * doubles (1, 4, 8 or 16). All calls are local. */
#ifndef GUSP_EFFECTS_PIVOTS_H
#define GUSP_EFFECTS_PIVOTS_H

#include "base/types.h"

/* Compiles a static function for each instruction set; the loader picks one. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define GUSP_CLONED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define GUSP_CLONED
#endif
#define GUSP_INLINED static inline __attribute__((always_inline))

enum { GUSP_PIVOT_WIDTH = 16 }; /* the widest block */

typedef struct {
  gusp_local count;
  gusp_code *row;   /* per pivot: its row of `own`; NULL if pivot k has row k */
  double *inverse;  /* per pivot: 1 / D, or 0 for a zero pivot */
  size_t *start;    /* count + 1 offsets of the pivots' columns of L */
  gusp_code *index; /* per entry of L: its row of `others` */
  double *value;
} gusp_pivots;

/* others -= L own, first pivot first. `own` and `others` may be the same block. */
void gusp_pivots_forward(const gusp_pivots *pivots, int width, const double *own, double *others);

/* own = own / D - L' others, last pivot first. */
void gusp_pivots_backward(const gusp_pivots *pivots, int width, double *own, const double *others);

#endif
