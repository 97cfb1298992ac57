/* MATLAB files of versions 4 to 7. */
#include "fuzz/weights.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (memmem(data, size, "\211HDF", 4)) return 0; /* see fuzz_weight_matlab.c */
  fuzz_resolve(FUZZ_NUMBERED, fuzz_file(data, size), &(gusp_weight_options){.format = "matlab"});
  return 0;
}
