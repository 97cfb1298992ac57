#include "report/memory_stream.h"

/* open_memstream would do, but glibc's does not remember a write that found no memory. */
static ssize_t append(void *cookie, const char *bytes, size_t size) {
  gusp_memory_stream *memory = cookie;
  return gusp_buffer_append(memory->context, &memory->buffer, bytes, size) ? 0 : (ssize_t)size;
}

static void discard(void *object) {
  gusp_memory_stream *memory = object;
  if (memory->stream) (void)fclose(memory->stream);
}

gusp_status gusp_memory_stream_open(gusp_context *context, gusp_pool *pool, gusp_memory_stream **memory) {
  GUSP_NEW(context, pool, *memory, 1);
  (*memory)->context = context;
  GUSP_TRY(gusp_buffer_open(context, pool, &(*memory)->buffer));
  GUSP_TRY(gusp_pool_defer(context, pool, discard, *memory));
  (*memory)->stream = fopencookie(*memory, "w", (cookie_io_functions_t){.write = append});
  return (*memory)->stream ? GUSP_OK
                           : GUSP_FAIL(context, GUSP_MACHINE, "out of memory; use more memory per rank");
}

gusp_status gusp_memory_stream_finish(gusp_memory_stream *memory) {
  bool failed = fputc('\0', memory->stream) == EOF || ferror(memory->stream);
  failed |= fclose(memory->stream) != 0;
  memory->stream = NULL;
  if (failed) return GUSP_MACHINE; /* the buffer has said why */
  memory->text = memory->buffer.data;
  memory->size = memory->buffer.size - 1;
  return GUSP_OK;
}
