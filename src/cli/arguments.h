/* The command line, parsed strictly: nothing is ignored, abbreviated or overridden. */
#ifndef GUSP_CLI_ARGUMENTS_H
#define GUSP_CLI_ARGUMENTS_H

#include "cli/command.h"

gusp_status gusp_cli_find_command(gusp_context *context, const char *name, const gusp_command **command);

/* The position of "--" in the command line, or its length. */
int gusp_cli_own_arguments(const gusp_call *call);

/* Fills the settings and arguments of `call` from its command line. */
gusp_status gusp_cli_parse(const gusp_command *command, gusp_call *call);

#endif
