/* Moves rows between the rank that owns them and the ranks that use them, through a PETSc star forest. */
#ifndef GUSP_KERNELS_EXCHANGE_H
#define GUSP_KERNELS_EXCHANGE_H

#include "kernels/space.h"

typedef struct gusp_exchange gusp_exchange;

typedef struct {
  int rank;
  gusp_local row;
} gusp_address;

/* Collective over all ranks, each naming its `comm`. This rank owns `owned` rows and uses those at `wanted`.
 * The space lends its MPI types. */
gusp_status gusp_exchange_create(const gusp_space *space, gusp_pool *pool, MPI_Comm comm, gusp_local owned,
                                 gusp_local wanted_count, const gusp_address *wanted,
                                 gusp_exchange **created);

/* Collective over the exchange's ranks, without agreeing first. `row_bytes` is 8, 16, 32, 64 or 128. */
gusp_status gusp_exchange_fetch(gusp_exchange *exchange, size_t row_bytes, const void *owned, void *wanted);

/* The same in reverse: adds rows of `width` doubles to their owners'. */
gusp_status gusp_exchange_add(gusp_exchange *exchange, int width, const double *wanted, double *owned);

#endif
