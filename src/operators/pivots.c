#include "operators/pivots.h"

#define INLINED static inline __attribute__((always_inline))

INLINED void forward(gusp_pivots pivots, size_t width, const double *own, double *others) {
  for (gusp_local k = 0; k < pivots.count; k++) {
    const double *source = own + width * (size_t)(pivots.row ? pivots.row[k] : k);
    double x[GUSP_PIVOT_WIDTH];
    for (size_t c = 0; c < width; c++) x[c] = source[c];
    for (size_t e = pivots.start[k], end = pivots.start[k + 1]; e < end; e++) {
      double *target = others + width * (size_t)pivots.index[e], value = pivots.value[e];
      for (size_t c = 0; c < width; c++) target[c] -= value * x[c];
    }
  }
}

INLINED void backward(gusp_pivots pivots, size_t width, double *own, const double *others) {
  for (gusp_local k = pivots.count; k-- > 0;) {
    double *target = own + width * (size_t)(pivots.row ? pivots.row[k] : k), x[GUSP_PIVOT_WIDTH];
    for (size_t c = 0; c < width; c++) x[c] = pivots.inverse[k] * target[c];
    for (size_t e = pivots.start[k], end = pivots.start[k + 1]; e < end; e++) {
      const double *source = others + width * (size_t)pivots.index[e], value = pivots.value[e];
      for (size_t c = 0; c < width; c++) x[c] -= value * source[c];
    }
    for (size_t c = 0; c < width; c++) target[c] = x[c];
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
