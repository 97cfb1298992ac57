#include "traces/tally.h"

#include "base/collective.h"
#include <string.h>

gusp_status gusp_tally_open(gusp_context *context, gusp_pool *pool, int count, int sets, gusp_tally *tally) {
  *tally = (gusp_tally){.context = context, .count = count};
  GUSP_NEW(context, pool, tally->total, count);
  GUSP_NEW(context, pool, tally->covariance, count * count);
  GUSP_NEW(context, pool, tally->columns, sets * count * GUSP_MAX_WIDTH);
  return GUSP_OK;
}

double *gusp_tally_set(const gusp_tally *tally, int set) {
  return tally->columns + (size_t)set * (size_t)tally->count * GUSP_MAX_WIDTH;
}

gusp_status gusp_tally_close_block(gusp_tally *tally, int sets) {
  int count = tally->count;
  size_t size = (size_t)sets * (size_t)count * GUSP_MAX_WIDTH;
  GUSP_TRY(gusp_sum(tally->context, tally->columns, size));
  for (int i = 0; i < count * GUSP_MAX_WIDTH; i++) {
    double mean = 0;
    for (int set = 0; set < sets; set++) mean += gusp_tally_set(tally, set)[i] / sets;
    for (int set = 0; set < sets; set++) gusp_tally_set(tally, set)[i] -= mean;
    tally->total[i / GUSP_MAX_WIDTH] += mean;
  }
  for (int set = 0; sets > 1 && set < sets; set++) {
    const double *gap = gusp_tally_set(tally, set);
    for (int i = 0; i < count * GUSP_MAX_WIDTH; i++)
      for (int b = 0; b < count; b++)
        tally->covariance[i / GUSP_MAX_WIDTH * count + b] +=
            gap[i] * gap[b * GUSP_MAX_WIDTH + i % GUSP_MAX_WIDTH] / (sets * (sets - 1));
  }
  memset(tally->columns, 0, size * sizeof *tally->columns);
  return GUSP_OK;
}
