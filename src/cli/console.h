/* Notes, progress and errors on standard error. */
#ifndef GUSP_CLI_CONSOLE_H
#define GUSP_CLI_CONSOLE_H

#include "base/context.h"

/* Starts the clock that progress lines show. */
void gusp_console_start(void);

/* A context's listener. Progress is one line that is rewritten on a terminal, and sparse lines in a log. */
void gusp_console_listen(void *user, gusp_event event, const char *text);

/* Wipes the progress line, as is needed before printing to standard output. */
void gusp_console_clear(void);

void gusp_console_failure(gusp_status status, const char *message);

#endif
