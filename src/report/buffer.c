#include "report/buffer.h"

#include <stdlib.h>
#include <string.h>

/* open_memstream would do, but glibc's does not remember a write that found no memory. */
typedef struct {
  gusp_buffer buffer;
  size_t capacity;
} growing_buffer;

static ssize_t append(void *cookie, const char *bytes, size_t size) {
  growing_buffer *grown = cookie;
  gusp_buffer *buffer = &grown->buffer;
  if (buffer->size + size >= grown->capacity) {
    size_t capacity = (buffer->size + size) / 2 * 3 + 16;
    char *text = realloc(buffer->text, capacity);
    if (!text) return 0;
    buffer->text = text;
    grown->capacity = capacity;
  }
  memcpy(buffer->text + buffer->size, bytes, size);
  buffer->size += size;
  buffer->text[buffer->size] = '\0';
  return (ssize_t)size;
}

static void discard(void *object) {
  gusp_buffer *buffer = object;
  if (buffer->stream) (void)fclose(buffer->stream);
  free(buffer->text);
}

static gusp_status out_of_memory(gusp_context *context) {
  return GUSP_FAIL(context, GUSP_MACHINE, "out of memory while writing the result; use more memory per rank");
}

gusp_status gusp_buffer_make(gusp_context *context, gusp_pool *pool, gusp_buffer **buffer) {
  growing_buffer *grown = NULL;
  GUSP_NEW(context, pool, grown, 1);
  *buffer = &grown->buffer;
  GUSP_TRY(gusp_pool_defer(context, pool, discard, *buffer));
  grown->buffer.context = context;
  grown->buffer.text = calloc(1, 1);
  grown->buffer.stream = fopencookie(grown, "w", (cookie_io_functions_t){.write = append});
  return grown->buffer.text && grown->buffer.stream ? GUSP_OK : out_of_memory(context);
}

gusp_status gusp_buffer_finish(gusp_buffer *buffer) {
  bool failed = ferror(buffer->stream);
  failed |= fclose(buffer->stream) != 0;
  buffer->stream = NULL;
  return failed ? out_of_memory(buffer->context) : GUSP_OK;
}
