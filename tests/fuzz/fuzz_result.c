/* Result files, and everything that is made from one: summary, table in each format, and page. */
#include "fuzz/fuzz.h"

#include "report/comparison.h"
#include "report/load.h"
#include "report/memory_stream.h"
#include "report/page.h"
#include "report/summary.h"

static gusp_status show(gusp_context *context, gusp_pool *pool, const char *path) {
  const cJSON *documents[2] = {0};
  gusp_memory_stream *buffer = NULL;
  GUSP_TRY(gusp_document_load(context, pool, path, &documents[0]));
  GUSP_TRY(gusp_memory_stream_open(context, pool, &buffer));
  GUSP_TRY(gusp_summary_write(context, buffer->stream, documents[0]));
  GUSP_TRY(gusp_page_write(context, buffer->stream, documents[0]));
  documents[1] = documents[0];
  for (int for_programs = 0; for_programs < 2; for_programs++) {
    gusp_comparison comparison = {2, documents, (const char *[]){"a", "b"}, 3, true, for_programs};
    gusp_grid grid = {.context = context, .pool = pool};
    GUSP_TRY(gusp_comparison_fill(&comparison, &grid));
    GUSP_TRY(gusp_grid_write_markdown(buffer->stream, &grid));
    GUSP_TRY((for_programs ? gusp_grid_write_csv : gusp_grid_write_latex)(buffer->stream, &grid));
  }
  return gusp_memory_stream_finish(buffer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  GUSP_SCOPE(pool);
  gusp_context *context = fuzz_context(false);
  fuzz_check(context, show(context, &pool, fuzz_file(data, size)));
  return 0;
}
