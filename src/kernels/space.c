#include "kernels/space.h"

#include "base/collective.h"

struct gusp_loan {
  gusp_pool pool;
  gusp_space *space;
  size_t bytes;
  void *memory;
};

static size_t drop_idle(gusp_space *space, int slot) {
  if (!space->idle[slot]) return 0;
  size_t bytes = space->idle[slot]->bytes;
  gusp_pool_clear(&space->idle[slot]->pool);
  space->idle[slot] = NULL;
  return bytes;
}

static void close_space(void *object) {
  gusp_space *space = object;
  for (int slot = 0; slot < GUSP_IDLE_LOANS; slot++) drop_idle(space, slot);
  if (space->scratch) gusp_pool_clear(&space->scratch->pool);
  for (int count = 1; count <= GUSP_MAX_WIDTH; count *= 2) MPI_Type_free(&space->doubles[count]);
}

static gusp_status cut_chunks(gusp_space *space, gusp_pool *pool) {
  GUSP_NEW(space->context, pool, space->first_chunk, space->slab_count + 1);
  GUSP_NEW(space->context, pool, space->chunks, space->rows / GUSP_CHUNK_ROWS + space->periods);
  int count = 0;
  for (int s = 0; s < space->slab_count; s++) {
    const gusp_slab *slab = &space->slabs[s];
    for (gusp_code t = slab->first_period; t < slab->first_period + slab->periods; t++) {
      gusp_local end = space->period_start[t + 1] - slab->first_row;
      for (gusp_local row = space->period_start[t] - slab->first_row; row < end; row += GUSP_CHUNK_ROWS)
        space->chunks[count++] = (gusp_chunk){row, GUSP_MIN(row + GUSP_CHUNK_ROWS, end), t};
    }
    space->first_chunk[s + 1] = count;
  }
  return GUSP_OK;
}

gusp_status gusp_space_create(gusp_context *context, gusp_pool *pool, MPI_Comm comm, int slab_count,
                              const gusp_slab *slabs, gusp_code periods, const gusp_code *period,
                              gusp_space **created) {
  gusp_space *space;
  GUSP_NEW(context, pool, space, 1);
  int size = 1;
  MPI_Comm_size(comm, &size);
  *space = (gusp_space){.context = context,
                        .comm = comm,
                        .shared = size > 1,
                        .periods = periods,
                        .slab_count = slab_count,
                        .slabs = slabs};
  for (int count = 1; count <= GUSP_MAX_WIDTH; count *= 2) {
    MPI_Type_contiguous(count, MPI_DOUBLE, &space->doubles[count]);
    MPI_Type_commit(&space->doubles[count]);
  }
  GUSP_TRY(gusp_pool_defer(context, pool, close_space, space));
  for (int s = 0; s < slab_count; s++) {
    space->rows += slabs[s].rows;
    space->longest_slab = GUSP_MAX(space->longest_slab, slabs[s].rows);
  }
  GUSP_NEW(context, pool, space->period_start, periods + 1);
  gusp_local row = 0;
  for (gusp_code t = 0; t < periods; t++) {
    while (row < space->rows && (!period || period[row] == t)) row++;
    space->period_start[t + 1] = row;
  }
  *created = space;
  GUSP_TRY(cut_chunks(space, pool));
  GUSP_TRY(gusp_reduce(context, &size, 1, MPI_INT, MPI_MAX));
  space->any_shared = size > 1;
  return GUSP_OK;
}

gusp_status gusp_space_reserve_scratch(const gusp_space *space, int first, int count) {
  gusp_scratch_area *area = space->scratch;
  for (void **slot = area->slot + first; slot < area->slot + first + count; slot++) {
    if (!*slot)
      *slot = gusp_pool_reserve(space->context, &area->pool, (size_t)area->rows, GUSP_MAX_ROW_BYTES);
    if (!*slot) return GUSP_MACHINE;
  }
  return GUSP_OK;
}

gusp_status gusp_space_renew_scratch(const gusp_space *space) {
  gusp_pool_clear(&space->scratch->pool);
  for (int slot = 0; slot < GUSP_SLOTS; slot++) {
    if (!space->scratch->slot[slot]) continue;
    space->scratch->slot[slot] = NULL;
    GUSP_TRY(gusp_space_reserve_scratch(space, slot, 1));
  }
  return GUSP_OK;
}

static void take_back(void *object) {
  struct gusp_loan *loan = object;
  int slot = 0;
  while (slot < GUSP_IDLE_LOANS - 1 && loan->space->idle[slot]) slot++;
  drop_idle(loan->space, slot);
  loan->space->idle[slot] = loan;
}

static struct gusp_loan *reuse(gusp_space *space, size_t bytes) {
  int best = -1;
  for (int slot = 0; slot < GUSP_IDLE_LOANS; slot++) {
    const struct gusp_loan *loan = space->idle[slot];
    if (!loan || loan->bytes < bytes || loan->bytes > 2 * bytes) continue;
    if (best < 0 || loan->bytes < space->idle[best]->bytes) best = slot;
  }
  if (best < 0) return NULL;
  struct gusp_loan *loan = space->idle[best];
  space->idle[best] = NULL;
  return loan;
}

static gusp_status lend(gusp_space *space, gusp_pool *pool, size_t bytes, void **memory) {
  struct gusp_loan *loan = reuse(space, bytes);
  if (!loan) {
    size_t freed = 0; /* so that idle memory never raises the peak */
    for (int slot = 0; slot < GUSP_IDLE_LOANS && freed < bytes; slot++) freed += drop_idle(space, slot);
    GUSP_SCOPE(own);
    char *fresh;
    GUSP_NEW(space->context, &own, loan, 1);
    GUSP_RESERVE(space->context, &own, fresh, bytes);
    *loan = (struct gusp_loan){own, space, bytes, fresh};
    own = (gusp_pool){0};
  }
  *memory = loan->memory;
  return gusp_pool_defer(space->context, pool, take_back, loan);
}

gusp_status gusp_space_lend(gusp_space *space, gusp_pool *pool, size_t bytes, void **memory) {
  GUSP_TRY(lend(space, pool, bytes, memory));
  /* Only the halo of a shared slab is exchanged without agreeing first. */
  return space->any_shared ? gusp_agree(space->context, GUSP_OK) : GUSP_OK;
}
