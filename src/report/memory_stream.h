/* A stream that collects text in memory. All calls are local. */
#ifndef GUSP_REPORT_MEMORY_STREAM_H
#define GUSP_REPORT_MEMORY_STREAM_H

#include "base/buffer.h"
#include <stdio.h>

typedef struct {
  gusp_context *context;
  FILE *stream;
  gusp_buffer buffer;
  const char *text; /* after gusp_memory_stream_finish: `size` bytes, and a terminator */
  size_t size;
} gusp_memory_stream;

/* The stream and its text belong to `pool`. */
gusp_status gusp_memory_stream_open(gusp_context *context, gusp_pool *pool, gusp_memory_stream **memory);

/* Closes the stream, and reports any write that failed. */
gusp_status gusp_memory_stream_finish(gusp_memory_stream *memory);

#endif
