/* Where ranks share a slab, each pass of a wavefront keeps a band further from the cuts than the last. The
 * wedges that this leaves are then filled in pass by pass, with the other ranks' rows. */
#include "kernels/chain.h"

static const size_t cache_bytes = 700000;

void gusp_chain_open(gusp_block shape, gusp_chain *chain) {
  chain->shape = shape;
  chain->count = 0;
}

static gusp_status append(gusp_chain *chain, gusp_pass pass) {
  if (chain->count == GUSP_MOST_PASSES) GUSP_TRY(gusp_chain_run(chain));
  chain->passes[chain->count++] = pass;
  return GUSP_OK;
}

/* Only listed links can wait in the queue. A sum with any other kind is done at once, term by term. */
static gusp_status step_by_terms(gusp_chain *chain, const gusp_combination *sum, bool transposed,
                                 gusp_step step, gusp_block x, gusp_block z, gusp_block y) {
  for (int term = 0; term < sum->count; term++, step = (gusp_step){step.product, 0, 1}) {
    const gusp_sparse *matrix = sum->matrices[term];
    gusp_combination alone = {1, {matrix}, {sum->coefficients[term]}};
    if (!matrix->kind->step)
      GUSP_TRY(append(
          chain,
          (gusp_pass){
              .sum = &alone, .transposed = transposed, .step = step, .x = x.data, .z = z.data, .y = y.data}));
    GUSP_TRY(gusp_chain_run(chain));
    if (!matrix->kind->step) continue;
    GUSP_EACH_SLAB(x, slab) {
      matrix->kind->step((gusp_multiple){matrix, sum->coefficients[term], transposed}, step,
                         gusp_block_slab(x, slab), gusp_block_slab(z, slab), gusp_block_slab(y, slab));
    }
  }
  return GUSP_OK;
}

gusp_status gusp_chain_step(gusp_chain *chain, const gusp_combination *sum, bool transposed, gusp_step step,
                            gusp_block x, gusp_block z, gusp_block y) {
  for (int term = 0; term < sum->count; term++)
    if (sum->matrices[term]->kind->step) return step_by_terms(chain, sum, transposed, step, x, z, y);
  return append(
      chain,
      (gusp_pass){.sum = sum, .transposed = transposed, .step = step, .x = x.data, .z = z.data, .y = y.data});
}

gusp_status gusp_chain_call(gusp_chain *chain, gusp_row_function function, const void *user, gusp_block x,
                            gusp_block y) {
  return append(chain, (gusp_pass){.function = function, .user = user, .x = x.data, .y = y.data});
}

static void subtract(const void *user, gusp_block x, gusp_block y) {
  (void)user;
  gusp_block_combine(1, y, -1, x, y);
}

static void copy(const void *user, gusp_block x, gusp_block y) {
  (void)user;
  gusp_block_copy(x, y);
}

static void add(const void *user, gusp_block x, gusp_block y) {
  (void)user;
  gusp_block_combine(1, y, 1, x, y);
}

static void zero(const void *user, gusp_block x, gusp_block y) {
  (void)user, (void)x;
  gusp_block_zero(y);
}

gusp_status gusp_chain_add(gusp_chain *chain, gusp_block x, gusp_block y) {
  return gusp_chain_call(chain, add, NULL, x, y);
}

gusp_status gusp_chain_zero(gusp_chain *chain, gusp_block y) {
  return gusp_chain_call(chain, zero, NULL, y, y);
}

gusp_status gusp_chain_subtract(gusp_chain *chain, gusp_block x, gusp_block y) {
  return gusp_chain_call(chain, subtract, NULL, x, y);
}

gusp_status gusp_chain_copy(gusp_chain *chain, gusp_block x, gusp_block y) {
  return gusp_chain_call(chain, copy, NULL, x, y);
}

static double coefficient(const gusp_combination *sum, int term, gusp_code period) {
  return sum->coefficients[term] ? sum->coefficients[term][period] : 1;
}

static gusp_block rows_of(gusp_block shape, void *data, gusp_chunk chunk) {
  shape.data = (char *)data + (size_t)chunk.begin * shape.kernel->row_bytes;
  shape.first_row += chunk.begin;
  shape.rows = chunk.end - chunk.begin;
  return shape;
}

static void pass_on_chunk(const gusp_block *shape, const gusp_pass *pass, int index) {
  gusp_chunk chunk = shape->space->chunks[shape->space->first_chunk[shape->first_slab] + index];
  if (!pass->sum) {
    pass->function(pass->user, rows_of(*shape, pass->x, chunk), rows_of(*shape, pass->y, chunk));
    return;
  }
  for (int term = 0; term < pass->sum->count; term++) {
    gusp_step step = term ? (gusp_step){pass->step.product, 0, 1} : pass->step;
    step.product *= coefficient(pass->sum, term, chunk.period);
    const gusp_packed *matrix =
        &pass->sum->matrices[term]->slabs[shape->first_slab].side[pass->transposed].inner;
    gusp_local first_run = matrix->first_run[index], end_run = matrix->first_run[index + 1];
    shape->kernel->sweep(&matrix->stencil, chunk.begin, chunk.end, step, pass->x, pass->z, pass->y);
    if (first_run < end_run)
      shape->kernel->add_runs(&matrix->overflow, first_run, end_run, step.product, pass->x, pass->y);
  }
}

