#include "model/levels.h"

#include "base/collective.h"
#include "base/radix.h"

enum { SMALL_TABLE = 1 << 16 };

/* Where the possible keys are few, every rank marks them in a table. Replaces keys by their numbers. */
static gusp_status number_by_table(gusp_context *context, gusp_local rows, uint64_t *keys, gusp_global range,
                                   gusp_global *levels) {
  GUSP_SCOPE(scratch);
  gusp_code *table;
  GUSP_NEW(context, &scratch, table, range);
  for (gusp_local row = 0; row < rows; row++) table[keys[row]] = 1;
  GUSP_TRY(gusp_reduce(context, table, (size_t)range, MPI_INT32_T, MPI_MAX));
  for (gusp_global key = 0; key < range; key++)
    if (table[key]) table[key] = (gusp_code)(*levels)++;
  for (gusp_local row = 0; row < rows; row++) keys[row] = (uint64_t)table[keys[row]];
  return GUSP_OK;
}

/* Replaces each key by its place among the distinct ones, which it lists in `distinct` if not NULL. */
static gusp_status rank_keys(gusp_context *context, gusp_local count, uint64_t *keys, uint64_t *distinct,
                             gusp_local *distinct_count) {
  GUSP_SCOPE(scratch);
  gusp_local *items;
  uint64_t *sorted = distinct;
  GUSP_NEW(context, &scratch, items, count);
  if (!sorted) GUSP_NEW(context, &scratch, sorted, count);
  for (gusp_local i = 0; i < count; i++) items[i] = i, sorted[i] = keys[i];
  GUSP_TRY(gusp_radix_sort(context, count, sorted, items));
  *distinct_count = 0;
  for (gusp_local i = 0; i < count; i++) {
    if (!i || sorted[i] != sorted[*distinct_count - 1]) sorted[(*distinct_count)++] = sorted[i];
    keys[items[i]] = (uint64_t)*distinct_count - 1;
  }
  return GUSP_OK;
}

/* Otherwise each rank numbers an even share of the range of keys for those who ask. */
static gusp_status number_by_owners(gusp_context *context, gusp_local rows, uint64_t *keys, gusp_global range,
                                    gusp_global *levels) {
  GUSP_SCOPE(scratch);
  uint64_t *distinct, *asked, *answers;
  int *counts, *asked_counts;
  gusp_local distinct_count = 0, asked_count = 0, owned = 0;
  GUSP_NEW(context, &scratch, distinct, rows);
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_NEW(context, &scratch, asked_counts, context->size);
  GUSP_TRY(rank_keys(context, rows, keys, distinct, &distinct_count));
  for (gusp_local i = 0; i < distinct_count; i++)
    counts[gusp_share_owner(range, context->size, (gusp_global)distinct[i])]++;
  GUSP_TRY(gusp_deal(context, &scratch, distinct, sizeof *distinct, counts, (void **)&asked, asked_counts));
  for (int rank = 0; rank < context->size; rank++) asked_count += asked_counts[rank];
  GUSP_TRY(gusp_agree(context, rank_keys(context, asked_count, asked, NULL, &owned)));

  gusp_global through = *levels = owned;
  MPI_Scan(MPI_IN_PLACE, &through, 1, MPI_INT64_T, MPI_SUM, context->comm);
  GUSP_TRY(gusp_reduce(context, levels, 1, MPI_INT64_T, MPI_SUM));
  for (gusp_local i = 0; i < asked_count; i++) asked[i] += (uint64_t)(through - owned);
  GUSP_TRY(gusp_deal(context, &scratch, asked, sizeof *asked, asked_counts, (void **)&answers, counts));
  for (gusp_local row = 0; row < rows; row++) keys[row] = answers[keys[row]];
  return GUSP_OK;
}

gusp_status gusp_levels_number(gusp_context *context, gusp_local rows, const gusp_coding *major,
                               const gusp_coding *minor, gusp_code *numbers, gusp_code *levels) {
  GUSP_SCOPE(scratch);
  uint64_t *keys;
  GUSP_NEW(context, &scratch, keys, rows);
  gusp_global stride = minor ? minor->levels : 1, range = major->levels * stride, found = 0;
  for (gusp_local row = 0; row < rows; row++)
    keys[row] = (uint64_t)(major->code[row] * stride + (minor ? minor->code[row] : 0));
  GUSP_TRY((range <= SMALL_TABLE ? number_by_table : number_by_owners)(context, rows, keys, range, &found));
  if (found > INT32_MAX)
    return GUSP_FAIL(context, GUSP_INPUT, "an effect has more than 2^31 levels; cross fewer columns");
  *levels = (gusp_code)found;
  for (gusp_local row = 0; row < rows; row++) numbers[row] = (gusp_code)keys[row];
  return GUSP_OK;
}
