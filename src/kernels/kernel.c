#include "kernels/kernel.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  const char *name;
  const gusp_kernel *const *formats;
} instruction_set;

extern const gusp_kernel *const gusp_kernels_portable[], *const gusp_kernels_avx2[],
                                                             *const gusp_kernels_avx512[];

static instruction_set choose(void) {
#ifdef __x86_64__
  const char *cap = getenv("GUSP_KERNEL");
  bool avx2 =
      __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && !(cap && !strcmp(cap, "portable"));
  bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && !(cap && !strcmp(cap, "avx2"));
  if (avx512) return (instruction_set){"avx512", gusp_kernels_avx512};
  if (avx2) return (instruction_set){"avx2", gusp_kernels_avx2};
#endif
  return (instruction_set){"portable", gusp_kernels_portable};
}

static const instruction_set *chosen(void) {
  static instruction_set set;
  if (!set.name) set = choose();
  return &set;
}

const gusp_kernel *gusp_kernel_get(gusp_format format) {
  return chosen()->formats[format];
}

const char *gusp_kernel_name(void) {
  return chosen()->name;
}
