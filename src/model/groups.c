#include "model/groups.h"

#include "base/collective.h"

#include <math.h>

gusp_status gusp_groups_count(gusp_context *context, gusp_pool *pool, gusp_local rows, gusp_coding groups,
                              const uint8_t *skipped, gusp_global **counts) {
  GUSP_NEW(context, pool, *counts, groups.levels);
  for (gusp_local row = 0; row < rows; row++)
    if (groups.code[row] >= 0 && !(skipped && skipped[row])) (*counts)[groups.code[row]]++;
  return gusp_reduce(context, *counts, (size_t)groups.levels, MPI_INT64_T, MPI_SUM);
}

gusp_status gusp_groups_mean(gusp_context *context, gusp_pool *pool, gusp_local rows, gusp_coding groups,
                             const double *values, double **means) {
  GUSP_NEW(context, pool, *means, 2 * (size_t)groups.levels);
  double *sums = *means, *counts = sums + groups.levels;
  for (gusp_local row = 0; row < rows; row++)
    if (groups.code[row] >= 0 && !isnan(values[row]))
      sums[groups.code[row]] += values[row], counts[groups.code[row]]++;
  GUSP_TRY(gusp_sum(context, sums, 2 * (size_t)groups.levels));
  for (gusp_code level = 0; level < groups.levels; level++)
    sums[level] = counts[level] > 0 ? sums[level] / counts[level] : NAN;
  return GUSP_OK;
}

gusp_status gusp_groups_fill_numbers(gusp_context *context, gusp_local rows, gusp_coding groups,
                                     double *values) {
  GUSP_SCOPE(scratch);
  enum { SUM, COUNT };
  double *means, all[2] = {0};
  GUSP_TRY(gusp_groups_mean(context, &scratch, rows, groups, values, &means));
  for (gusp_local row = 0; row < rows; row++)
    if (!isnan(values[row])) all[SUM] += values[row], all[COUNT]++;
  GUSP_TRY(gusp_sum(context, all, 2));
  for (gusp_local row = 0; row < rows; row++) {
    if (isnan(values[row]) && groups.code[row] >= 0) values[row] = means[groups.code[row]];
    if (isnan(values[row])) values[row] = all[SUM] / fmax(all[COUNT], 1);
  }
  return GUSP_OK;
}

/* Per row, the number of rows that share its level and its code. */
static gusp_status count_alike(gusp_context *context, gusp_local rows, gusp_coding groups, gusp_coding codes,
                               gusp_code *alike) {
  GUSP_SCOPE(scratch);
  gusp_coding pairs = {alike, 0};
  gusp_global *counts;
  for (gusp_local row = 0; row < rows; row++)
    alike[row] = codes.code[row] < 0 ? codes.levels : codes.code[row];
  GUSP_TRY(gusp_levels_number(context, rows, &groups, &(gusp_coding){alike, codes.levels + 1}, alike,
                              &pairs.levels));
  GUSP_TRY(gusp_groups_count(context, &scratch, rows, pairs, NULL, &counts));
  for (gusp_local row = 0; row < rows; row++) alike[row] = (gusp_code)GUSP_MIN(counts[alike[row]], INT32_MAX);
  return GUSP_OK;
}

/* A code's vote has its frequency in the high half, and in the low half its distance from `levels`. */
gusp_status gusp_groups_fill_codes(gusp_context *context, gusp_local rows, gusp_coding groups,
                                   gusp_code *codes, gusp_code levels) {
  GUSP_SCOPE(scratch);
  gusp_code *alike;
  gusp_global *best;
  GUSP_NEW(context, &scratch, alike, rows);
  GUSP_NEW(context, &scratch, best, (size_t)groups.levels + 1);
  gusp_global *of_all = &best[groups.levels];
  GUSP_TRY(count_alike(context, rows, groups, (gusp_coding){codes, levels}, alike));
  for (gusp_local row = 0; row < rows; row++) {
    if (codes[row] < 0) continue;
    gusp_global vote = (gusp_global)alike[row] << 32 | (levels - codes[row]);
    best[groups.code[row]] = GUSP_MAX(best[groups.code[row]], vote);
    *of_all = GUSP_MAX(*of_all, levels - codes[row]);
  }
  GUSP_TRY(gusp_reduce(context, best, (size_t)groups.levels + 1, MPI_INT64_T, MPI_MAX));
  for (gusp_local row = 0; row < rows; row++) {
    gusp_global vote = best[groups.code[row]] ? best[groups.code[row]] : *of_all;
    if (codes[row] < 0) codes[row] = vote ? levels - (gusp_code)(vote & INT32_MAX) : 0;
  }
  return GUSP_OK;
}

/* Crossing the two then adds no level. */
gusp_status gusp_groups_are_nested(gusp_context *context, gusp_local rows, gusp_coding inner,
                                   gusp_coding outer, bool *nested) {
  GUSP_SCOPE(scratch);
  gusp_code *pairs, pair_count = 0;
  GUSP_NEW(context, &scratch, pairs, rows);
  GUSP_TRY(gusp_levels_number(context, rows, &inner, &outer, pairs, &pair_count));
  *nested = pair_count == inner.levels;
  return GUSP_OK;
}

gusp_status gusp_groups_are_constant(gusp_context *context, gusp_local rows, gusp_coding groups,
                                     const double *values, bool *constant) {
  GUSP_SCOPE(scratch);
  double *largest;
  int varies = false;
  GUSP_NEW(context, &scratch, largest, groups.levels);
  for (gusp_code level = 0; level < groups.levels; level++) largest[level] = -INFINITY;
  for (gusp_local row = 0; row < rows; row++)
    if (groups.code[row] >= 0) largest[groups.code[row]] = fmax(largest[groups.code[row]], values[row]);
  GUSP_TRY(gusp_reduce(context, largest, (size_t)groups.levels, MPI_DOUBLE, MPI_MAX));
  for (gusp_local row = 0; row < rows; row++)
    varies |= groups.code[row] >= 0 && values[row] < largest[groups.code[row]];
  GUSP_TRY(gusp_reduce(context, &varies, 1, MPI_INT, MPI_MAX));
  *constant = !varies;
  return GUSP_OK;
}
