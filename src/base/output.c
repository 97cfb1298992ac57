#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

static gusp_status cannot_write(gusp_context *context, const char *path, int error) {
  bool machine = error == ENOSPC || error == EDQUOT || error == EFBIG || error == EIO || error == ENOMEM;
  const char *mend = machine           ? "free some space or write elsewhere"
                     : error == ENOENT ? "create its folder first"
                                       : "choose another output";
  return GUSP_FAIL(context, machine ? GUSP_MACHINE : GUSP_INPUT, "cannot write %s: %s; %s", path,
                   strerror(error), mend);
}

static bool is_special(const char *path) {
  struct stat file;
  return !stat(path, &file) && !S_ISREG(file.st_mode);
}

static bool same_file(const char *first, const char *second) {
  struct stat a, b;
  return first && second && !stat(first, &a) && !stat(second, &b) && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}

/* Unlike mkstemp, leaves the permissions to the user's umask. */
static gusp_status create_beside(gusp_context *context, gusp_pool *pool, const char *path, const char **name,
                                 FILE **stream) {
  const char *slash = strrchr(path, '/');
  int folder_length = slash ? (int)(slash - path) + 1 : 0;
  for (int attempt = 0;; attempt++) {
    char *candidate;
    GUSP_TEXT(context, pool, candidate, "%.*s.%.100s.%ld-%d.part", folder_length, path, path + folder_length,
              (long)getpid(), attempt);
    *stream = fopen(candidate, "w+xe");
    if (*stream) {
      *name = candidate;
      return GUSP_OK;
    }
    if (errno != EEXIST || attempt == 10000) return cannot_write(context, path, errno);
  }
}

static void abandon(void *object) {
  gusp_output *output = object;
  if (output->stream) (void)fclose(output->stream);
  if (output->temporary && !output->committed) unlink(output->temporary);
}

gusp_status gusp_output_open(gusp_context *context, gusp_pool *pool, const char *path, gusp_output **output) {
  if (!*path) return GUSP_FAIL(context, GUSP_INPUT, "the output's name is empty; give a file name");
  gusp_output *made;
  GUSP_NEW(context, pool, made, 1);
  made->context = context;
  GUSP_TEXT(context, pool, made->path, "%s", path);
  char resolved[PATH_MAX];
  GUSP_TEXT(context, pool, made->target, "%s", realpath(path, resolved) ? resolved : path);
  struct stat earlier;
  bool exists = !stat(path, &earlier);
  if (exists && access(path, W_OK)) return cannot_write(context, path, errno);
  if (is_special(path)) {
    made->stream = fopen(path, "we");
    if (!made->stream) return cannot_write(context, path, errno);
  } else {
    GUSP_TRY(create_beside(context, pool, made->target, &made->temporary, &made->stream));
    if (exists) fchmod(fileno(made->stream), earlier.st_mode & 0777); /* private data stay private */
  }
  *output = made;
  return gusp_pool_defer(context, pool, abandon, made);
}

gusp_status gusp_output_check(gusp_context *context, const char *path, int input_count,
                              const char *const *inputs) {
  struct stat file;
  if (!stat(path, &file) && S_ISDIR(file.st_mode)) return cannot_write(context, path, EISDIR);
  if (is_special(path)) return GUSP_OK;
  for (int i = 0; i < input_count; i++)
    if (same_file(path, inputs[i]))
      return GUSP_FAIL(context, GUSP_INPUT, "the output %s would replace the input %s; choose another name",
                       path, inputs[i]);
  GUSP_SCOPE(trial);
  gusp_output *output;
  return gusp_output_open(context, &trial, path, &output);
}

/* 0, or the reason why the file cannot grow to `bytes`. */
static int claim_space(int descriptor, uint64_t bytes) {
  struct rlimit limit;
  if (!getrlimit(RLIMIT_FSIZE, &limit) && limit.rlim_cur != RLIM_INFINITY && bytes > limit.rlim_cur)
    return EFBIG;
  struct statvfs disk;
  struct stat file;
  if (!fstatvfs(descriptor, &disk) && !fstat(descriptor, &file) && disk.f_blocks &&
      bytes > (uint64_t)disk.f_bavail * disk.f_frsize + (uint64_t)file.st_blocks * 512)
    return ENOSPC;
#ifdef FALLOC_FL_KEEP_SIZE /* also meets a quota, where the file system offers it */
  if (fallocate(descriptor, FALLOC_FL_KEEP_SIZE, 0, (off_t)bytes) &&
      (errno == ENOSPC || errno == EDQUOT || errno == EFBIG))
    return errno;
#endif
  return 0;
}

gusp_status gusp_output_reserve(gusp_output *output, uint64_t bytes) {
  int error = output->temporary ? claim_space(fileno(output->stream), bytes) : 0;
  return error ? cannot_write(output->context, output->path, error) : GUSP_OK;
}

gusp_status gusp_output_commit(gusp_output *output) {
  FILE *stream = output->stream;
  output->stream = NULL;
  int error = 0;
  if (fflush(stream) || ferror(stream)) error = errno == EFBIG || errno == EDQUOT ? errno : ENOSPC;
  if (!error && output->temporary && fsync(fileno(stream)) && errno != EINVAL) error = errno;
  if (fclose(stream) && !error) error = errno;
  if (!error && output->temporary && rename(output->temporary, output->target)) error = errno;
  output->committed = !error;
  return error ? cannot_write(output->context, output->path, error) : GUSP_OK;
}

static void close_stream(void *stream) {
  (void)fclose(stream);
}

gusp_status gusp_output_scratch(gusp_context *context, gusp_pool *pool, const char *path, FILE **stream) {
  const char *name = "";
  GUSP_TRY(create_beside(context, pool, path, &name, stream));
  unlink(name);
  return gusp_pool_defer(context, pool, close_stream, *stream);
}
