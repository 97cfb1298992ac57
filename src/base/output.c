#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { MOST_ATTEMPTS = 10000, LONGEST_OPENING = 512 };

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

static int folder_length(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? (int)(slash - path) + 1 : 0;
}

/* Writes the name to try for a file beside `path`; false if it is too long. */
typedef bool naming(const char *path, int attempt, char name[PATH_MAX]);

static bool hidden_name(const char *path, int attempt, char name[PATH_MAX]) {
  int folder = folder_length(path);
  int shown = (int)GUSP_MIN(strcspn(path + folder, ":"), 100); /* MPI-IO may misread a colon */
  return snprintf(name, PATH_MAX, "%.*s.%.*s.%ld-%d.part", folder, path, shown, path + folder, (long)getpid(),
                  attempt) < PATH_MAX;
}

static bool backup_name(const char *path, int attempt, char name[PATH_MAX]) {
  int folder = folder_length(path);
  char number[16] = "";
  if (attempt) snprintf(number, sizeof number, ".%d", attempt);
  return snprintf(name, PATH_MAX, "%.*s%.240s%s.bak", folder, path, path + folder, number) < PATH_MAX;
}

/* Creates a file under the first free name; NULL, with errno set, on failure. Unlike mkstemp, leaves the
 * permissions to the user's umask. */
static FILE *create_named(const char *path, naming *make_name, char name[PATH_MAX]) {
  for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    errno = ENAMETOOLONG;
    FILE *stream = make_name(path, attempt, name) ? fopen(name, "w+xe") : NULL;
    if (stream || errno != EEXIST) return stream;
  }
  return NULL;
}

static gusp_status create_beside(gusp_context *context, gusp_pool *pool, const char *path, const char **name,
                                 FILE **stream) {
  char *candidate;
  GUSP_NEW(context, pool, candidate, PATH_MAX);
  *stream = create_named(path, hidden_name, candidate);
  if (!*stream) return cannot_write(context, path, errno);
  *name = candidate;
  return GUSP_OK;
}

static void abandon(void *object) {
  gusp_output *output = object;
  if (output->stream) (void)fclose(output->stream);
  if (output->temporary && !output->landed) unlink(output->temporary);
}

gusp_status gusp_output_open(gusp_context *context, gusp_pool *pool, const char *path, gusp_output_kind *kind,
                             gusp_output **output) {
  if (!*path) return GUSP_FAIL(context, GUSP_INPUT, "the output's name is empty; give a file name");
  gusp_output *made;
  GUSP_NEW(context, pool, made, 1);
  made->context = context;
  made->kind = kind;
  GUSP_TEXT(context, pool, made->path, "%s", path);
  char resolved[PATH_MAX];
  struct stat earlier;
  bool linked = !lstat(path, &earlier) && S_ISLNK(earlier.st_mode);
  GUSP_TEXT(context, pool, made->target, "%s", linked && realpath(path, resolved) ? resolved : path);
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
  return gusp_output_open(context, &trial, path, NULL, &output);
}

/* 0, or the reason why the file cannot grow to `bytes`. */
static int claim_space(int descriptor, uint64_t claimed, uint64_t bytes) {
  struct rlimit limit;
  if (!getrlimit(RLIMIT_FSIZE, &limit) && limit.rlim_cur != RLIM_INFINITY && bytes > limit.rlim_cur)
    return EFBIG;
  struct statvfs disk;
  struct stat file;
  if (!fstatvfs(descriptor, &disk) && !fstat(descriptor, &file) && disk.f_blocks &&
      bytes > (uint64_t)disk.f_bavail * disk.f_frsize + (uint64_t)file.st_blocks * 512)
    return ENOSPC;
#ifdef FALLOC_FL_KEEP_SIZE /* also meets a quota, where the file system offers it */
  if (fallocate(descriptor, FALLOC_FL_KEEP_SIZE, (off_t)claimed, (off_t)(bytes - claimed)) &&
      (errno == ENOSPC || errno == EDQUOT || errno == EFBIG))
    return errno;
#endif
  return 0;
}

gusp_status gusp_output_reserve(gusp_output *output, uint64_t bytes) {
  if (!output->temporary || bytes <= output->claimed) return GUSP_OK;
  int error = claim_space(fileno(output->stream), output->claimed, bytes);
  if (!error) output->claimed = bytes;
  return error ? cannot_write(output->context, output->path, error) : GUSP_OK;
}

/* This and the next steps return 0, or the reason why they failed. */
static int flush_to_disk(gusp_output *output) {
  FILE *stream = output->stream;
  output->stream = NULL;
  int error = 0;
  if (fflush(stream) || ferror(stream)) error = errno == EFBIG || errno == EDQUOT ? errno : ENOSPC;
  if (!error && output->temporary && fsync(fileno(stream)) && errno != EINVAL) error = errno;
  if (fclose(stream) && !error) error = errno;
  return error;
}

static int move_earlier(gusp_output *output, naming *make_name) {
  char name[PATH_MAX];
  FILE *placeholder = create_named(output->target, make_name, name);
  if (!placeholder) return errno;
  (void)fclose(placeholder);
  if (rename(output->target, name)) {
    int error = errno;
    unlink(name);
    return error;
  }
  memcpy(output->earlier, name, sizeof name);
  return 0;
}

