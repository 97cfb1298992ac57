/* Runs one shard of a study. Small replications go one to a rank; a large one takes all ranks. */
#ifndef GUSP_SIMULATE_SHARD_RUN_H
#define GUSP_SIMULATE_SHARD_RUN_H

#include "simulate/shard_file.h"

/* Collective. Makes the replications that the shard's file in `folder` lacks, saving them as they finish.
 * Counts those it found and those it made. GUSP_STOPPED when asked to stop before the end. */
gusp_status gusp_shard_run(gusp_context *context, const gusp_study *study, gusp_shard shard,
                           const char *folder, int *found, int *made);

#endif
