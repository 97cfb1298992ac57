/* A text file as lines of UTF-8, however it was saved: gzip; UTF-8 with or without a mark, UTF-16 or
 * Windows-1252; LF, CRLF or CR. It may be a pipe. All calls are local. */
#ifndef GUSP_IO_TEXT_STREAM_H
#define GUSP_IO_TEXT_STREAM_H

#include "base/buffer.h"

enum { GUSP_LINE_LIMIT = 1 << 24, GUSP_TEXT_SAMPLE = 1 << 20 };

typedef struct {
  gusp_context *context;
  const char *path;
  gusp_global number; /* of the current line, from 1 */
  gusp_buffer line;   /* terminated, without its line end; the caller may overwrite it */
  struct gusp_text_source *source;
} gusp_text_stream;

/* Refuses a path that is missing, unreadable or a folder, in the same words for every reader. */
gusp_status gusp_input_check(gusp_context *context, const char *path);

/* The stream belongs to `pool`. */
gusp_status gusp_text_open(gusp_context *context, gusp_pool *pool, const char *path,
                           gusp_text_stream **stream);

/* Reads the next line, or clears `found`. Refuses zero bytes and lines past GUSP_LINE_LIMIT bytes. */
gusp_status gusp_text_next(gusp_text_stream *stream, bool *found);

/* The first bytes of the file, after gzip; to be called before any line is read. */
const char *gusp_text_head(const gusp_text_stream *stream, size_t *size);

/* Whether the lines so far took up less than GUSP_TEXT_SAMPLE bytes. A reader that asks this before each
 * line may then go back to the first. */
bool gusp_text_in_sample(const gusp_text_stream *stream);
void gusp_text_rewind(gusp_text_stream *stream);

#endif
