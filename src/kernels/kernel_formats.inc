/* Compiles kernel_loops.inc once for each format, given TARGET, REGISTER_BYTES and the table KERNELS. */
#include "kernels/kernel.h"

#ifndef __clang__
#pragma GCC optimize("no-unswitch-loops") /* it would multiply the code to save a predictable branch */
#endif

typedef struct {
  size_t first, second;
} gusp_index_pair;

/* One load for two indices, since loads bound the sparse product. */
static inline gusp_index_pair gusp_load_pair(const uint32_t *indices) {
  uint64_t both;
  __builtin_memcpy(&both, indices, sizeof both);
  size_t low = (uint32_t)both, high = both >> 32;
  return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? (gusp_index_pair){low, high}
                                                   : (gusp_index_pair){high, low};
}

#define JOIN_NOW(a, b) a##_##b
#define JOIN(a, b) JOIN_NOW(a, b)
#define NAME(name) JOIN(name, JOIN(REAL, WIDTH))

#define REAL double
#define REAL_BYTES 8
#define WIDTH 1
#define FORMAT GUSP_VECTOR
#define WIDE GUSP_VECTOR
#include "kernels/kernel_loops.inc"

#define REAL double
#define REAL_BYTES 8
#define WIDTH 4
#define FORMAT GUSP_DOUBLE4
#define WIDE GUSP_DOUBLE4
#include "kernels/kernel_loops.inc"

#define REAL double
#define REAL_BYTES 8
#define WIDTH 8
#define FORMAT GUSP_DOUBLE8
#define WIDE GUSP_DOUBLE8
#include "kernels/kernel_loops.inc"

#define REAL double
#define REAL_BYTES 8
#define WIDTH 16
#define FORMAT GUSP_DOUBLE16
#define WIDE GUSP_DOUBLE16
#include "kernels/kernel_loops.inc"

#define REAL float
#define REAL_BYTES 4
#define WIDTH 4
#define FORMAT GUSP_FLOAT4
#define WIDE GUSP_DOUBLE4
#include "kernels/kernel_loops.inc"

#define REAL float
#define REAL_BYTES 4
#define WIDTH 16
#define FORMAT GUSP_FLOAT16
#define WIDE GUSP_DOUBLE16
#include "kernels/kernel_loops.inc"

const gusp_kernel *const KERNELS[GUSP_FORMATS] = {&kernel_double_1,  &kernel_double_4, &kernel_double_8,
                                                  &kernel_double_16, &kernel_float_4,  &kernel_float_16};
