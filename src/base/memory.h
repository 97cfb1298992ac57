/* How much memory a rank may still take. */
#ifndef GUSP_BASE_MEMORY_H
#define GUSP_BASE_MEMORY_H

#include "base/context.h"

/* Local. Bytes that this process could still get if it were alone on its node: the least of the free
 * memory, the control group's allowance (SLURM, containers) and the process's own limit. */
double gusp_memory_available(void);

/* Collective. Refuses with GUSP_MACHINE when the ranks of some node, each taking its own `bytes` more,
 * would pass what is available. `what` begins the message: "this fit". */
gusp_status gusp_memory_require(gusp_context *context, double bytes, const char *what);

#endif
