/* The bytes of a file or a pipe, unpacked if it is gzip. All calls are local. */
#ifndef GUSP_IO_BYTE_STREAM_H
#define GUSP_IO_BYTE_STREAM_H

#include "base/pool.h"

typedef struct gusp_byte_stream gusp_byte_stream;

/* The stream belongs to `pool`. */
gusp_status gusp_bytes_open(gusp_context *context, gusp_pool *pool, const char *path,
                            gusp_byte_stream **stream);

/* Gives `wanted` bytes, or fewer at the end. Refuses gzip that is damaged, cut short or followed by anything
 * but more gzip or zeros. */
gusp_status gusp_bytes_read(gusp_byte_stream *stream, char *bytes, size_t wanted, size_t *size);

#endif
