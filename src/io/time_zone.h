/* Local time, by the system's database of time zones. All calls are local. */
#ifndef GUSP_IO_TIME_ZONE_H
#define GUSP_IO_TIME_ZONE_H

#include "base/pool.h"

/* {0} is UTC. */
typedef struct {
  const char *name; /* as in Europe/Berlin; NULL for a fixed offset */
  double offset;    /* in seconds ahead of UTC */
} gusp_time_zone;

bool gusp_time_zone_is_known(gusp_time_zone zone);

/* The zone's offset at each instant, in seconds since 1970. The C library takes a zone only from the variable
 * TZ, which is set for the length of the call. */
gusp_status gusp_time_zone_offsets(gusp_context *context, gusp_time_zone zone, gusp_global count,
                                   const double *seconds, double *offsets);

#endif
