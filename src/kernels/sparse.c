#include "kernels/sparse.h"

#include "base/collective.h"
#include "panel/kind.h"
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
                                bool symmetric, gusp_sparse_slab *part) {
  GUSP_SCOPE(scratch);
  gusp_packed *plain = &part->side[0].inner, *transposed = &part->side[1].inner;
  gusp_csr turned;
  part->reach = reach_in_chunks(csr);
  part->end_plain = space->first_chunk[slab + 1] - space->first_chunk[slab];
  GUSP_TRY(gusp_pack(space, pool, slab, csr, plain));
  *transposed = *plain;
  if (!symmetric || csr->values) {
    GUSP_TRY(transpose(space->context, &scratch, csr, &turned));
    GUSP_TRY(gusp_pack(space, pool, slab, &turned, transposed));
  }
  if (!csr->values) transposed->stencil.values.layout = transposed->overflow.values.layout = GUSP_PER_COLUMN;
  return GUSP_OK;
}

static int by_address(const void *first, const void *second) {
  const gusp_outer_link *a = first, *b = second;
  if (a->to.rank != b->to.rank) return a->to.rank - b->to.rank;
  return a->to.row != b->to.row ? a->to.row - b->to.row : a->row - b->row;
}

static gusp_status create_outer(const gusp_space *space, gusp_pool *pool, int slab, gusp_outer_links outer,
                                gusp_sparse_side *side) {
  gusp_context *context = space->context;
  GUSP_SCOPE(scratch);
  gusp_outer_link *links = outer.links;
  gusp_local *offsets, *columns, count = outer.count, ghosts = 0,
                                 rows = space->shared ? space->slabs[slab].rows : 0;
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
    GUSP_TRY(gusp_pack_scattered(space, pool, slab, &(gusp_csr){rows, offsets, columns, values, NULL},
                                 &side->outer));
  side->ghosts = gusp_pool_allocate(context, pool, (size_t)ghosts, GUSP_MAX_ROW_BYTES);
  if (!side->ghosts) return GUSP_MACHINE;
  return gusp_exchange_create(space, pool, space->comm, rows, ghosts, addresses, &side->halo);
}

/* Turns links, sorted by address, around and sends each to the rank it pointed at. */
static gusp_status reverse_outer(const gusp_space *space, gusp_pool *pool, gusp_outer_links *outer) {
  gusp_context *context = space->context;
  int rank = 0, *counts, *received;
  MPI_Comm_rank(space->comm, &rank);
  GUSP_NEW(context, pool, counts, context->size);
  GUSP_NEW(context, pool, received, context->size);
  for (gusp_outer_link *link = outer->links; link < outer->links + outer->count; link++) {
    counts[context->rank - rank + link->to.rank]++; /* the ranks of a group are consecutive */
    *link = (gusp_outer_link){link->to.row, {rank, link->row}, link->value};
  }
  GUSP_TRY(
      gusp_deal(context, pool, outer->links, sizeof *outer->links, counts, (void **)&outer->links, received));
  outer->count = 0;
  for (int r = 0; r < context->size; r++) outer->count += received[r];
  return GUSP_OK;
}

static void narrow_plain_chunks(const gusp_space *space, gusp_outer_links outer, gusp_sparse_slab *part) {
  int rank = 0;
  MPI_Comm_rank(space->comm, &rank);
  for (const gusp_outer_link *link = outer.links; link < outer.links + outer.count; link++) {
    int chunk = link->row / GUSP_CHUNK_ROWS; /* a shared slab is one period */
    if (link->to.rank < rank)
      part->first_plain = GUSP_MAX(part->first_plain, chunk + 1);
    else
      part->end_plain = GUSP_MIN(part->end_plain, chunk);
  }
}

static gusp_status connect_slab(const gusp_space *space, gusp_pool *pool, int slab, gusp_outer_links outer,
                                gusp_sparse_slab *part) {
  GUSP_SCOPE(scratch);
  for (int side = 0; side < 2; side++) {
    if (side) GUSP_TRY(reverse_outer(space, &scratch, &outer));
    GUSP_TRY(create_outer(space, pool, slab, outer, &part->side[side]));
    narrow_plain_chunks(space, outer, part);
  }
  return GUSP_OK;
}

gusp_status gusp_sparse_create(gusp_space *space, gusp_pool *pool, const gusp_csr *inner, bool symmetric,
                               const gusp_outer_links *outer, gusp_sparse *sparse) {
  sparse->kind = &gusp_sparse_listed;
  GUSP_NEW(space->context, pool, sparse->slabs, space->slab_count);
  for (int slab = 0; slab < space->slab_count; slab++) {
    gusp_sparse_slab *part = &sparse->slabs[slab];
    if (!space->slabs[slab].copies) {
      *part = part[-1];
      continue;
    }
    GUSP_TRY(create_inner(space, pool, slab, &inner[slab], symmetric, part));
    if (space->any_shared) GUSP_TRY(connect_slab(space, pool, slab, outer[slab], part));
  }
  return GUSP_OK;
}

static gusp_status list_outer(gusp_context *context, gusp_pool *pool, const gusp_csr *csr,
                              const gusp_ghosts *ghosts, gusp_outer_links *outer) {
  GUSP_NEW(context, pool, outer->links, outer->count = csr->offsets[csr->rows]);
  for (gusp_local row = 0; row < csr->rows; row++)
    for (gusp_local k = csr->offsets[row]; k < csr->offsets[row + 1]; k++) {
      gusp_local ghost = csr->columns[k];
      outer->links[k] = (gusp_outer_link){row, {ghosts->rank[ghost], ghosts->row[ghost]}, csr->values[k]};
    }
  return GUSP_OK;
}

static gusp_status create_listed(gusp_space *space, gusp_pool *pool, const gusp_panel *panel,
                                 const gusp_matrix *matrix, gusp_sparse *sparse) {
  GUSP_SCOPE(scratch);
  gusp_outer_links *outer;
  GUSP_NEW(space->context, &scratch, outer, panel->slab_count);
  for (int s = 0; panel->shared && s < panel->slab_count; s++)
    GUSP_TRY(list_outer(space->context, &scratch, &matrix->outer[s], &panel->ghosts[s], &outer[s]));
  return gusp_sparse_create(space, pool, matrix->inner, matrix->symmetrizable, outer, sparse);
}

const gusp_sparse_kind gusp_sparse_listed = {.create = create_listed};

gusp_status gusp_sparse_from_panel(gusp_space *space, gusp_pool *pool, const gusp_panel *panel, int index,
                                   gusp_sparse *sparse) {
  static const gusp_sparse_kind *const kinds[GUSP_KINDS] = {[GUSP_KIND_LISTED] = &gusp_sparse_listed,
                                                            [GUSP_KIND_GROUPS] = &gusp_sparse_groups,
                                                            [GUSP_KIND_TILED] = &gusp_sparse_tiled};
  const gusp_matrix *matrix = &panel->matrices[index];
  *sparse = (gusp_sparse){.kind = kinds[matrix->kind->number],
                          .row_norm = matrix->row_norm,
                          .radius = matrix->row_norm,
                          .real_spectrum = matrix->symmetrizable};
  return sparse->kind->create(space, pool, panel, matrix, sparse);
}
