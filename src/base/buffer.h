/* Bytes that grow at the end. An empty buffer is {0}. All calls are local. */
#ifndef GUSP_BASE_BUFFER_H
#define GUSP_BASE_BUFFER_H

#include "base/pool.h"

typedef struct {
  char *data;
  size_t size, capacity;
} gusp_buffer;

/* Allocates a little, and has `pool` free the bytes. The buffer itself must last as long as the pool. */
gusp_status gusp_buffer_open(gusp_context *context, gusp_pool *pool, gusp_buffer *buffer);

/* Makes room for `extra` bytes after `size`, and for a terminator. `data` may move. */
gusp_status gusp_buffer_reserve(gusp_context *context, gusp_buffer *buffer, size_t extra);

/* Leaves a zero byte, not counted, after the new end. */
gusp_status gusp_buffer_append(gusp_context *context, gusp_buffer *buffer, const void *bytes, size_t size);

#endif
