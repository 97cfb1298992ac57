/* What a command is. To add one, define a gusp_command in a file of its own and list it in commands.c.
 *
 * The program parses the options into the command's settings, starts what it needs, runs it, agrees on the
 * status, and prints notes, progress and the one error line. A command prints only its own output, to
 * stdout and on rank 0. Option tables for data and weights are in api/settings.h. */
#ifndef GUSP_CLI_COMMAND_H
#define GUSP_CLI_COMMAND_H

#include "base/options.h"
#include "base/pool.h"

typedef enum {
  GUSP_NEEDS_PETSC,  /* MPI, PETSc and SLEPc; arguments after -- go to them */
  GUSP_NEEDS_MPI,    /* MPI alone */
  GUSP_NEEDS_NOTHING /* runs without MPI, also under a launcher; no collective call is allowed */
} gusp_needs;

/* One run of a command. */
typedef struct {
  gusp_context *context;
  gusp_pool pool; /* cleared on every rank after the status is agreed, while PETSc still runs */
  void *settings;
  int argument_count;
  const char **arguments; /* those that are not options */
  int argc;
  char **argv; /* the whole command line, as typed */
} gusp_call;

typedef struct {
  const char *name;
  const char *usage;   /* "DATA --out F.h5 [options]" */
  const char *summary; /* one short line, lower case */
  const char *details; /* paragraphs, a line each; lines that start with a space are shown as they are */
  int least_arguments, most_arguments;
  const gusp_option_group *groups;
  size_t settings_size;
  void (*set_defaults)(void *settings); /* the settings start as zero; may be NULL */
  gusp_needs needs;
  gusp_status (*run)(gusp_call *call);
} gusp_command;

/* Ends with NULL. */
extern const gusp_command *const gusp_commands[];

/* From now on SIGUSR1 and SIGTERM do not end the process, but make context->stop_requested true. */
void gusp_cli_catch_stop_signals(gusp_context *context);

#endif
