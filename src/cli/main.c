/* The program. Whatever needs no MPI (help, a wrong command line, tables) is answered before it starts. */
#include "cli/arguments.h"
#include "cli/console.h"
#include "cli/help.h"
#include "cli/launcher.h"
#include "cli/runtime.h"
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool has_word(const gusp_call *call, const char *word) {
  for (int i = gusp_cli_own_arguments(call) - 1; i > 0; i--)
    if (!strcmp(call->argv[i], word)) return true;
  return false;
}

/* Leaves `command` NULL when it has answered by itself, or found none. */
static gusp_status prepare(gusp_call *call, bool speaks, const gusp_command **command) {
  bool help = has_word(call, "--help") || has_word(call, "-h");
  if (has_word(call, "--version")) {
    if (speaks) puts("gusp " GUSP_VERSION);
    return GUSP_OK;
  }
  if (call->argc < 2)
    return GUSP_FAIL(call->context, GUSP_INPUT, "a command is missing; gusp --help lists the commands");
  const gusp_command *named = NULL;
  if (!help || call->argv[1][0] != '-') GUSP_TRY(gusp_cli_find_command(call->context, call->argv[1], &named));
  if (help) {
    if (speaks) gusp_cli_print_help(named);
    return GUSP_OK;
  }
  *command = named;
  return gusp_cli_parse(named, call);
}

/* A reader that has seen enough, such as head, is no failure. */
static gusp_status finish_output(gusp_status status) {
  struct stat target;
  bool piped = !fstat(fileno(stdout), &target) && (S_ISFIFO(target.st_mode) || S_ISSOCK(target.st_mode));
  if ((!fflush(stdout) && !ferror(stdout)) || piped || status) return status;
  gusp_console_failure(GUSP_MACHINE, "cannot write to standard output; is the disk full?");
  return GUSP_MACHINE;
}

int main(int argc, char **argv) {
  signal(SIGPIPE, SIG_IGN); /* result files are still written after a pipe closes */
  signal(SIGXFSZ, SIG_IGN); /* a file-size limit is reported like a full disk */
  gusp_console_start();
  gusp_context context = {.size = 1, .listener = gusp_console_listen};
  gusp_call call = {.context = &context, .argc = argc, .argv = argv};
  const gusp_command *command = NULL;
  bool speaks = !gusp_launcher_repeats_command(argv[0]);
  gusp_status status = prepare(&call, speaks, &command);
  /* Under a launcher, only MPI can tell which of the processes with a wrong command line should say so. */
  if (command && command->needs != GUSP_NEEDS_NOTHING && (!status || gusp_launcher_is_present()))
    return (int)finish_output(gusp_cli_run_parallel(command, &call));

  if (command && speaks && !status) status = command->run(&call);
  if (status && speaks) gusp_console_failure(status, context.message);
  gusp_pool_clear(&call.pool);
  for (int i = 0; i < context.note_count; i++) free(context.notes[i]);
  free(context.notes);
  /* The other ranks succeed: if they failed first, the launcher would kill rank 0 before it could speak. */
  return speaks ? (int)finish_output(status) : 0;
}
