#include "kernels/sweep.h"

gusp_status gusp_sweep_open(gusp_space *space, gusp_pool *pool, gusp_format format, int work_count,
                            gusp_sweep *sweep) {
  gusp_block shape = gusp_block_over(space, format, NULL);
  size_t bytes = (size_t)(space->whole ? space->rows : space->longest_slab) * shape.kernel->row_bytes;
  gusp_chain_open(shape, &sweep->chain);
  sweep->work_count = work_count;
  sweep->skips_repeats = false;
  sweep->next = 0;
  sweep->work = NULL;
  if (!work_count) return space->any_shared ? gusp_agree(space->context, GUSP_OK) : GUSP_OK;
  GUSP_NEW(space->context, pool, sweep->work, work_count);
  for (int i = 0; i < work_count; i++) GUSP_TRY(gusp_space_lend(space, pool, bytes, &sweep->work[i].data));
  return GUSP_OK; /* lending has agreed */
}

static bool find_part(gusp_sweep *sweep, gusp_block *part) {
  const gusp_space *space = part->space;
  sweep->copies = 1;
  if (space->whole) return sweep->next++ == 0;
  while (sweep->skips_repeats && sweep->next < space->slab_count && !space->slabs[sweep->next].copies)
    sweep->next++;
  if (sweep->next == space->slab_count) return false;
  const gusp_slab *slab = &space->slabs[sweep->next];
  *part = (gusp_block){space, part->kernel, NULL, slab->first_row, slab->rows, sweep->next++, 1};
  if (sweep->skips_repeats) sweep->copies = slab->copies;
  return true;
}

bool gusp_sweep_next(gusp_sweep *sweep) {
  gusp_block part = sweep->chain.shape;
  if (!find_part(sweep, &part)) {
    sweep->next = 0;
    return false;
  }
  gusp_chain_open(part, &sweep->chain);
  for (int i = 0; i < sweep->work_count; i++) {
    part.data = sweep->work[i].data;
    sweep->work[i] = part;
  }
  return true;
}

gusp_block gusp_sweep_part(const gusp_sweep *sweep, gusp_block whole) {
  return whole.space->whole ? whole : gusp_block_slab(whole, sweep->chain.shape.first_slab);
}
