#include "operators/sparse.h"

#include "base/collective.h"
#include <stdlib.h>
#include <string.h>

static int reach_in_chunks(const gusp_csr *csr) {
  gusp_local farthest = 0;
  for (gusp_local row = 0; row < csr->rows; row++) {
    gusp_local begin = csr->offsets[row], end = csr->offsets[row + 1];
    if (begin < end)
      farthest = GUSP_MAX(farthest, GUSP_MAX(row - csr->columns[begin], csr->columns[end - 1] - row));
  }
  return farthest / GUSP_CHUNK_ROWS + 1;
}

static gusp_status transpose(gusp_context *context, gusp_pool *pool, const gusp_csr *csr, gusp_csr *result) {
  gusp_local links = csr->offsets[csr->rows];
  *result = (gusp_csr){.rows = csr->rows, .scale = csr->scale};
  GUSP_NEW(context, pool, result->offsets, csr->rows + 2);
  GUSP_NEW(context, pool, result->columns, links);
  if (csr->values) GUSP_NEW(context, pool, result->values, links);
  for (gusp_local k = 0; k < links; k++) result->offsets[csr->columns[k] + 2]++;
  for (gusp_local row = 0; row < csr->rows; row++) result->offsets[row + 2] += result->offsets[row + 1];
  for (gusp_local row = 0; row < csr->rows; row++)
    for (gusp_local k = csr->offsets[row]; k < csr->offsets[row + 1]; k++) {
      gusp_local at = result->offsets[csr->columns[k] + 1]++;
      result->columns[at] = row;
      if (csr->values) result->values[at] = csr->values[k];
    }
  return GUSP_OK;
}

static gusp_status create_inner(const gusp_space *space, gusp_pool *pool, int slab, const gusp_csr *csr,
                                bool symmetric, gusp_sparse *sparse) {
  GUSP_SCOPE(scratch);
  gusp_packed *plain = &sparse->side[0].inner[slab], *transposed = &sparse->side[1].inner[slab];
  gusp_csr turned;
  sparse->reach[slab] = reach_in_chunks(csr);
  GUSP_TRY(gusp_pack(space, pool, slab, csr, false, plain));
  *transposed = *plain;
  if (!symmetric || csr->values) {
    GUSP_TRY(transpose(space->context, &scratch, csr, &turned));
    GUSP_TRY(gusp_pack(space, pool, slab, &turned, false, transposed));
  }
  if (!csr->values) transposed->stencil.layout = GUSP_PER_COLUMN;
  return GUSP_OK;
}

static int by_address(const void *first, const void *second) {
  const gusp_outer_link *a = first, *b = second;
  if (a->to.rank != b->to.rank) return a->to.rank - b->to.rank;
  return a->to.row != b->to.row ? a->to.row - b->to.row : a->row - b->row;
}

static gusp_status create_outer(const gusp_space *space, gusp_pool *pool, gusp_local count,
                                gusp_outer_link *links, gusp_sparse_side *side) {
  gusp_context *context = space->context;
  GUSP_SCOPE(scratch);
  gusp_local *offsets, *columns, ghosts = 0, rows = space->shared ? space->rows : 0;
  gusp_address *addresses;
  double *values;
  GUSP_NEW(context, &scratch, offsets, rows + 2);
  GUSP_NEW(context, &scratch, columns, count);
  GUSP_NEW(context, &scratch, values, count);
  GUSP_NEW(context, &scratch, addresses, count);
  qsort(links, (size_t)count, sizeof *links, by_address);
  for (gusp_local k = 0; k < count; k++) offsets[links[k].row + 2]++;
  for (gusp_local row = 0; row < rows; row++) offsets[row + 2] += offsets[row + 1];
  for (gusp_local k = 0; k < count; k++) {
    if (!k || memcmp(&links[k].to, &links[k - 1].to, sizeof links[k].to) != 0)
      addresses[ghosts++] = links[k].to;
    gusp_local at = offsets[links[k].row + 1]++;
    columns[at] = ghosts - 1;
    values[at] = links[k].value;
  }
  if (space->shared)
    GUSP_TRY(
        gusp_pack(space, pool, 0, &(gusp_csr){rows, offsets, columns, values, NULL}, true, &side->outer));
  side->ghosts = gusp_pool_allocate(context, pool, (size_t)ghosts, GUSP_MAX_ROW_BYTES);
  if (!side->ghosts) return GUSP_MACHINE;
  return gusp_exchange_create(space, pool, space->comm, rows, ghosts, addresses, &side->halo);
}

