/* Starts and stops MPI, PETSc and SLEPc around a command. */
#ifndef GUSP_CLI_RUNTIME_H
#define GUSP_CLI_RUNTIME_H

#include "cli/command.h"

/* The rank that mpirun or srun gave this process, known before MPI starts; -1 in a direct run. */
int gusp_cli_launcher_rank(void);

/* Collective. Runs a parsed command on all ranks, prints its failure, and clears the call's pool. */
gusp_status gusp_cli_run_parallel(const gusp_command *command, gusp_call *call);

#endif
