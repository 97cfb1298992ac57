/* The kernels for any processor. */
#define TARGET
#define REGISTER_BYTES 16
#define KERNELS gusp_kernels_portable
#include "kernels/kernel_formats.inc"
