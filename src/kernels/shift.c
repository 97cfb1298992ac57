#include "kernels/shift.h"

/* y = a x + b z on one row. A factor of zero does not read its row, which may hold anything. */
#define COMBINE(type, width)                                                                                 \
  {                                                                                                          \
    type sum[width];                                                                                         \
    for (int c = 0; c < (width); c++) sum[c] = 0;                                                            \
    if (a != 0)                                                                                              \
      for (int c = 0; c < (width); c++) sum[c] = (type)a * ((const type *)x)[c];                             \
    if (b != 0)                                                                                              \
      for (int c = 0; c < (width); c++) sum[c] += (type)b * ((const type *)z)[c];                            \
    for (int c = 0; c < (width); c++) ((type *)y)[c] = sum[c];                                               \
    return;                                                                                                  \
  }

static inline __attribute__((always_inline)) void combine_row(gusp_format format, double a, const void *x,
                                                              double b, const void *z, void *y) {
  switch (format) {
  case GUSP_VECTOR:
    COMBINE(double, 1)
  case GUSP_DOUBLE4:
    COMBINE(double, 4)
  case GUSP_DOUBLE8:
    COMBINE(double, 8)
  case GUSP_DOUBLE16:
    COMBINE(double, 16)
  case GUSP_FLOAT4:
    COMBINE(float, 4)
  default:
    COMBINE(float, 16)
  }
}

static const void *linked_row(const gusp_timeline *timeline, gusp_time_side side, gusp_local row,
                              gusp_block source) {
  return gusp_timeline_item(timeline, side, row, source.data, source.kernel->row_bytes);
}

void gusp_time_combine(const gusp_timeline *timeline, const gusp_time_rule *rule, gusp_code period,
                       gusp_block x, gusp_block source, gusp_block y) {
  const gusp_code *earlier = timeline->side[GUSP_EARLIER].gap, *gaps = timeline->side[rule->side].gap;
  gusp_format format = y.kernel->format;
  for (gusp_local row = y.space->period_start[period]; row < y.space->period_start[period + 1]; row++) {
    double scale = rule->scale[earlier[row]], link = rule->link && gaps[row] ? rule->link[gaps[row]] : 0;
    const void *own = gusp_block_row(x, row - x.first_row);
    combine_row(format, scale * rule->own[earlier[row]], own, scale * link,
                link != 0 ? linked_row(timeline, rule->side, row, source) : own,
                gusp_block_row(y, row - y.first_row));
  }
}

void gusp_shift_period(const gusp_timeline *timeline, gusp_time_side side, gusp_code period, double a,
                       gusp_block source, double b, gusp_block y) {
  const gusp_code *gaps = timeline->side[side].gap;
  gusp_format format = y.kernel->format;
  for (gusp_local row = y.space->period_start[period]; row < y.space->period_start[period + 1]; row++) {
    void *target = gusp_block_row(y, row - y.first_row);
    combine_row(format, b, target, gaps[row] == 1 ? a : 0,
                gaps[row] == 1 ? linked_row(timeline, side, row, source) : target, target);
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
