#include "base/collective.h"

#include <limits.h>

static const size_t piece = (size_t)1 << 26; /* keeps MPI's int counts in range */

gusp_status gusp_reduce(gusp_context *context, void *values, size_t count, MPI_Datatype type, MPI_Op op) {
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  int size = 0;
  MPI_Type_size(type, &size);
  for (size_t done = 0; context->size > 1 && done < count; done += piece)
    MPI_Allreduce(MPI_IN_PLACE, (char *)values + done * (size_t)size, (int)GUSP_MIN(piece, count - done),
                  type, op, context->comm);
  return GUSP_OK;
}

gusp_status gusp_sum(gusp_context *context, double *values, size_t count) {
  return gusp_reduce(context, values, count, MPI_DOUBLE, MPI_SUM);
}

gusp_status gusp_broadcast(gusp_context *context, void *bytes, size_t size, int root) {
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  for (size_t done = 0; done < size; done += piece)
    MPI_Bcast((char *)bytes + done, (int)GUSP_MIN(piece, size - done), MPI_BYTE, root, context->comm);
  return GUSP_OK;
}

static gusp_status running_totals(gusp_context *context, const int *counts, int *starts) {
  gusp_global total = 0;
  for (int r = 0; r < context->size; r++) {
    total += counts[r];
    if (total > INT_MAX)
      return GUSP_FAIL(context, GUSP_MACHINE, "one rank's share passes 2^31 items; use more ranks");
    starts[r + 1] = (int)total;
  }
  return GUSP_OK;
}

gusp_status gusp_deal(gusp_context *context, gusp_pool *pool, const void *items, size_t item_size,
                      const int *counts, void **received, int *received_counts) {
  GUSP_SCOPE(scratch);
  int *starts, *received_starts;
  GUSP_NEW(context, &scratch, starts, context->size + 1);
  GUSP_NEW(context, &scratch, received_starts, context->size + 1);
  GUSP_TRY(gusp_agree(context, running_totals(context, counts, starts)));
  MPI_Alltoall(counts, 1, MPI_INT, received_counts, 1, MPI_INT, context->comm);
  GUSP_TRY(running_totals(context, received_counts, received_starts));
  *received = gusp_pool_reserve(context, pool, (size_t)received_starts[context->size], item_size);
  GUSP_TRY(gusp_agree(context, *received ? GUSP_OK : GUSP_MACHINE));
  MPI_Datatype item;
  MPI_Type_contiguous((int)item_size, MPI_BYTE, &item);
  MPI_Type_commit(&item);
  MPI_Alltoallv(items, counts, starts, item, *received, received_counts, received_starts, item,
                context->comm);
  MPI_Type_free(&item);
  return GUSP_OK;
}
