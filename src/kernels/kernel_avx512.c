/* The kernels for processors with AVX-512. */
#include "kernels/kernel.h"

#ifdef __x86_64__
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define REGISTER_BYTES 64
#define KERNELS gusp_kernels_avx512
#include "kernels/kernel_formats.inc"
#endif