/* Turns links, sorted by address, around and sends each to the rank it pointed at. */
static gusp_status reverse_outer(const gusp_space *space, gusp_pool *pool, gusp_local *count,
                                 gusp_outer_link **links) {
  gusp_context *context = space->context;
  int rank = 0, *counts, *received;
  MPI_Comm_rank(space->comm, &rank);
  GUSP_NEW(context, pool, counts, context->size);
  GUSP_NEW(context, pool, received, context->size);
  for (gusp_outer_link *link = *links; link < *links + *count; link++) {
    counts[context->rank - rank + link->to.rank]++; /* the ranks of a group are consecutive */
    *link = (gusp_outer_link){link->to.row, {rank, link->row}, link->value};
  }
  GUSP_TRY(gusp_deal(context, pool, *links, sizeof **links, counts, (void **)links, received));
  *count = 0;
  for (int r = 0; r < context->size; r++) *count += received[r];
  return GUSP_OK;
}

gusp_status gusp_sparse_create(gusp_space *space, gusp_pool *pool, const gusp_csr *inner, bool symmetric,
                               gusp_local outer_count, gusp_outer_link *outer, gusp_sparse *sparse) {
  gusp_context *context = space->context;
  GUSP_NEW(context, pool, sparse->reach, space->slab_count);
  for (int side = 0; side < 2; side++) GUSP_NEW(context, pool, sparse->side[side].inner, space->slab_count);
  for (int slab = 0; slab < space->slab_count; slab++)
    GUSP_TRY(create_inner(space, pool, slab, &inner[slab], symmetric, sparse));
  int any_shared = space->shared;
  GUSP_TRY(gusp_reduce(context, &any_shared, 1, MPI_INT, MPI_MAX));
  if (!any_shared) return GUSP_OK;
  GUSP_SCOPE(scratch);
  GUSP_TRY(create_outer(space, pool, outer_count, outer, &sparse->side[0]));
  GUSP_TRY(reverse_outer(space, &scratch, &outer_count, &outer));
  return create_outer(space, pool, outer_count, outer, &sparse->side[1]);
}

gusp_status gusp_sparse_from_panel(gusp_space *space, gusp_pool *pool, const gusp_panel *panel, int index,
                                   gusp_sparse *sparse) {
  const gusp_matrix *matrix = &panel->matrices[index];
  const gusp_csr *outer = &matrix->outer;
  GUSP_SCOPE(scratch);
  gusp_local rows = outer->rows, count = rows ? outer->offsets[rows] : 0;
  gusp_outer_link *links;
  GUSP_NEW(space->context, &scratch, links, count);
  for (gusp_local row = 0; row < rows; row++)
    for (gusp_local k = outer->offsets[row]; k < outer->offsets[row + 1]; k++) {
      gusp_local ghost = outer->columns[k];
      links[k] =
          (gusp_outer_link){row, {panel->ghost_rank[ghost], panel->ghost_row[ghost]}, outer->values[k]};
    }
  sparse->row_norm = sparse->radius = matrix->row_norm;
  sparse->real_spectrum = matrix->symmetrizable;
  return gusp_sparse_create(space, pool, matrix->inner, matrix->symmetrizable, count, links, sparse);
}
