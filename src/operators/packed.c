#include "operators/packed.h"

typedef struct {
  const gusp_csr *csr;
  gusp_run *runs;
  uint32_t *rows, *columns;
  double *values;
  gusp_local run_count, row_count, link_count;
} packer;

static gusp_local length_of(const gusp_csr *csr, gusp_local row) {
  return csr->offsets[row + 1] - csr->offsets[row];
}

/* Rows too long to tell apart here form runs only where equal ones meet. */
static void sort_by_length(const gusp_csr *csr, gusp_chunk chunk, gusp_local *order) {
  enum { LENGTHS = 32 };
  gusp_local next[LENGTHS + 1] = {0};
  for (gusp_local row = chunk.begin; row < chunk.end; row++)
    next[GUSP_MIN(length_of(csr, row), LENGTHS - 1) + 1]++;
  for (int length = 0; length < LENGTHS; length++) next[length + 1] += next[length];
  for (gusp_local row = chunk.begin; row < chunk.end; row++)
    order[next[GUSP_MIN(length_of(csr, row), LENGTHS - 1)]++] = row;
}

static void pack_chunk(packer *pack, gusp_chunk chunk, bool skip_empty) {
  const gusp_csr *csr = pack->csr;
  gusp_local order[GUSP_CHUNK_ROWS] = {0}, last_length = -1;
  sort_by_length(csr, chunk, order);
  for (gusp_local i = 0; i < chunk.end - chunk.begin; i++) {
    gusp_local row = order[i], length = length_of(csr, row), from = csr->offsets[row], to = pack->link_count;
    if (skip_empty && !length) continue;
    if (length != last_length) pack->runs[pack->run_count++] = (gusp_run){length, 0, pack->row_count, to};
    last_length = length;
    pack->runs[pack->run_count - 1].count++;
    pack->rows[pack->row_count++] = (uint32_t)row * GUSP_INDEX_STEP;
    for (gusp_local k = 0; k < length; k++)
      pack->columns[to + k] = (uint32_t)csr->columns[from + k] * GUSP_INDEX_STEP;
    for (gusp_local k = 0; csr->values && k < length; k++) pack->values[to + k] = csr->values[from + k];
    pack->link_count += length;
  }
}

static gusp_status add_single_values(gusp_context *context, gusp_pool *pool, size_t count,
                                     gusp_stencil *stencil) {
  size_t spacing = stencil->layout == GUSP_PER_LINK ? 1 : GUSP_INDEX_STEP / sizeof(float);
  float *single;
  GUSP_NEW(context, pool, single, count * spacing);
  for (size_t i = 0; i < count; i++) single[i * spacing] = (float)stencil->values[i];
  stencil->single_values = single;
  return GUSP_OK;
}

gusp_status gusp_pack(const gusp_space *space, gusp_pool *pool, int slab, const gusp_csr *csr,
                      bool skip_empty, gusp_packed *packed) {
  gusp_context *context = space->context;
  if (csr->rows >= GUSP_MAX_SLAB_ROWS)
    return GUSP_FAIL(context, GUSP_MACHINE, "one rank's share of a period passes 2^29 rows; use more ranks");
  GUSP_SCOPE(scratch);
  gusp_local links = csr->offsets[csr->rows];
  int chunks = space->first_chunk[slab + 1] - space->first_chunk[slab];
  packer pack = {.csr = csr};
  gusp_run *runs;
  GUSP_NEW(context, pool, packed->first_run, chunks + 1);
  GUSP_NEW(context, pool, pack.rows, skip_empty ? GUSP_MIN(links, csr->rows) : csr->rows);
  GUSP_RESERVE(context, pool, pack.columns, links);
  if (csr->values) GUSP_NEW(context, pool, pack.values, links);
  GUSP_RESERVE(context, &scratch, pack.runs, csr->rows);
  for (int chunk = 0; chunk < chunks; chunk++) {
    pack_chunk(&pack, space->chunks[space->first_chunk[slab] + chunk], skip_empty);
    packed->first_run[chunk + 1] = pack.run_count;
  }
  GUSP_NEW(context, pool, runs, packed->runs = pack.run_count);
  for (gusp_local i = 0; i < pack.run_count; i++) runs[i] = pack.runs[i];
  packed->stencil = (gusp_stencil){runs,
                                   pack.rows,
                                   pack.columns,
                                   csr->values ? GUSP_PER_LINK : GUSP_PER_ROW,
                                   csr->values ? pack.values : csr->scale,
                                   NULL};
  return add_single_values(context, pool, (size_t)(csr->values ? links : csr->rows), &packed->stencil);
}
