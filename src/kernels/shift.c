#include "kernels/shift.h"

#include <string.h>

/* The two factors of a row. */
typedef struct {
  double own, link;
} factors;

/* A rule, or without one y = a L source + b y. */
typedef struct {
  const gusp_timeline *timeline;
  const gusp_time_rule *rule;
  gusp_time_side side;
  double a, b;
} request;

static inline factors factors_of(const request *asked, gusp_code earlier, gusp_code gap) {
  const gusp_time_rule *rule = asked->rule;
  if (!rule) return (factors){asked->b, gap == 1 ? asked->a : 0};
  return (factors){rule->scale[earlier] * rule->own[earlier],
                   rule->link && gap ? rule->scale[earlier] * rule->link[gap] : 0};
}

/* A factor of zero reads zeros in place of its row, which may hold anything. */
#define DEFINE_LOOP(name, type, width)                                                                       \
  static void name(request asked, gusp_local first, gusp_local end, gusp_block x, gusp_block source,         \
                   gusp_block y) {                                                                           \
    static const type zeros[width];                                                                          \
    const gusp_code *earlier = asked.timeline->side[GUSP_EARLIER].gap,                                       \
                    *gaps = asked.timeline->side[asked.side].gap;                                            \
    for (gusp_local row = first; row < end; row++) {                                                         \
      factors f = factors_of(&asked, earlier[row], gaps[row]);                                               \
      const type *own = f.own != 0 ? (const type *)x.data + (size_t)(row - x.first_row) * (width) : zeros;   \
      const type *linked =                                                                                   \
          f.link != 0 ? gusp_timeline_item(asked.timeline, asked.side, row, source.data, sizeof zeros)       \
                      : zeros;                                                                               \
      type sum[width];                                                                                       \
      for (int c = 0; c < (width); c++) sum[c] = (type)f.own * own[c] + (type)f.link * linked[c];            \
      memcpy((char *)y.data + (size_t)(row - y.first_row) * sizeof sum, sum, sizeof sum);                    \
    }                                                                                                        \
  }

DEFINE_LOOP(loop_vector, double, 1)
DEFINE_LOOP(loop_double4, double, 4)
DEFINE_LOOP(loop_double8, double, 8)
DEFINE_LOOP(loop_double16, double, 16)
DEFINE_LOOP(loop_float4, float, 4)
DEFINE_LOOP(loop_float16, float, 16)

static void run(request asked, gusp_code period, gusp_block x, gusp_block source, gusp_block y) {
  static __typeof__(loop_vector) *const loops[GUSP_FORMATS] = {loop_vector,   loop_double4, loop_double8,
                                                               loop_double16, loop_float4,  loop_float16};
  loops[y.kernel->format](asked, y.space->period_start[period], y.space->period_start[period + 1], x, source,
                          y);
}

void gusp_time_combine(const gusp_timeline *timeline, const gusp_time_rule *rule, gusp_code period,
                       gusp_block x, gusp_block source, gusp_block y) {
  run((request){timeline, rule, rule->side, 0, 0}, period, x, source, y);
}

void gusp_shift_period(const gusp_timeline *timeline, gusp_time_side side, gusp_code period, double a,
                       gusp_block source, double b, gusp_block y) {
  run((request){timeline, NULL, side, a, b}, period, y, source, y);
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