/* A second link leaves the earlier file in sight until it is replaced; not every file system has links. */
static int hold_earlier(gusp_output *output) {
  for (int attempt = 0; hidden_name(output->target, attempt, output->earlier); attempt++) {
    if (!link(output->target, output->earlier)) return 0;
    if (errno != EEXIST) break;
  }
  *output->earlier = '\0';
  return move_earlier(output, hidden_name);
}

static int make_room(gusp_output *output, bool may_be_undone) {
  struct stat file;
  if (stat(output->target, &file) || !S_ISREG(file.st_mode)) return 0;
  bool same_kind = !file.st_size || !output->kind || output->kind(output->target);
  output->backed_up = output->withdrawn ? same_kind && file.st_size : !same_kind;
  if (output->backed_up) {
    int error = move_earlier(output, backup_name);
    output->backed_up = !error;
    return error == ENOENT ? 0 : error; /* another copy of this command has moved it */
  }
  return may_be_undone && !output->withdrawn ? hold_earlier(output) : 0;
}

static int land(gusp_output *output, bool may_be_undone) {
  if (!output->temporary) return 0;
  int error = make_room(output, may_be_undone);
  if (error || output->withdrawn) return error;
  output->landed = !rename(output->temporary, output->target);
  return output->landed ? 0 : errno;
}

static void undo_landing(const gusp_output *output) {
  if (!*output->earlier) {
    if (output->landed) unlink(output->target);
  } else if (same_file(output->earlier, output->target)) {
    unlink(output->earlier);
  } else if (rename(output->earlier, output->target)) {
    gusp_note(output->context, "the earlier %s could not be put back, and is now %s", output->path,
              output->earlier);
  }
}

static void settle(const gusp_output *output) {
  if (output->backed_up)
    gusp_note(output->context, "the earlier %s is kept as %s, since %s", output->path, output->earlier,
              output->withdrawn ? "it does not belong with the new files" : "it is another kind of file");
  else if (*output->earlier)
    unlink(output->earlier);
}

gusp_status gusp_outputs_commit(int count, gusp_output *const *outputs) {
  for (int i = 0; i < count; i++) {
    int error = flush_to_disk(outputs[i]);
    if (error) return cannot_write(outputs[i]->context, outputs[i]->path, error);
  }
  for (int i = 0; i < count; i++) {
    int error = land(outputs[i], i + 1 < count);
    if (!error) continue;
    for (int undone = i; undone >= 0; undone--) undo_landing(outputs[undone]);
    return cannot_write(outputs[i]->context, outputs[i]->path, error);
  }
  for (int i = 0; i < count; i++) settle(outputs[i]);
  return GUSP_OK;
}

gusp_status gusp_output_commit(gusp_output *output) {
  return gusp_outputs_commit(1, &output);
}

static char *read_piece(const char *path, bool at_end, char *text, size_t size) {
  FILE *file = fopen(path, "re");
  if (file && at_end) (void)fseek(file, 1 - (long)size, SEEK_END); /* a shorter file stays at its start */
  text[file ? fread(text, 1, size - 1, file) : 0] = '\0';
  if (file) (void)fclose(file);
  return text;
}

char *gusp_output_head(const char *path, char *text, size_t size) {
  return read_piece(path, false, text, size);
}

char *gusp_output_tail(const char *path, char *text, size_t size) {
  return read_piece(path, true, text, size);
}

bool gusp_output_starts_with(const char *path, const char *opening) {
  char head[LONGEST_OPENING];
  return !strncmp(gusp_output_head(path, head, sizeof head), opening, strlen(opening));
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

typedef struct {
  char name[PATH_MAX];
  int descriptor;
} lock_file;

static void release_lock(void *object) {
  const lock_file *lock = object;
  unlink(lock->name);
  close(lock->descriptor);
}

/* 0, or the reason why not. ESTALE: its last holder removed the file after it was opened here. */
static int take_lock(lock_file *lock) {
  struct stat held, named;
  lock->descriptor = open(lock->name, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (lock->descriptor < 0) return errno;
  bool taken = !flock(lock->descriptor, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK;
  if (taken && !fstat(lock->descriptor, &held) && !stat(lock->name, &named) && held.st_ino == named.st_ino)
    return 0;
  close(lock->descriptor);
  return taken ? ESTALE : EWOULDBLOCK;
}

gusp_status gusp_output_lock(gusp_context *context, gusp_pool *pool, const char *path) {
  lock_file *lock;
  GUSP_NEW(context, pool, lock, 1);
  int folder = folder_length(path), error = ESTALE;
  snprintf(lock->name, sizeof lock->name, "%.*s.%.200s.lock", folder, path, path + folder);
  for (int attempt = 0; error == ESTALE && attempt < MOST_ATTEMPTS; attempt++) error = take_lock(lock);
  if (error == EWOULDBLOCK)
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "another process is writing %s; wait for it to end, or give each run a --shard of its own", path);
  return error ? cannot_write(context, path, error) : gusp_pool_defer(context, pool, release_lock, lock);
}
