/* Help, the manual page and the shell completion, all written from the option tables to stdout. */
#ifndef GUSP_CLI_HELP_H
#define GUSP_CLI_HELP_H

#include "cli/command.h"

/* The list of commands when `command` is NULL. */
void gusp_cli_print_help(const gusp_command *command);

void gusp_cli_print_manual(void);
void gusp_cli_print_completion(void);

#endif
