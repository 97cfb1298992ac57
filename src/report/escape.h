/* Users' text, written so that it stays text. Bytes that are not UTF-8 become U+FFFD. */
#ifndef GUSP_REPORT_ESCAPE_H
#define GUSP_REPORT_ESCAPE_H

#include <stdio.h>

/* Control characters become spaces in these four. */
void gusp_put_plain(FILE *stream, const char *text);
void gusp_put_html(FILE *stream, const char *text);
void gusp_put_markdown(FILE *stream, const char *text);
void gusp_put_latex(FILE *stream, const char *text);

/* With its quotes. */
void gusp_put_json(FILE *stream, const char *text);

/* One field. What a spreadsheet would run as a formula gets a leading apostrophe. */
void gusp_put_csv(FILE *stream, const char *text);

/* One word of a POSIX shell, in quotes if it needs them. Bytes are kept as they are. */
void gusp_put_shell(FILE *stream, const char *text);

/* The columns that gusp_put_plain fills on a terminal. */
int gusp_text_width(const char *text);

#endif
