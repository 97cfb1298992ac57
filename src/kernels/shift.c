#include "kernels/shift.h"

#include <string.h>

bool gusp_time_run_next(const gusp_timeline *timeline, gusp_time_side side, gusp_code period,
                        gusp_block source, gusp_time_run *run) {
  const gusp_local *start = source.space->period_start, *link = timeline->side[side].row;
  const gusp_code *earlier = timeline->side[GUSP_EARLIER].gap, *later = timeline->side[GUSP_LATER].gap;
  gusp_local begin = run->rows ? run->begin + run->rows : start[period], end = begin + 1;
  if (begin == start[period + 1]) return false;
  gusp_local step = link[begin] >= 0;
  while (end < start[period + 1] && earlier[end] == earlier[begin] && later[end] == later[begin] &&
         link[end] == link[end - 1] + step && link[end] != source.rows)
    end++;
  *run = (gusp_time_run){begin, end - begin, {earlier[begin], later[begin]}, NULL};
  if (step) run->linked = gusp_timeline_item(timeline, side, begin, source.data, source.kernel->row_bytes);
  return true;
}

void gusp_shift_period(const gusp_timeline *timeline, gusp_time_side side, gusp_code period, double a,
                       gusp_block source, double b, gusp_block y) {
  for (gusp_time_run run = {0}; gusp_time_run_next(timeline, side, period, source, &run);) {
    void *target = gusp_block_row(y, run.begin - y.first_row);
    if (run.gap[side] == 1)
      y.kernel->combine(run.rows, a, run.linked, b, b == 0 ? run.linked : target, target);
    else if (b == 0)
      memset(target, 0, (size_t)run.rows * y.kernel->row_bytes);
  }
}

gusp_status gusp_shift(const gusp_timeline *timeline, gusp_time_side side, double a, const double *scales,
                       gusp_block source, double b, gusp_block y) {
  const gusp_space *space = source.space;
  GUSP_TRY(gusp_agree(space->context, GUSP_OK));
  gusp_timeline_fetch(timeline, side, GUSP_ALL_PERIODS, source.data, source.kernel->row_bytes);
  for (gusp_code t = 0; t < space->periods; t++) {
    gusp_code later = GUSP_MIN(t + (side == GUSP_LATER), space->periods - 1);
    gusp_shift_period(timeline, side, t, scales ? a * scales[later] : a, source, b, y);
  }
  return GUSP_OK;
}
