#include "io/time_zone.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* For a zone without a file, the C library would give UTC. */
bool gusp_time_zone_is_known(gusp_time_zone zone) {
  if (!zone.name) return true;
  const char *folder = getenv("TZDIR");
  char path[PATH_MAX], signature[4];
  snprintf(path, sizeof path, "%s/%s", folder && *folder ? folder : "/usr/share/zoneinfo", zone.name);
  FILE *file = strchr(zone.name, '.') || *zone.name == '/' ? NULL : fopen(path, "rbe");
  if (!file) return false;
  bool known = fread(signature, sizeof signature, 1, file) && !memcmp(signature, "TZif", sizeof signature);
  (void)fclose(file);
  return known;
}

static bool set_zone(const char *name) {
  bool set = !(name ? setenv("TZ", name, 1) : unsetenv("TZ"));
  tzset();
  return set;
}

static double local_offset(double seconds) {
  struct tm date;
  return fabs(seconds) < 1e12 && localtime_r(&(time_t){(time_t)floor(seconds)}, &date)
             ? (double)date.tm_gmtoff
             : 0;
}

gusp_status gusp_time_zone_offsets(gusp_context *context, gusp_time_zone zone, gusp_global count,
                                   const double *seconds, double *offsets) {
  for (gusp_global i = 0; i < count; i++) offsets[i] = zone.offset;
  if (!zone.name) return GUSP_OK;
  GUSP_SCOPE(scratch);
  const char *before = getenv("TZ"), *kept = NULL, *wanted;
  if (before) GUSP_TEXT(context, &scratch, kept, "%s", before);
  GUSP_TEXT(context, &scratch, wanted, ":%s", zone.name);
  bool set = set_zone(wanted);
  for (gusp_global i = 0; i < count; i++)
    offsets[i] = i && seconds[i] == seconds[i - 1] ? offsets[i - 1] : local_offset(seconds[i]);
  return set_zone(kept) && set ? GUSP_OK : GUSP_FAIL(context, GUSP_MACHINE, "out of memory for a time zone");
}
