#include "base/buffer.h"

#include <stdlib.h>
#include <string.h>

static void release(void *object) {
  gusp_buffer *buffer = object;
  free(buffer->data);
  *buffer = (gusp_buffer){0};
}

gusp_status gusp_buffer_open(gusp_context *context, gusp_pool *pool, gusp_buffer *buffer) {
  *buffer = (gusp_buffer){0};
  GUSP_TRY(gusp_pool_defer(context, pool, release, buffer));
  return gusp_buffer_append(context, buffer, "", 0);
}

gusp_status gusp_buffer_reserve(gusp_context *context, gusp_buffer *buffer, size_t extra) {
  if (extra < buffer->capacity - buffer->size) return GUSP_OK;
  size_t capacity = GUSP_MAX(buffer->size + extra + 64, 2 * buffer->capacity);
  char *data = extra < PTRDIFF_MAX / 4 ? realloc(buffer->data, capacity) : NULL;
  if (!data)
    return GUSP_FAIL(context, GUSP_MACHINE,
                     "out of memory on rank %d, asking for %.3g MB; use more memory per rank", context->rank,
                     (double)capacity / 1e6);
  buffer->data = data;
  buffer->capacity = capacity;
  return GUSP_OK;
}

gusp_status gusp_buffer_append(gusp_context *context, gusp_buffer *buffer, const void *bytes, size_t size) {
  GUSP_TRY(gusp_buffer_reserve(context, buffer, size));
  memcpy(buffer->data + buffer->size, bytes, size);
  buffer->size += size;
  buffer->data[buffer->size] = '\0';
  return GUSP_OK;
}
