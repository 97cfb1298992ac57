/* Turns the texts of one file into UTF-8, all in the same way. All calls are local.
 *
 * The encoding is settled at the first text that is not ASCII, from a sample of the whole file. It is UTF-8
 * if the sample is; otherwise the one that the user named or the file declares; otherwise Windows-1252. */
#ifndef GUSP_IO_DECODER_H
#define GUSP_IO_DECODER_H

#include "base/buffer.h"

#define GUSP_REPLACEMENT "\xEF\xBF\xBD"

typedef struct gusp_decoder {
  /* Set by the reader. */
  const char *declared; /* may be NULL */
  bool cuts;            /* to fit a field, a text may have been cut in mid-character */
  /* Passes the file's texts to gusp_decoder_sample, for as long as that asks for more. */
  gusp_status (*survey)(struct gusp_decoder *decoder);
  void *user;

  const char *name; /* NULL until it is settled */
  bool guessed;     /* Windows-1252, for want of anything better */
  bool damaged;     /* the last text had bytes that the encoding lacks, which became U+FFFD */
  bool ever_damaged;

  gusp_context *context;
  gusp_pool *pool;
  const char *path;
  gusp_global valid, invalid; /* the sample's UTF-8 characters beyond ASCII, and its other such bytes */
  void *converter;
  gusp_buffer text;
} gusp_decoder;

/* Refuses a name that iconv does not know. */
gusp_status gusp_encoding_check(gusp_context *context, const char *name);

/* Whether the encoding writes even ASCII differently, as UTF-32 does. */
bool gusp_encoding_is_wide(const char *name);

/* The decoder belongs to `pool`. */
gusp_status gusp_decoder_create(gusp_context *context, gusp_pool *pool, const char *path,
                                gusp_decoder **decoder);

/* Settles the encoding without a sample. */
gusp_status gusp_decoder_use(gusp_decoder *decoder, const char *name);

/* Whether more of the file is wanted. */
bool gusp_decoder_sample(gusp_decoder *decoder, const char *text, size_t length);

/* Replaces a text by its UTF-8, which lasts until the next call and is terminated if the text was. */
gusp_status gusp_decode(gusp_decoder *decoder, const char **text, size_t *length);

/* With a settled encoding, appends the UTF-8 of all of `raw` but an unfinished last character, which stays.
 */
gusp_status gusp_decode_piece(gusp_decoder *decoder, gusp_buffer *raw, gusp_buffer *utf8);

/* Refuses a damaged text at the line or row `origin`; `column` may be NULL. */
gusp_status gusp_decoder_refuse(const gusp_decoder *decoder, const char *origin_word, gusp_global origin,
                                const char *column);

#endif
