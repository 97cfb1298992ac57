#include "effects/pivots.h"

typedef double quad __attribute__((vector_size(4 * sizeof(double)), aligned(8), may_alias));

enum { AHEAD = 16 }; /* pivots between a row's prefetch and its use */

GUSP_INLINED void copy_scaled(size_t width, double *target, double factor, const double *source) {
  if (width == 1) *target = factor * *source;
  for (size_t c = 0; c < width / 4; c++) ((quad *)target)[c] = factor * ((const quad *)source)[c];
}

GUSP_INLINED void subtract_scaled(size_t width, double *target, double factor, const double *source) {
  if (width == 1) *target -= factor * *source;
  for (size_t c = 0; c < width / 4; c++) ((quad *)target)[c] -= factor * ((const quad *)source)[c];
}

GUSP_INLINED size_t place_of(const gusp_pivots *pivots, size_t width, gusp_local k) {
  return width * (size_t)(pivots->row ? pivots->row[k] : k);
}

/* Pivot k's own row and the first it refers to, which is the one least likely to be in cache. */
GUSP_INLINED void prefetch(const gusp_pivots *pivots, size_t width, gusp_local k, const double *own,
                           const double *others) {
  size_t first = pivots->start[k];
  own += place_of(pivots, width, k);
  others = first < pivots->start[k + 1] ? others + width * (size_t)pivots->index[first] : own;
  for (size_t c = 0; c < width; c += 8) {
    __builtin_prefetch(own + c);
    __builtin_prefetch(others + c);
  }
}

GUSP_INLINED void forward(gusp_pivots pivots, size_t width, const double *own, double *others) {
  for (gusp_local k = 0; k < pivots.count; k++) {
    double x[GUSP_PIVOT_WIDTH];
    if (k + AHEAD < pivots.count) prefetch(&pivots, width, k + AHEAD, own, others);
    copy_scaled(width, x, 1, own + place_of(&pivots, width, k));
    for (size_t e = pivots.start[k], end = pivots.start[k + 1]; e < end; e++)
      subtract_scaled(width, others + width * (size_t)pivots.index[e], pivots.value[e], x);
  }
}

GUSP_INLINED void backward(gusp_pivots pivots, size_t width, double *own, const double *others) {
  for (gusp_local k = pivots.count; k-- > 0;) {
    double x[GUSP_PIVOT_WIDTH], *target = own + place_of(&pivots, width, k);
    if (k >= AHEAD) prefetch(&pivots, width, k - AHEAD, own, others);
    copy_scaled(width, x, pivots.inverse[k], target);
    for (size_t e = pivots.start[k], end = pivots.start[k + 1]; e < end; e++)
      subtract_scaled(width, x, pivots.value[e], others + width * (size_t)pivots.index[e]);
    copy_scaled(width, target, 1, x);
  }
}

/* A constant width lets the compiler keep a row in registers. */
#define BY_WIDTH(sweep)                                                                                      \
  (width == 16  ? sweep(*pivots, 16, own, others)                                                            \
   : width == 8 ? sweep(*pivots, 8, own, others)                                                             \
   : width == 4 ? sweep(*pivots, 4, own, others)                                                             \
                : sweep(*pivots, 1, own, others))

GUSP_CLONED static void forward_cloned(const gusp_pivots *pivots, int width, const double *own,
                                       double *others) {
  BY_WIDTH(forward);
}

GUSP_CLONED static void backward_cloned(const gusp_pivots *pivots, int width, double *own,
                                        const double *others) {
  BY_WIDTH(backward);
}

void gusp_pivots_forward(const gusp_pivots *pivots, int width, const double *own, double *others) {
  forward_cloned(pivots, width, own, others);
}

void gusp_pivots_backward(const gusp_pivots *pivots, int width, double *own, const double *others) {
  backward_cloned(pivots, width, own, others);
}
