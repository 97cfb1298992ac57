#include "cli/console.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

static struct {
  double start, last_shown;
  bool line_open;
} progress;

static double seconds_running(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec - progress.start;
}

void gusp_console_start(void) {
  progress.start = seconds_running();
}

/* 0 unless standard error is a terminal that can rewrite a line. */
static int terminal_width(void) {
  const char *name = getenv("TERM");
  struct winsize window = {0};
  if (!isatty(STDERR_FILENO) || !name || !strcmp(name, "dumb")) return 0;
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &window) || window.ws_col < 20 ? 80 : window.ws_col;
}

/* Text from users' files must not move the cursor or add lines. */
static void make_printable(char *line, size_t size, const char *text) {
  snprintf(line, size, "%s", text);
  for (char *c = line; *c; c++)
    if ((unsigned char)*c < ' ' || *c == '\x7f') *c = ' ';
}

static void show_progress(const char *text) {
  double now = seconds_running();
  int width = terminal_width();
  double pause = width ? 0.1 : GUSP_MIN(GUSP_MAX(5, now / 5), 600); /* a log gets rarer as a job goes on */
  if (now - progress.last_shown < pause) return;
  progress.last_shown = now;
  char line[GUSP_MESSAGE_SIZE];
  make_printable(line, sizeof line, text);
  if (width)
    fprintf(stderr, "\r[%4.0f s] %.*s\033[K", now, width - 12, line);
  else
    fprintf(stderr, "[%4.0f s] %s\n", now, line);
  progress.line_open = width > 0;
}

static void show_line(const char *label, const char *text) {
  char line[GUSP_MESSAGE_SIZE];
  make_printable(line, sizeof line, text);
  gusp_console_clear();
  fprintf(stderr, "%s: %s\n", label, line);
}

void gusp_console_clear(void) {
  if (progress.line_open) fputs("\r\033[K", stderr);
  progress.line_open = false;
}

void gusp_console_listen(void *user, gusp_event event, const char *text) {
  (void)user;
  if (event == GUSP_EVENT_PROGRESS)
    show_progress(text);
  else
    show_line("note", text);
}

void gusp_console_failure(gusp_status status, const char *message) {
  show_line(status == GUSP_STOPPED ? "gusp: stopped" : "gusp: error", message);
}
