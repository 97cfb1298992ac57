/* Injects one fault into one rank of gusp, through LD_PRELOAD.
 *
 *   FAULT        allocate or petsc-allocate (the call numbered FAULT_AT fails); open, read or write (every
 *                call from the one numbered FAULT_AT on fails); slow (each rename takes FAULT_AT ms); or
 *                signal (the rename numbered FAULT_AT is followed by the signal FAULT_SIGNAL)
 *   FAULT_DEPTH  if set, only the first allocation from each chain of so many callers counts
 *   FAULT_RANK   the rank to strike (default 0)
 *   FAULT_PATH   only files whose path holds this text count
 *   FAULT_MARK   a file that is created when the fault strikes */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

void *__libc_calloc(size_t count, size_t size);
void *__libc_malloc(size_t size);
void *__libc_memalign(size_t alignment, size_t size);

static const char *fault = "", *fault_path = "";
static long fault_at, fault_depth, calls;

static const char *setting(const char *name, const char *otherwise) {
  const char *value = getenv(name);
  return value ? value : otherwise;
}

__attribute__((constructor)) static void start(void) {
  const char *rank = setting("OMPI_COMM_WORLD_RANK", setting("PMIX_RANK", "0"));
  if (strcmp(program_invocation_short_name, "gusp") || strcmp(rank, setting("FAULT_RANK", "0"))) return;
  fault_path = setting("FAULT_PATH", "");
  fault_at = strtol(setting("FAULT_AT", "0"), NULL, 10);
  fault_depth = strtol(setting("FAULT_DEPTH", "0"), NULL, 10);
  backtrace((void *[1]){0}, 1); /* the first call allocates */
  fault = setting("FAULT", "");
}

static bool strike(int error) {
  syscall(SYS_close, syscall(SYS_openat, AT_FDCWD, setting("FAULT_MARK", ""), O_CREAT | O_WRONLY, 0666));
  errno = error;
  return true;
}

static bool path_fails(const char *kind, const char *path, int error) {
  return !strcmp(fault, kind) && strstr(path, fault_path) && calls++ >= fault_at && strike(error);
}

static bool descriptor_fails(const char *kind, int descriptor, int error) {
  char link[64], path[4096] = "";
  if (strcmp(fault, kind) || descriptor <= STDERR_FILENO) return false;
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return readlink(link, path, sizeof path - 1) > 0 && path_fails(kind, path, error);
}

static bool has_new_callers(const void *caller) {
  enum { FRAMES = 32, SLOTS = 1 << 16 };
  static uint64_t seen[SLOTS];
  void *frames[FRAMES];
  int count = backtrace(frames, FRAMES), first = 0;
  while (first < count && frames[first] != caller) first++;
  uint64_t hash = 1;
  for (int i = first; i < count && i < first + fault_depth; i++) hash = hash * 1000003 + (uintptr_t)frames[i];
  size_t slot = hash % SLOTS;
  while (seen[slot] && seen[slot] != hash) slot = (slot + 1) % SLOTS;
  if (seen[slot]) return false;
  seen[slot] = hash;
  return true;
}

static bool allocation_fails(const char *kind, const void *caller, const char *library) {
  Dl_info about;
  return !strcmp(fault, kind) && dladdr(caller, &about) &&
         !strncmp(basename(about.dli_fname), library, strlen(library)) &&
         (!fault_depth || has_new_callers(caller)) && calls++ == fault_at && strike(ENOMEM);
}

void *calloc(size_t count, size_t size) {
  return allocation_fails("allocate", __builtin_return_address(0), "gusp") ? NULL
                                                                           : __libc_calloc(count, size);
}

void *malloc(size_t size) {
  return allocation_fails("allocate", __builtin_return_address(0), "gusp") ? NULL : __libc_malloc(size);
}

static bool petsc_allocation_fails(const void *caller, size_t size) {
  return size >= 4096 && allocation_fails("petsc-allocate", caller, "libpetsc");
}

void *memalign(size_t alignment, size_t size) {
  return petsc_allocation_fails(__builtin_return_address(0), size) ? NULL : __libc_memalign(alignment, size);
}

int posix_memalign(void **memory, size_t alignment, size_t size) {
  *memory =
      petsc_allocation_fails(__builtin_return_address(0), size) ? NULL : __libc_memalign(alignment, size);
  return *memory ? 0 : ENOMEM;
}

int open(const char *path, int flags, ...) {
  va_list arguments;
  va_start(arguments, flags);
  int mode = va_arg(arguments, int);
  va_end(arguments);
  return path_fails("open", path, EACCES) ? -1 : (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
int open64(const char *path, int flags, ...) __attribute__((alias("open")));

FILE *fopen(const char *path, const char *mode) {
  return path_fails("open", path, EACCES) ? NULL : REAL(fopen)(path, mode);
}
FILE *fopen64(const char *path, const char *mode) __attribute__((alias("fopen")));

ssize_t pread(int descriptor, void *bytes, size_t size, off_t offset) {
  return descriptor_fails("read", descriptor, EIO) ? -1
                                                   : syscall(SYS_pread64, descriptor, bytes, size, offset);
}
ssize_t pread64(int descriptor, void *bytes, size_t size, off64_t offset) __attribute__((alias("pread")));

ssize_t pwrite(int descriptor, const void *bytes, size_t size, off_t offset) {
  return descriptor_fails("write", descriptor, ENOSPC)
             ? -1
             : syscall(SYS_pwrite64, descriptor, bytes, size, offset);
}
ssize_t pwrite64(int descriptor, const void *bytes, size_t size, off64_t offset)
    __attribute__((alias("pwrite")));

ssize_t pwritev(int descriptor, const struct iovec *parts, int count, off_t offset) {
  return descriptor_fails("write", descriptor, ENOSPC) ? -1 : REAL(pwritev)(descriptor, parts, count, offset);
}

/* The C library's own writes cannot be caught, so a stream fails when it is flushed or closed. */
int fflush(FILE *stream) {
  return stream && descriptor_fails("write", fileno(stream), ENOSPC) ? EOF : REAL(fflush)(stream);
}

int fclose(FILE *stream) {
  bool fails = descriptor_fails("write", fileno(stream), ENOSPC);
  int outcome = REAL(fclose)(stream);
  return fails && strike(ENOSPC) ? EOF : outcome;
}

int rename(const char *from, const char *to) {
  int outcome = REAL(rename)(from, to);
  if (!strcmp(fault, "slow") && strstr(to, fault_path)) usleep((useconds_t)fault_at * 1000);
  if (path_fails("signal", to, errno)) raise((int)strtol(setting("FAULT_SIGNAL", "0"), NULL, 10));
  return outcome;
}
