/* The cells of a workbook, turned into comma-separated text. All calls are local. */
#ifndef GUSP_IO_SHEET_H
#define GUSP_IO_SHEET_H

#include "io/xml_part.h"

/* What the sheets of a workbook share. */
typedef struct {
  const gusp_archive *archive;
  bool counts_from_1904;
  gusp_buffer texts, starts; /* the shared strings, and a size_t for each */
  gusp_buffer shows_date;    /* a bool for each style */
} gusp_sheet_commons;

typedef struct gusp_sheet gusp_sheet;

/* Fills the buffers, which belong to `pool`, from these parts; NULL for one that the workbook lacks. */
gusp_status gusp_sheet_read_commons(gusp_sheet_commons *commons, gusp_pool *pool, const char *strings,
                                    const char *styles);

/* The sheet belongs to `pool`. */
gusp_status gusp_sheet_open(const gusp_sheet_commons *commons, gusp_pool *pool, const char *part,
                            gusp_sheet **sheet);

/* Appends some more of its text. */
gusp_status gusp_sheet_read(gusp_sheet *sheet, gusp_buffer *text, bool *ended);

/* Appends the text of a cell without Excel's escapes (_x000D_), and with blanks for line breaks. */
gusp_status gusp_sheet_unescape(gusp_context *context, gusp_buffer *to, const char *text);

#endif