static gusp_status add_outer_links(const gusp_block *shape, const gusp_pass *pass) {
  gusp_code period = shape->space->slabs[shape->first_slab].first_period;
  for (int term = 0; pass->sum && term < pass->sum->count; term++) {
    const gusp_sparse_side *side =
        &pass->sum->matrices[term]->slabs[shape->first_slab].side[pass->transposed];
    GUSP_TRY(gusp_exchange_fetch(side->halo, shape->kernel->row_bytes, pass->x, side->ghosts));
    shape->kernel->add_runs(&side->outer.overflow, 0, side->outer.runs,
                            pass->step.product * coefficient(pass->sum, term, period), side->ghosts, pass->y);
  }
  return GUSP_OK;
}

/* In chunks. */
typedef struct {
  int count, lag, first_plain, end_plain;
} band;

static band band_of(const gusp_chain *chain) {
  int slab = chain->shape.first_slab;
  int count = chain->shape.space->first_chunk[slab + 1] - chain->shape.space->first_chunk[slab];
  band found = {count, 1, 0, count};
  for (const gusp_pass *pass = chain->passes; pass < chain->passes + chain->count; pass++)
    for (int term = 0; pass->sum && term < pass->sum->count; term++) {
      const gusp_sparse_slab *part = &pass->sum->matrices[term]->slabs[slab];
      found.lag = GUSP_MAX(found.lag, part->reach);
      found.first_plain = GUSP_MAX(found.first_plain, part->first_plain);
      found.end_plain = GUSP_MIN(found.end_plain, part->end_plain);
    }
  return found;
}

/* Whether a pass, so many chunks behind the front, needs nothing from other ranks on this chunk and
 * overwrites nothing that they or the wedges need. */
static bool is_clear(band rows, int behind, int chunk) {
  return chunk >= (rows.first_plain ? rows.first_plain + behind : 0) &&
         chunk < rows.end_plain - (rows.end_plain < rows.count ? behind : 0);
}

static gusp_status run_wavefront(const gusp_block *shape, band rows, int count, const gusp_pass *passes) {
  int behind[GUSP_MOST_PASSES] = {0};
  for (int i = 1; i < count; i++)
    behind[i] = behind[i - 1] + (passes[i - 1].sum || passes[i].sum ? rows.lag : 0);
  for (int front = 0; front < rows.count + behind[count - 1]; front++)
    for (int i = 0; i < count && behind[i] <= front; i++)
      if (is_clear(rows, behind[i], front - behind[i])) pass_on_chunk(shape, &passes[i], front - behind[i]);
  for (int i = 0; shape->space->shared && i < count; i++) {
    for (int chunk = 0; chunk < rows.count; chunk++)
      if (!is_clear(rows, behind[i], chunk)) pass_on_chunk(shape, &passes[i], chunk);
    GUSP_TRY(add_outer_links(shape, &passes[i]));
  }
  return GUSP_OK;
}

static gusp_status run_in_turn(const gusp_block *shape, int chunks, int count, const gusp_pass *passes) {
  gusp_chunk all = {.end = shape->rows};
  for (const gusp_pass *pass = passes; pass < passes + count; pass++) {
    if (!pass->sum) pass->function(pass->user, rows_of(*shape, pass->x, all), rows_of(*shape, pass->y, all));
    for (int chunk = 0; pass->sum && chunk < chunks; chunk++) pass_on_chunk(shape, pass, chunk);
    if (shape->space->shared) GUSP_TRY(add_outer_links(shape, pass));
  }
  return GUSP_OK;
}

static gusp_status run_slab(gusp_chain *chain) {
  band rows = band_of(chain);
  size_t band_bytes = (size_t)rows.lag * GUSP_CHUNK_ROWS * (3 * chain->shape.kernel->row_bytes + 48);
  int count = chain->count, most = (int)GUSP_MAX((size_t)4, cache_bytes / band_bytes);
  chain->count = 0;
  if (chain->shape.rows <= GUSP_SLAB_ROWS)
    return run_in_turn(&chain->shape, rows.count, count, chain->passes);
  for (int first = 0, fronts = (count + most - 1) / most; fronts > 0; fronts--) {
    int passes = (count - first) / fronts;
    GUSP_TRY(run_wavefront(&chain->shape, rows, passes, chain->passes + first));
    first += passes;
  }
  return GUSP_OK;
}

static void *slab_of(gusp_block shape, void *data, int slab) {
  shape.data = data;
  return data ? gusp_block_slab(shape, slab).data : NULL;
}

gusp_status gusp_chain_run(gusp_chain *chain) {
  int count = chain->count;
  if (!count) return GUSP_OK;
  if (chain->shape.slab_count == 1) return run_slab(chain);
  chain->count = 0;
  GUSP_EACH_SLAB(chain->shape, slab) {
    gusp_chain part;
    gusp_chain_open(gusp_block_slab(chain->shape, slab), &part);
    for (; part.count < count; part.count++) {
      gusp_pass *pass = &part.passes[part.count];
      *pass = chain->passes[part.count];
      pass->x = slab_of(chain->shape, pass->x, slab);
      pass->z = slab_of(chain->shape, pass->z, slab);
      pass->y = slab_of(chain->shape, pass->y, slab);
    }
    GUSP_TRY(run_slab(&part));
  }
  return GUSP_OK;
}
