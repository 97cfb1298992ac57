/* Starts and stops MPI, PETSc and SLEPc around a command. */
#ifndef GUSP_CLI_RUNTIME_H
#define GUSP_CLI_RUNTIME_H

#include "cli/command.h"

/* Collective. Runs a parsed command on all ranks, prints its failure, and clears the call's pool. If parsing
 * has left a failure in the call's context, that is the one. */
gusp_status gusp_cli_run_parallel(const gusp_command *command, gusp_call *call);

#endif
