/* The replications of a study, gathered from the shard files of a folder. */
#ifndef GUSP_SIMULATE_GATHER_H
#define GUSP_SIMULATE_GATHER_H

#include "simulate/shard_file.h"

typedef struct {
  const char *design;
  const cJSON *truth;
  int planned, found;
  const char **lines; /* per planned replication; NULL where it is missing */
  int file_count;
  const char **paths;
} gusp_replications;

/* Local. Refuses shards of different designs. Shards that are missing, unfinished or damaged are named in a
 * refusal or, with `partial`, in a note. Everything belongs to `pool`. */
gusp_status gusp_replications_gather(gusp_context *context, gusp_pool *pool, const char *folder, bool partial,
                                     gusp_replications *replications);

#endif
