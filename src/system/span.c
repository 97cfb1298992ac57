#include "system/span.h"

#include <string.h>

gusp_span gusp_span_of(gusp_space *space, int count, const gusp_columns *sets) {
  gusp_span span = {space, count, sets, 0};
  for (int s = 0; s < count; s++) span.owned += sets[s].levels.owned;
  return span;
}

size_t gusp_span_start(const gusp_span *span, int set, const gusp_kernel *kernel) {
  return (size_t)gusp_span_of(span->space, set, span->sets).owned * (size_t)kernel->width;
}

gusp_status gusp_span_new_levels(const gusp_span *span, gusp_pool *pool, const gusp_kernel *kernel,
                                 double **levels) {
  size_t bytes = gusp_span_start(span, span->count, kernel) * sizeof **levels;
  GUSP_TRY(gusp_space_lend(span->space, pool, bytes, (void **)levels));
  memset(*levels, 0, bytes);
  return GUSP_OK;
}

/* Sums over many rows are kept in double precision. */
static const gusp_kernel *sum_kernel(const gusp_columns *set, const gusp_kernel *kernel) {
  return set->few_rows ? kernel : gusp_kernel_get(kernel->wide);
}

static size_t part_bytes(const gusp_columns *set, const gusp_kernel *kernel) {
  return (size_t)set->levels.touched * sum_kernel(set, kernel)->row_bytes;
}

/* Sets are gathered last to first, so that one which takes rows has the last word. */
static gusp_status new_table(const gusp_span *span, gusp_pool *pool, const gusp_kernel *kernel,
                             gusp_level_table *table) {
  size_t bytes = 0;
  char *memory;
  *table = (gusp_level_table){.span = *span, .kernel = kernel};
  GUSP_NEW(span->space->context, pool, table->parts, span->count);
  for (int s = 0; s < span->count; s++) bytes += part_bytes(&span->sets[s], kernel);
  GUSP_TRY(gusp_space_lend(span->space, pool, bytes, (void **)&memory));
  for (int s = 0; s < span->count; memory += part_bytes(&span->sets[s++], kernel))
    table->parts[s] = (gusp_table_part){&span->sets[s], memory, s < span->count - 1};
  return GUSP_OK;
}

gusp_status gusp_span_spread(const gusp_span *span, gusp_pool *pool, const gusp_kernel *kernel,
                             const double *levels, gusp_level_table *table) {
  GUSP_TRY(new_table(span, pool, kernel, table));
  for (int s = 0; s < span->count; s++)
    GUSP_TRY(gusp_levels_spread(&span->sets[s].levels, kernel, levels + gusp_span_start(span, s, kernel),
                                table->parts[s].data));
  return GUSP_OK;
}

gusp_status gusp_span_new_sums(const gusp_span *span, gusp_pool *pool, const gusp_kernel *kernel,
                               gusp_level_table *table) {
  GUSP_TRY(new_table(span, pool, kernel, table));
  for (int s = 0; s < span->count; s++) memset(table->parts[s].data, 0, part_bytes(&span->sets[s], kernel));
  return GUSP_OK;
}

gusp_status gusp_span_collect(const gusp_level_table *table, double *levels) {
  const gusp_span *span = &table->span;
  for (int s = 0; s < span->count; s++)
    GUSP_TRY(gusp_levels_collect(&span->sets[s].levels, sum_kernel(&span->sets[s], table->kernel),
                                 table->parts[s].data, levels + gusp_span_start(span, s, table->kernel)));
  return GUSP_OK;
}

static bool filters(const gusp_operator *error) {
  return error && !error->traits.identity;
}

gusp_status gusp_queue_gather(gusp_chain *chain, const gusp_level_table *table, gusp_operator *error,
                              gusp_way way, gusp_block y) {
  gusp_block gathered = filters(error) ? gusp_scratch(y, GUSP_SLOT_ABSORBER) : y;
  if (!table->span.count) return gusp_chain_zero(chain, y);
  for (int s = table->span.count - 1; s >= 0; s--)
    GUSP_TRY(table->span.sets[s].kind->gather(chain, &table->parts[s], way, gathered));
  return filters(error) ? gusp_queue_apply(chain, error, way, gathered, y) : GUSP_OK;
}

gusp_status gusp_queue_gather_random(gusp_chain *chain, const gusp_level_table *table, gusp_block y) {
  GUSP_TRY(gusp_chain_zero(chain, y));
  for (int s = table->span.count - 1; s >= 0; s--)
    if (table->span.sets[s].prior)
      GUSP_TRY(table->span.sets[s].kind->gather(chain, &table->parts[s], (gusp_way){0}, y));
  return GUSP_OK;
}

gusp_status gusp_queue_scatter(gusp_chain *chain, const gusp_level_table *table, gusp_operator *error,
                               gusp_way way, gusp_block x) {
  const gusp_span *span = &table->span;
  gusp_block filtered = gusp_scratch(x, GUSP_SLOT_ABSORBER);
  if (filters(error))
    GUSP_TRY(gusp_queue_apply(chain, error, gusp_way_transposed(way), x, filtered));
  else if (span->count && span->sets->takes_rows)
    GUSP_TRY(gusp_chain_copy(chain, x, filtered));
  else
    filtered = x;
  for (int s = 0; s < span->count; s++)
    GUSP_TRY(span->sets[s].kind->scatter(chain, &table->parts[s], way, filtered));
  return GUSP_OK;
}

gusp_status gusp_span_expand(const gusp_span *span, gusp_operator *error, double tolerance,
                             const double *levels, gusp_block y) {
  GUSP_SCOPE(scratch);
  gusp_level_table table;
  gusp_sweep sweep;
  GUSP_TRY(gusp_span_spread(span, &scratch, y.kernel, levels, &table));
  GUSP_TRY(gusp_sweep_open(span->space, &scratch, y.kernel->format, 0, &sweep));
  GUSP_SWEEP(&sweep, gusp_queue_gather(&sweep.chain, &table, error, (gusp_way){.tolerance = tolerance},
                                       gusp_sweep_part(&sweep, y)));
  return GUSP_OK;
}

gusp_status gusp_span_contract(const gusp_span *span, gusp_operator *error, double tolerance, gusp_block x,
                               double *levels) {
  GUSP_SCOPE(scratch);
  gusp_level_table table;
  gusp_sweep sweep;
  GUSP_TRY(gusp_span_new_sums(span, &scratch, x.kernel, &table));
  GUSP_TRY(gusp_sweep_open(span->space, &scratch, x.kernel->format, 0, &sweep));
  GUSP_SWEEP(&sweep, gusp_queue_scatter(&sweep.chain, &table, error, (gusp_way){.tolerance = tolerance},
                                        gusp_sweep_part(&sweep, x)));
  return gusp_span_collect(&table, levels);
}
