/* Output files that appear whole or not at all: each is written under a temporary name beside its
 * destination, then renamed. Only an earlier output of the same kind is replaced; any other file is moved to
 * a free name ending in .bak, with a note. All calls are local. */
#ifndef GUSP_BASE_OUTPUT_H
#define GUSP_BASE_OUTPUT_H

#include "base/pool.h"
#include <limits.h>
#include <stdio.h>

/* Whether the regular file at `path` is an output of one kind. In doubt it is not. */
typedef bool gusp_output_kind(const char *path);

typedef struct {
  gusp_context *context;
  gusp_output_kind *kind;
  const char *path;       /* as the user gave it */
  const char *target;     /* with symbolic links followed */
  const char *temporary;  /* where to write; NULL for a pipe or device, which is written in place */
  FILE *stream;           /* open on it; a library may open the temporary name instead */
  uint64_t claimed;       /* bytes reserved so far */
  bool withdrawn;         /* set by a writer that has no file to give: an earlier one is moved to .bak */
  bool landed, backed_up; /* the file has its name; the earlier one is to be kept */
  char earlier[PATH_MAX]; /* where the earlier file is held, if anywhere */
} gusp_output;

/* To be called before long work. Refuses a path that cannot be written, or that is the same file as one
 * of the inputs under any name. Inputs that are NULL or are not files are skipped. */
gusp_status gusp_output_check(gusp_context *context, const char *path, int input_count,
                              const char *const *inputs);

/* The output belongs to `pool`, which removes the temporary file unless it was committed. `kind` is NULL if
 * the caller has made sure that the file may be replaced. */
gusp_status gusp_output_open(gusp_context *context, gusp_pool *pool, const char *path, gusp_output_kind *kind,
                             gusp_output **output);

/* For a file that is appended to. Refuses it while another process holds it, and holds it until `pool` is
 * cleared or the process ends. On a file system without locks, nothing is refused. */
gusp_status gusp_output_lock(gusp_context *context, gusp_pool *pool, const char *path);

/* Makes sure that the file can grow to `bytes`, for writers that do not survive a full disk. */
gusp_status gusp_output_reserve(gusp_output *output, uint64_t bytes);

/* Reports any failed write to the streams, flushes the files to the disk, and renames them: all, or after a
 * failure none, with the earlier files back in their places. */
gusp_status gusp_outputs_commit(int count, gusp_output *const *outputs);
gusp_status gusp_output_commit(gusp_output *output);

/* For a gusp_output_kind. Reads the start of a file, or its end, as a text of less than `size` bytes. The
 * text is empty if the file cannot be read. */
char *gusp_output_head(const char *path, char *text, size_t size);
char *gusp_output_tail(const char *path, char *text, size_t size);
bool gusp_output_starts_with(const char *path, const char *opening);

/* A nameless file for reading and writing in the folder of `path`, closed by `pool`. */
gusp_status gusp_output_scratch(gusp_context *context, gusp_pool *pool, const char *path, FILE **stream);

#endif
