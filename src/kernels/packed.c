#include "kernels/packed.h"

static gusp_local length_of(const gusp_csr *csr, gusp_local row) {
  return csr->offsets[row + 1] - csr->offsets[row];
}

static gusp_status set_values(gusp_context *context, gusp_pool *pool, gusp_value_layout layout, size_t count,
                              const double *wide, gusp_link_values *values) {
  size_t spacing = layout == GUSP_PER_LINK ? 1 : GUSP_INDEX_STEP / sizeof(float);
  float *single;
  GUSP_RESERVE(context, pool, single, count * spacing);
  for (size_t i = 0; i < count; i++) single[i * spacing] = (float)wide[i];
  *values = (gusp_link_values){layout, wide, single};
  return GUSP_OK;
}

/* Costs are in links of the stencil. */
static int best_width(const gusp_csr *csr) {
  enum { WIDEST = 256 };
  const double overflow_link = 1.5, overflow_row = 12;
  gusp_global rows[WIDEST + 1] = {0}, longer = csr->rows, beyond = csr->offsets[csr->rows];
  for (gusp_local row = 0; row < csr->rows; row++) rows[GUSP_MIN(length_of(csr, row), WIDEST)]++;
  int best = 0;
  double least = 0;
  for (int width = 0; width < WIDEST && longer; width++, beyond -= longer) {
    longer -= rows[width];
    int even = width + width % 2;
    double cost = (double)even * csr->rows + overflow_link * (double)beyond + overflow_row * (double)longer;
    if (!width || cost < least) best = even, least = cost;
  }
  return best;
}

static gusp_status pack_stencil(gusp_context *context, gusp_pool *pool, const gusp_csr *csr,
                                gusp_stencil *stencil) {
  gusp_local width = stencil->width = best_width(csr);
  size_t size = (size_t)csr->rows * (size_t)width, to = 0;
  uint32_t *columns;
  double *values = NULL;
  float *pads = NULL;
  GUSP_RESERVE(context, pool, columns, size);
  if (csr->values) GUSP_NEW(context, pool, values, size);
  if (!csr->values) GUSP_RESERVE(context, pool, pads, csr->rows);
  for (gusp_local row = 0; row < csr->rows; row++, to += (size_t)width) {
    gusp_local spare = GUSP_MAX(width - length_of(csr, row), 0), from = csr->offsets[row] - spare;
    for (gusp_local k = 0; k < width; k++)
      columns[to + (size_t)k] = (uint32_t) * (k < spare ? &row : &csr->columns[from + k]) * GUSP_INDEX_STEP;
    for (gusp_local k = spare; values && k < width; k++) values[to + (size_t)k] = csr->values[from + k];
    if (pads) pads[row] = (float)spare;
  }
  stencil->columns = columns;
  stencil->pads = pads;
  return values ? set_values(context, pool, GUSP_PER_LINK, size, values, &stencil->values)
                : set_values(context, pool, GUSP_PER_ROW, (size_t)csr->rows, csr->scale, &stencil->values);
}

typedef struct {
  const gusp_csr *csr;
  gusp_local width;
  gusp_run *runs;
  uint32_t *rows, *columns;
  double *values;
  gusp_local run_count, row_count, link_count;
} packer;

/* Lists the rows that overflow, by length. Those too long to tell apart here form runs only where equal ones
 * meet. */
static gusp_local sort_by_length(const packer *pack, gusp_chunk chunk, gusp_local *order) {
  enum { LENGTHS = 32 };
  gusp_local next[LENGTHS + 1] = {0}, count = 0;
  for (gusp_local row = chunk.begin; row < chunk.end; row++) {
    gusp_local length = length_of(pack->csr, row) - pack->width;
    if (length > 0) next[GUSP_MIN(length, LENGTHS - 1) + 1]++, count++;
  }
  for (int length = 0; length < LENGTHS; length++) next[length + 1] += next[length];
  for (gusp_local row = chunk.begin; count && row < chunk.end; row++) {
    gusp_local length = length_of(pack->csr, row) - pack->width;
    if (length > 0) order[next[GUSP_MIN(length, LENGTHS - 1)]++] = row;
  }
  return count;
}

