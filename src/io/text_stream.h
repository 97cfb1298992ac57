/* A text file as lines of UTF-8, however it was saved: gzip; UTF-8 with or without a mark, UTF-16, or
 * as io/decoder.h has it; LF, CRLF or CR. It may be a pipe. A sheet of an Excel workbook reads as
 * comma-separated text, a line for each row. All calls are local. */
#ifndef GUSP_IO_TEXT_STREAM_H
#define GUSP_IO_TEXT_STREAM_H

#include "io/decoder.h"
#include "io/workbook.h"

enum { GUSP_LINE_LIMIT = 1 << 24, GUSP_TEXT_SAMPLE = 1 << 20 };

typedef struct {
  gusp_context *context;
  const char *path;
  gusp_global number; /* of the current line, from 1 */
  gusp_buffer line;   /* terminated, without its line end; the caller may overwrite it */
  gusp_decoder *decoder;
  bool tolerant;   /* set by a caller that wants damaged lines too, and looks at decoder->damaged */
  bool browsing;   /* set by a caller that is still looking for the right sheet */
  int sheet_count; /* 0 unless the file is a workbook */
  struct gusp_text_source *source;
} gusp_text_stream;

/* Refuses a path that is missing, unreadable or a folder, in the same words for every reader. */
gusp_status gusp_input_check(gusp_context *context, const char *path);

/* The stream belongs to `pool`. */
gusp_status gusp_text_open(gusp_context *context, gusp_pool *pool, const char *path,
                           gusp_text_stream **stream);

/* Starts again at another sheet than the first, given its name or its position from 1; NULL changes nothing.
 * Refuses a file that is no workbook. */
gusp_status gusp_text_choose_sheet(gusp_text_stream *stream, const char *sheet);

/* The same, by its position from 0. Unless it was chosen by name, the sheet that is read is named in a note.
 */
gusp_status gusp_text_turn_to_sheet(gusp_text_stream *stream, int position);

void gusp_text_list_sheets(const gusp_text_stream *stream, char list[GUSP_SHEET_LIST_SIZE]);

/* Reads the next line, or clears `found`. Refuses zero bytes and lines past GUSP_LINE_LIMIT bytes. */
gusp_status gusp_text_next(gusp_text_stream *stream, bool *found);

/* The first bytes of the file, after gzip; to be called before any line is read. */
const char *gusp_text_head(const gusp_text_stream *stream, size_t *size);

/* Whether the lines so far took up less than GUSP_TEXT_SAMPLE bytes. A reader that asks this before each
 * line may then go back to the first. */
bool gusp_text_in_sample(const gusp_text_stream *stream);
void gusp_text_rewind(gusp_text_stream *stream);

#endif
