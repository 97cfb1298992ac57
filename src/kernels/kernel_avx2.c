/* The kernels for processors with AVX2. */
#include "kernels/kernel.h"

#ifdef __x86_64__
#define TARGET __attribute__((target("avx2,fma")))
#define REGISTER_BYTES 32
#define KERNELS gusp_kernels_avx2
#include "kernels/kernel_formats.inc"
#endif
