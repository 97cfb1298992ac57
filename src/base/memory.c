#include "base/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { LINE = 1024 };

/* Copies what follows `key` on the first line of a file that contains it. */
static bool read_after(const char *path, const char *key, char value[LINE]) {
  FILE *file = fopen(path, "r");
  if (!file) return false;
  char line[LINE];
  const char *found = NULL;
  while (!found && fgets(line, sizeof line, file)) found = strstr(line, key);
  fclose(file);
  if (found) snprintf(value, LINE, "%.*s", (int)strcspn(found + strlen(key), "\n"), found + strlen(key));
  return found != NULL;
}

static double read_number(const char *folder, const char *name, const char *key, double otherwise) {
  char path[3 * LINE], value[LINE], *end = NULL;
  snprintf(path, sizeof path, "%s/%s", folder, name);
  if (!read_after(path, key, value)) return otherwise;
  double number = strtod(value, &end);
  return end == value ? otherwise : number;
}

/* The tightest allowance of this process's control group and its ancestors. Cached files do not count
 * as used, since the kernel gives them up. */
static double group_allowance(const char *root, const char *key, const char *limit, const char *used) {
  char group[LINE], folder[2 * LINE];
  if (!read_after("/proc/self/cgroup", key, group)) return INFINITY;
  snprintf(folder, sizeof folder, "%s%s", root, group);
  double least = INFINITY;
  while (strlen(folder) >= strlen(root)) {
    least =
        fmin(least, read_number(folder, limit, "", INFINITY) - read_number(folder, "memory.stat", used, 0));
    *strrchr(folder, '/') = '\0';
  }
  return least;
}

static double node_allowance(void) {
  double unused = 1024 * read_number("/proc", "meminfo", "MemAvailable:", INFINITY);
  double version1 =
      group_allowance("/sys/fs/cgroup/memory", ":memory:", "memory.limit_in_bytes", "total_rss ");
  return fmin(unused, fmin(version1, group_allowance("/sys/fs/cgroup", "0::", "memory.max", "anon ")));
}

static double process_allowance(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) || limit.rlim_cur == RLIM_INFINITY) return INFINITY;
  return (double)limit.rlim_cur - 1024 * read_number("/proc/self", "status", "VmSize:", 0);
}

double gusp_memory_available(void) {
  return fmax(0, fmin(node_allowance(), process_allowance()));
}

static gusp_status check(gusp_context *context, double bytes, double allowance, const char *what,
                         const char *where) {
  if (bytes <= allowance) return GUSP_OK;
  return GUSP_FAIL(
      context, GUSP_MACHINE,
      "%s needs about %.2g GB more memory %s, and %.2g GB is available; use more nodes or raise the "
      "memory limit",
      what, bytes / 1e9, where, fmax(0, allowance) / 1e9);
}

gusp_status gusp_memory_require(gusp_context *context, double bytes, const char *what) {
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  MPI_Comm node;
  double node_bytes = 0;
  MPI_Comm_split_type(context->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Allreduce(&bytes, &node_bytes, 1, MPI_DOUBLE, MPI_SUM, node);
  MPI_Comm_free(&node);
  gusp_status status = check(context, node_bytes, node_allowance(), what, "on one node");
  return gusp_agree(context,
                    status ? status : check(context, bytes, process_allowance(), what, "on one rank"));
}
