/* The files of a Monte Carlo study (data-schema/montecarlo.md): a header line, then a line for each
 * replication. All calls are local. */
#ifndef GUSP_SIMULATE_SHARD_FILE_H
#define GUSP_SIMULATE_SHARD_FILE_H

#include "simulate/shard_line.h"
#include "simulate/study.h"

enum { GUSP_MAX_SHARDS = 1000000 };

/* Shard `index` of `count` holds the replications that leave this remainder. */
typedef struct {
  int index, count;
} gusp_shard;

typedef struct {
  const char *path;
  gusp_shard shard;
  const char *design; /* NULL when the header is damaged; then nothing else was read */
  const cJSON *truth;
  int replications; /* of the whole study */
  int record_count;
  int *numbers;       /* of the replications, as they come */
  const char **lines; /* without their line ends */
  int damaged_line;   /* the first, counted from 1; 0 if none. An unfinished last line is no damage */
} gusp_shard_file;

/* NULL, with GUSP_MACHINE recorded, on failure. */
const char *gusp_shard_path(gusp_context *context, gusp_pool *pool, const char *folder, gusp_shard shard);

/* The shards whose files are in `folder`, in ascending order. */
gusp_status gusp_shard_list(gusp_context *context, gusp_pool *pool, const char *folder, gusp_shard **shards,
                            int *count);

gusp_status gusp_shard_read(gusp_context *context, gusp_pool *pool, const char *folder, gusp_shard shard,
                            gusp_shard_file *file);

/* A gusp_output_kind. A file whose header is damaged is none. */
bool gusp_shard_recognise(const char *path);

/* Adds to `surplus` the file's replications that a study of only `planned` leaves out. */
gusp_status gusp_shard_count_surplus(gusp_context *context, const gusp_shard_file *file, int planned,
                                     int *surplus);

/* Refuses a file of another design, or of another split into shards. `other` says whose those are. */
gusp_status gusp_shard_match(gusp_context *context, const gusp_shard_file *file, const char *design,
                             int count, const char *other);

/* The first line of a shard's file, owned by `pool`. */
gusp_status gusp_shard_header(gusp_context *context, gusp_pool *pool, const gusp_study *study,
                              gusp_shard shard, const char **line);

#endif
