/* Collective steps over all ranks of a context. Each starts by agreeing on failures. */
#ifndef GUSP_BASE_COLLECTIVE_H
#define GUSP_BASE_COLLECTIVE_H

#include "base/pool.h"

/* Reduces `values` in place on every rank. */
gusp_status gusp_reduce(gusp_context *context, void *values, size_t count, MPI_Datatype type, MPI_Op op);
gusp_status gusp_sum(gusp_context *context, double *values, size_t count);

gusp_status gusp_broadcast(gusp_context *context, void *bytes, size_t size, int root);

/* Sends counts[r] consecutive items of `items` to each rank r. The items received, in the order of
 * their senders, belong to `pool`; received_counts has one entry per rank. */
gusp_status gusp_deal(gusp_context *context, gusp_pool *pool, const void *items, size_t item_size,
                      const int *counts, void **received, int *received_counts);

#endif
