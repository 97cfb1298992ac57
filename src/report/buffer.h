/* A stream that collects text in memory. All calls are local. */
#ifndef GUSP_REPORT_BUFFER_H
#define GUSP_REPORT_BUFFER_H

#include "base/pool.h"
#include <stdio.h>

typedef struct {
  gusp_context *context;
  FILE *stream;
  char *text; /* `text` and `size` are valid after gusp_buffer_finish */
  size_t size;
} gusp_buffer;

/* The buffer and its text belong to `pool`. */
gusp_status gusp_buffer_make(gusp_context *context, gusp_pool *pool, gusp_buffer **buffer);

/* Closes the stream, and reports any write that failed. */
gusp_status gusp_buffer_finish(gusp_buffer *buffer);

#endif
