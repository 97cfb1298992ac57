/* One replication of a study. It depends only on the study and its own number. */
#ifndef GUSP_SIMULATE_REPLICATION_H
#define GUSP_SIMULATE_REPLICATION_H

#include "simulate/study.h"

/* Collective over `comm`; a failure is recorded in `context` but not agreed there. Draws a panel, fits it
 * with every estimator, and gives the line for a shard file, owned by `pool`. A fit that finds no root, or
 * that refuses this particular panel, is a record and no failure. */
gusp_status gusp_replicate(gusp_context *context, MPI_Comm comm, gusp_pool *pool, const gusp_study *study,
                           int number, const char **line);

#endif
