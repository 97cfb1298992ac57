/* Requests for weights. Those that name no file are also built. */
#include "fuzz/weights.h"

static gusp_status count_file(void *count, const char *path) {
  *(size_t *)count += 1 + strlen(path);
  return GUSP_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  gusp_context *context = fuzz_context(true);
  GUSP_SCOPE(scratch);
  const char *request = fuzz_text(context, &scratch, data, size), **columns = NULL;
  size_t files = 0;
  int count = 0;
  gusp_status status = gusp_weights_visit_files(context, request, NULL, count_file, &files);
  fuzz_check(context, status);
  if (status != gusp_weights_add_columns(context, &scratch, request, &count, &columns)) abort();
  if (!status && !files) fuzz_resolve(size % 2 ? FUZZ_NUMBERED : FUZZ_PAIRED, request, NULL);
  return 0;
}
