/* What fuzz targets share. A target defines LLVMFuzzerTestOneInput; tests/fuzz/run builds and runs it. */
#ifndef GUSP_TESTS_FUZZ_H
#define GUSP_TESTS_FUZZ_H

#include "base/pool.h"
#include <sanitizer/lsan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A context of one rank, without the error or the notes of the last input. MPI starts on the first call
 * that asks for `collective` calls. */
static inline gusp_context *fuzz_context(bool collective) {
  static gusp_context context;
  if (collective && !context.size) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 1);
    setenv("OMPI_MCA_pml", "ob1", 1);
    __lsan_disable();
    MPI_Init(NULL, NULL);
    gusp_context_open(&context, MPI_COMM_SELF);
    __lsan_enable();
  }
  context.size = 1;
  while (context.note_count) free(context.notes[--context.note_count]);
  gusp_clear_error(&context);
  return &context;
}

/* The path of a file in memory that holds the input until the next call. */
static inline const char *fuzz_file(const uint8_t *data, size_t size) {
  static int file = -1;
  static char path[64];
  if (file < 0) file = memfd_create("input", 0);
  if (ftruncate(file, 0) || pwrite(file, data, size, 0) != (ssize_t)size) abort();
  snprintf(path, sizeof path, "/proc/self/fd/%d", file);
  return path;
}

/* For a reader that goes by a file's name. */
static inline void fuzz_write(const char *path, const uint8_t *data, size_t size) {
  FILE *file = fopen(path, "wbe");
  if (!file || fwrite(data, 1, size, file) != size || fclose(file)) abort();
}

/* The input as a terminated text, owned by `pool`. */
static inline char *fuzz_text(gusp_context *context, gusp_pool *pool, const uint8_t *data, size_t size) {
  char *text = malloc(size + 1); /* not from the pool, whose padding would hide an overrun */
  if (!text || gusp_pool_defer(context, pool, free, text)) abort();
  memcpy(text, data, size);
  text[size] = '\0';
  return text;
}

/* A small input is either accepted, or refused as the user's mistake with a message. */
static inline void fuzz_check(const gusp_context *context, gusp_status status) {
  if (!status || (status == GUSP_INPUT && context->message[0])) return;
  fprintf(stderr, "status %d: %s\n", (int)status, context->message);
  abort();
}

#endif
