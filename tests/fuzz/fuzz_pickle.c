/* The pickles in pandas' attributes. */
#include "fuzz.h"
#include "io/pickle.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  GUSP_SCOPE(pool);
  gusp_context *context = fuzz_context(false);
  const gusp_pickled *tree;
  if (gusp_pickle_parse(context, &pool, fuzz_text(context, &pool, data, size), &tree)) abort();
  const gusp_pickled *zone = gusp_pickle_get(gusp_pickle_get(tree, "t"), "tz");
  if (strlen(gusp_pickle_text(gusp_pickle_item(gusp_pickle_item(zone, 1), 0))) > size) abort();
  return 0;
}
