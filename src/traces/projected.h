/* Traces with P = I - Q, for any matrix G that can be applied to a block over all rows. */
#ifndef GUSP_TRACES_PROJECTED_H
#define GUSP_TRACES_PROJECTED_H

#include "traces/probes.h"

/* Adds this rank's part of a <left, G right> to each of its sums. */
typedef gusp_status gusp_probe_products(const void *user, double a, gusp_block left, gusp_block right,
                                        double *sums);

/* Collective. sums = tr P G, for `count` matrices. */
gusp_status gusp_trace_projected(gusp_probe_source *source, gusp_system *system, gusp_plan plan,
                                 gusp_probe_products *products, const void *user, int count, double *sums);

#endif
