#include "base/testing.h"

#include <stdlib.h>
#include <string.h>

bool gusp_testing(const char *path) {
  const char *paths = getenv("GUSP_TEST");
  return paths && strstr(paths, path);
}
