#include "effects/levels.h"

#include "base/collective.h"
#include <string.h>

/* Numbers the touched levels by counting bits, which takes little memory however many levels there are. */
static gusp_status index_rows(gusp_levels *levels, gusp_pool *pool, const gusp_code *level) {
  gusp_context *context = levels->space->context;
  GUSP_SCOPE(scratch);
  gusp_local rows = levels->space->rows, words = levels->count / 64 + 1, *before;
  uint64_t *bits;
  GUSP_NEW(context, &scratch, bits, words);
  GUSP_NEW(context, &scratch, before, words + 1);
  for (gusp_local row = 0; row < rows; row++) bits[level[row] / 64] |= (uint64_t)1 << level[row] % 64;
  for (gusp_local word = 0; word < words; word++)
    before[word + 1] = before[word] + __builtin_popcountll(bits[word]);
  levels->touched = before[words];
  GUSP_NEW(context, pool, levels->codes, levels->touched);
  GUSP_NEW(context, pool, levels->index, rows);
  for (gusp_local row = 0; row < rows; row++) {
    gusp_code code = level[row];
    uint64_t word = bits[code / 64];
    levels->index[row] = before[code / 64] +
                         (~word ? __builtin_popcountll(word & (((uint64_t)1 << code % 64) - 1)) : code % 64);
    levels->codes[levels->index[row]] = code;
  }
  return GUSP_OK;
}

static gusp_status connect_owners(gusp_levels *levels, gusp_pool *pool) {
  gusp_context *context = levels->space->context;
  GUSP_SCOPE(scratch);
  gusp_address *addresses;
  GUSP_NEW(context, &scratch, addresses, levels->touched);

  for (gusp_local i = 0; i < levels->touched; i++) {
    int owner = gusp_share_owner(levels->count, context->size, levels->codes[i]);
    addresses[i] = (gusp_address){
        owner, (gusp_local)(levels->codes[i] - gusp_share_start(levels->count, context->size, owner))};
  }
  return gusp_exchange_create(levels->space, pool, context->comm, levels->owned, levels->touched, addresses,
                              &levels->exchange);
}

gusp_status gusp_levels_create(gusp_space *space, gusp_pool *pool, gusp_code count, const gusp_code *level,
                               gusp_levels *levels) {
  gusp_context *context = space->context;
  *levels = (gusp_levels){.space = space,
                          .count = count,
                          .first = (gusp_code)gusp_share_start(count, context->size, context->rank)};
  levels->owned = (gusp_local)gusp_share_start(count, context->size, context->rank + 1) - levels->first;
  GUSP_TRY(index_rows(levels, pool, level));
  int coincide = levels->touched == levels->owned &&
                 (!levels->owned || (levels->codes[0] == levels->first &&
                                     levels->codes[levels->owned - 1] == levels->first + levels->owned - 1));
  GUSP_TRY(gusp_reduce(context, &coincide, 1, MPI_INT, MPI_LAND));
  if (!coincide) GUSP_TRY(connect_owners(levels, pool));
  GUSP_SCOPE(scratch);
  double *table;
  GUSP_NEW(context, &scratch, table, levels->touched);
  GUSP_NEW(context, pool, levels->inverse_sizes, levels->owned);
  for (gusp_local row = 0; row < space->rows; row++) table[levels->index[row]]++;
  GUSP_TRY(gusp_levels_collect(levels, gusp_kernel_get(GUSP_VECTOR), table, levels->inverse_sizes));
  for (gusp_local i = 0; i < levels->owned; i++) levels->inverse_sizes[i] = 1 / levels->inverse_sizes[i];
  return GUSP_OK;
}

gusp_status gusp_levels_spread(const gusp_levels *levels, const gusp_kernel *kernel, const double *owned,
                               void *table) {
  if (!levels->exchange)
    return kernel->narrow(levels->owned, owned, table), gusp_agree(levels->space->context, GUSP_OK);
  GUSP_SCOPE(scratch);
  void *narrow = NULL;
  if (kernel->single)
    GUSP_TRY(gusp_space_lend(levels->space, &scratch, (size_t)levels->owned * kernel->row_bytes, &narrow));
  GUSP_TRY(gusp_agree(levels->space->context, GUSP_OK));
  if (kernel->single) kernel->narrow(levels->owned, owned, narrow);
  return gusp_exchange_fetch(levels->exchange, kernel->row_bytes, kernel->single ? narrow : owned, table);
}

gusp_status gusp_levels_collect(const gusp_levels *levels, const gusp_kernel *kernel, const void *table,
                                double *owned) {
  if (!levels->exchange)
    return kernel->widen(levels->owned, table, owned), gusp_agree(levels->space->context, GUSP_OK);
  GUSP_SCOPE(scratch);
  void *wide = NULL;
  if (kernel->single)
    GUSP_TRY(
        gusp_space_lend(levels->space, &scratch, (size_t)levels->touched * 2 * kernel->row_bytes, &wide));
  GUSP_TRY(gusp_agree(levels->space->context, GUSP_OK));
  if (kernel->single) kernel->widen(levels->touched, table, wide);
  memset(owned, 0, (size_t)levels->owned * (size_t)kernel->width * sizeof *owned);
  return gusp_exchange_add(levels->exchange, kernel->width, kernel->single ? wide : table, owned);
}

gusp_status gusp_levels_total(const gusp_levels *levels, const double *values, double *owned, double *table) {
  const gusp_kernel *kernel = gusp_kernel_get(GUSP_VECTOR);
  memset(table, 0, (size_t)levels->touched * sizeof *table);
  kernel->scatter(levels->space->rows, levels->index, values, table);
  GUSP_TRY(gusp_levels_collect(levels, kernel, table, owned));
  return gusp_levels_spread(levels, kernel, owned, table);
}

gusp_status gusp_levels_total_rows(const gusp_levels *levels, double *values) {
  GUSP_SCOPE(scratch);
  double *owned, *table;
  GUSP_NEW(levels->space->context, &scratch, owned, levels->owned);
  GUSP_NEW(levels->space->context, &scratch, table, levels->touched);
  GUSP_TRY(gusp_levels_total(levels, values, owned, table));
  for (gusp_local row = 0; row < levels->space->rows; row++) values[row] = table[levels->index[row]];
  return GUSP_OK;
}
