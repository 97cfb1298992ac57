/* The checkpoint file of data-schema/checkpoint.md. All calls are local. */
#ifndef GUSP_IO_CHECKPOINT_H
#define GUSP_IO_CHECKPOINT_H

#include "base/pool.h"

typedef struct {
  const char *model;
  gusp_global fingerprint_length, length;
  double *fingerprint, *records;
} gusp_checkpoint;

/* The contents belong to `pool`. Refuses a file that is no checkpoint, or is damaged. */
gusp_status gusp_checkpoint_read(gusp_context *context, gusp_pool *pool, const char *path,
                                 gusp_checkpoint *checkpoint);

/* Records the refusal of a damaged checkpoint. */
gusp_status gusp_checkpoint_damaged(gusp_context *context, const char *path);

/* Replaces whatever is at `path`: read it first. */
gusp_status gusp_checkpoint_write(gusp_context *context, const char *path, const gusp_checkpoint *checkpoint);

#endif
