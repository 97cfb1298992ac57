/* What started this process, as its environment tells before MPI starts. All calls are local. */
#ifndef GUSP_CLI_LAUNCHER_H
#define GUSP_CLI_LAUNCHER_H

#include "base/context.h"

/* Whether mpirun, srun or the like started this process, or one of its ancestors. */
bool gusp_launcher_is_present(void);

/* Whether the launcher is known to have given this very command line to a process of lower rank. A script
 * that runs in one task has the launcher's variables too, so the rank alone does not tell. */
bool gusp_launcher_repeats_command(const char *program);

/* Sets MPI's variables for a quick and safe start, unless the user has. */
void gusp_launcher_prepare_mpi(void);

/* After MPI has started. Notes it if MPI has joined fewer processes than the launcher started. */
void gusp_launcher_check_size(gusp_context *context);

#endif
