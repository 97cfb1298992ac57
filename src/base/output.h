/* An output file that appears whole or not at all: it is written under a temporary name beside its
 * destination, then renamed. All calls are local. */
#ifndef GUSP_BASE_OUTPUT_H
#define GUSP_BASE_OUTPUT_H

#include "base/pool.h"
#include <stdio.h>

typedef struct {
  gusp_context *context;
  const char *path;      /* as the user gave it */
  const char *target;    /* with symbolic links followed */
  const char *temporary; /* where to write; NULL for a pipe or device, which is written in place */
  FILE *stream;          /* open on it; a library may open the temporary name instead */
  bool committed;
} gusp_output;

/* To be called before long work. Refuses a path that cannot be written, or that is the same file as one
 * of the inputs under any name. Inputs that are NULL or are not files are skipped. */
gusp_status gusp_output_check(gusp_context *context, const char *path, int input_count,
                              const char *const *inputs);

/* The output belongs to `pool`, which removes the temporary file unless it was committed. */
gusp_status gusp_output_open(gusp_context *context, gusp_pool *pool, const char *path, gusp_output **output);

/* Makes sure that the file can grow to `bytes`, for writers that do not survive a full disk. */
gusp_status gusp_output_reserve(gusp_output *output, uint64_t bytes);

/* Reports any failed write to the stream, flushes the file to the disk, and renames it. */
gusp_status gusp_output_commit(gusp_output *output);

/* A nameless file for reading and writing in the folder of `path`, closed by `pool`. */
gusp_status gusp_output_scratch(gusp_context *context, gusp_pool *pool, const char *path, FILE **stream);

#endif