static void pack_chunk(packer *pack, gusp_chunk chunk) {
  const gusp_csr *csr = pack->csr;
  gusp_local order[GUSP_CHUNK_ROWS] = {0}, last_length = 0, count = sort_by_length(pack, chunk, order);
  for (gusp_local i = 0; i < count; i++) {
    gusp_local row = order[i], length = length_of(csr, row) - pack->width,
               from = csr->offsets[row] + pack->width, to = pack->link_count;
    if (length != last_length) pack->runs[pack->run_count++] = (gusp_run){length, 0, pack->row_count, to};
    last_length = length;
    pack->runs[pack->run_count - 1].count++;
    pack->rows[pack->row_count++] = (uint32_t)row * GUSP_INDEX_STEP;
    for (gusp_local k = 0; k < length; k++)
      pack->columns[to + k] = (uint32_t)csr->columns[from + k] * GUSP_INDEX_STEP;
    for (gusp_local k = 0; pack->values && k < length; k++) pack->values[to + k] = csr->values[from + k];
    pack->link_count += length;
  }
}

static gusp_status pack_overflow(const gusp_space *space, gusp_pool *pool, int slab, const gusp_csr *csr,
                                 gusp_packed *packed) {
  gusp_context *context = space->context;
  GUSP_SCOPE(scratch);
  int chunks = space->first_chunk[slab + 1] - space->first_chunk[slab];
  packer pack = {.csr = csr, .width = packed->stencil.width};
  gusp_local rows = 0, links = 0;
  gusp_run *runs;
  for (gusp_local row = 0; row < csr->rows; row++) {
    gusp_local length = GUSP_MAX(length_of(csr, row) - pack.width, 0);
    rows += length > 0, links += length;
  }
  GUSP_NEW(context, pool, packed->first_run, chunks + 1);
  GUSP_RESERVE(context, pool, pack.rows, rows);
  GUSP_RESERVE(context, pool, pack.columns, links);
  if (csr->values) GUSP_NEW(context, pool, pack.values, links);
  GUSP_RESERVE(context, &scratch, pack.runs, rows);
  for (int chunk = 0; rows && chunk < chunks; chunk++) {
    pack_chunk(&pack, space->chunks[space->first_chunk[slab] + chunk]);
    packed->first_run[chunk + 1] = pack.run_count;
  }
  GUSP_NEW(context, pool, runs, packed->runs = pack.run_count);
  for (gusp_local i = 0; i < pack.run_count; i++) runs[i] = pack.runs[i];
  packed->overflow = (gusp_overflow){runs, pack.rows, pack.columns, packed->stencil.values};
  return csr->values
             ? set_values(context, pool, GUSP_PER_LINK, (size_t)links, pack.values, &packed->overflow.values)
             : GUSP_OK;
}

gusp_status gusp_pack(const gusp_space *space, gusp_pool *pool, int slab, const gusp_csr *csr,
                      gusp_packed *packed) {
  if (csr->rows >= GUSP_MAX_SLAB_ROWS)
    return GUSP_FAIL(space->context, GUSP_MACHINE,
                     "one rank's share of a period passes 2^29 rows; use more ranks");
  GUSP_TRY(pack_stencil(space->context, pool, csr, &packed->stencil));
  return pack_overflow(space, pool, slab, csr, packed);
}

gusp_status gusp_pack_scattered(const gusp_space *space, gusp_pool *pool, int slab, const gusp_csr *csr,
                                gusp_packed *packed) {
  packed->stencil = (gusp_stencil){0};
  return pack_overflow(space, pool, slab, csr, packed);
}
