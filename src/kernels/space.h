/* The rows that operators act on: a panel's observations, or its units. A space also lends the memory of
 * work blocks, since fresh pages cost as much as the arithmetic on them. */
#ifndef GUSP_KERNELS_SPACE_H
#define GUSP_KERNELS_SPACE_H

#include "kernels/kernel.h"
#include "panel/panel.h"

/* Up to GUSP_CHUNK_ROWS rows of one period, counted from their slab's first row. */
typedef struct {
  gusp_local begin, end;
  gusp_code period;
} gusp_chunk;

enum { GUSP_CHUNK_ROWS = 256, GUSP_IDLE_LOANS = 32 };

/* Blocks of one part (sweep.h) that operators work in. Whoever needs a slot reserves it. */
typedef enum {
  GUSP_SLOT_POLYNOMIAL,
  GUSP_SLOT_RESPONSE,
  GUSP_SLOT_ABSORBER,                        /* two */
  GUSP_SLOT_FILTER = GUSP_SLOT_ABSORBER + 2, /* four */
  GUSP_SLOT_PRODUCT = GUSP_SLOT_FILTER + 4,  /* two */
  GUSP_SLOT_COLUMNS = GUSP_SLOT_PRODUCT + 2, /* two */
  GUSP_SLOT_TIME = GUSP_SLOT_COLUMNS + 2,    /* two */
  GUSP_SLOTS = GUSP_SLOT_TIME + 2
} gusp_slot;

typedef struct {
  gusp_pool pool;
  gusp_local rows;
  void *slot[GUSP_SLOTS];
} gusp_scratch_area;

typedef struct gusp_space {
  gusp_context *context;
  MPI_Comm comm; /* the ranks that share the slabs */
  bool shared;
  bool any_shared; /* on any rank; all then have equally many slabs, of one period each */
  bool whole;      /* some operator reaches across periods, so a sweep takes all slabs at once */
  gusp_local rows, longest_slab;
  gusp_code periods;
  gusp_local *period_start; /* periods + 1: this rank's rows of each period */
  int slab_count;
  const gusp_slab *slabs;
  int *first_chunk; /* slab_count + 1 */
  gusp_chunk *chunks;
  gusp_scratch_area *scratch;               /* may be shared by spaces that never work at the same time */
  MPI_Datatype doubles[GUSP_MAX_WIDTH + 1]; /* runs of 1, 2, 4, 8 and 16 */
  struct gusp_loan *idle[GUSP_IDLE_LOANS];
} gusp_space;

/* Collective. `period` is per row and ascends; NULL means a single period. Arguments are borrowed. */
gusp_status gusp_space_create(gusp_context *context, gusp_pool *pool, MPI_Comm comm, int slab_count,
                              const gusp_slab *slabs, gusp_code periods, const gusp_code *period,
                              gusp_space **created);

/* Collective. Lends uninitialised memory until `pool` is cleared, which must precede the space's end. */
gusp_status gusp_space_lend(gusp_space *space, gusp_pool *pool, size_t bytes, void **memory);

/* Local. Makes sure of `count` slots from `first`. */
gusp_status gusp_space_reserve_scratch(const gusp_space *space, int first, int count);

/* Local. Only the pages in use cost memory, so fresh slots save some before work on narrower blocks. */
gusp_status gusp_space_renew_scratch(const gusp_space *space);

#endif
