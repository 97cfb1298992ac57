/* The records of delimited text (RFC 4180, with any delimiter). All calls are local. */
#ifndef GUSP_IO_CSV_H
#define GUSP_IO_CSV_H

#include "io/text_stream.h"

typedef struct {
  const char *text; /* without quotes and outer blanks; not terminated */
  size_t length;
} gusp_csv_field;

typedef struct {
  gusp_text_stream *stream;
  char delimiter;   /* ' ' stands for any run of blanks */
  bool sampling;    /* keeps within the stream's sample, and gives a malformed record no fields */
  gusp_global line; /* where the record starts */
  bool starts_quoted;
  int count;
  gusp_csv_field *fields; /* valid until the next record */
  gusp_buffer list, unquoted;
} gusp_csv;

/* The reader belongs to `pool`. */
gusp_status gusp_csv_open(gusp_text_stream *stream, gusp_pool *pool, char delimiter, gusp_csv **csv);

/* Reads the next record, or clears `found`. */
gusp_status gusp_csv_next(gusp_csv *csv, bool *found);

bool gusp_csv_field_is(gusp_csv_field field, const char *text);

#endif
