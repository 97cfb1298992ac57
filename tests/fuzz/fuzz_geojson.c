/* GeoJSON, through to contiguity and centroids. */
#include "fuzz/weights.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const char *path = "build/fuzz/geojson/input.geojson"; /* the extension tells a map from a column */
  fuzz_write(path, data, size);
  fuzz_resolve_map(path, size);
  return 0;
}
