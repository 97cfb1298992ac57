/* Shapefiles. The input is the .shp, .shx, .dbf and .cpg files, with "NEXT" between them. */
#include "fuzz/weights.h"

#define STEM "build/fuzz/shapefile/input."

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const paths[] = {STEM "shp", STEM "shx", STEM "dbf", STEM "cpg"};
  const uint8_t *end = data + size;
  for (int i = 0; i < GUSP_COUNT(paths); i++) {
    const uint8_t *next = memmem(data, (size_t)(end - data), "NEXT", 4);
    fuzz_write(paths[i], data, (size_t)((next ? next : end) - data));
    data = next ? next + 4 : end;
  }
  fuzz_resolve_map(paths[0], size);
  return 0;
}
