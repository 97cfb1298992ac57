#include "kernels/exchange.h"

#include "base/petsc.h"
#include <petscsf.h>

struct gusp_exchange {
  const gusp_space *space;
  PetscSF forest;
};

static void destroy(void *exchange) {
  if (gusp_petsc_can_destroy()) (void)PetscSFDestroy(&((gusp_exchange *)exchange)->forest);
}

gusp_status gusp_exchange_create(const gusp_space *space, gusp_pool *pool, MPI_Comm comm, gusp_local owned,
                                 gusp_local wanted_count, const gusp_address *wanted,
                                 gusp_exchange **created) {
  gusp_context *context = space->context;
  gusp_exchange *exchange;
  PetscSFNode *nodes;
  GUSP_NEW(context, pool, exchange, 1);
  GUSP_NEW(context, pool, nodes, wanted_count);
  GUSP_TRY(gusp_pool_defer(context, pool, destroy, exchange));
  exchange->space = space;
  for (gusp_local i = 0; i < wanted_count; i++) nodes[i] = (PetscSFNode){wanted[i].rank, wanted[i].row};
  GUSP_TRY(gusp_agree(context, gusp_petsc_check_length(context, (gusp_global)GUSP_MAX(owned, wanted_count) *
                                                                    GUSP_MAX_WIDTH)));
  GUSP_PETSC(context, PetscSFCreate(comm, &exchange->forest));
  GUSP_PETSC(context, PetscSFSetGraph(exchange->forest, owned, wanted_count, NULL, PETSC_USE_POINTER, nodes,
                                      PETSC_USE_POINTER));
  GUSP_PETSC(context, PetscSFSetUp(exchange->forest));
  *created = exchange;
  return GUSP_OK;
}

gusp_status gusp_exchange_fetch(gusp_exchange *exchange, size_t row_bytes, const void *owned, void *wanted) {
  MPI_Datatype row = exchange->space->doubles[row_bytes / sizeof(double)];
  GUSP_PETSC(exchange->space->context, PetscSFBcastBegin(exchange->forest, row, owned, wanted, MPI_REPLACE));
  GUSP_PETSC(exchange->space->context, PetscSFBcastEnd(exchange->forest, row, owned, wanted, MPI_REPLACE));
  return GUSP_OK;
}

gusp_status gusp_exchange_add(gusp_exchange *exchange, int width, const double *wanted, double *owned) {
  MPI_Datatype row = width == 1 ? MPI_DOUBLE : exchange->space->doubles[width]; /* PetscSF needs it bare */
  GUSP_PETSC(exchange->space->context, PetscSFReduceBegin(exchange->forest, row, wanted, owned, MPI_SUM));
  GUSP_PETSC(exchange->space->context, PetscSFReduceEnd(exchange->forest, row, wanted, owned, MPI_SUM));
  return GUSP_OK;
}
