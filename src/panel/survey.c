#include "panel/survey.h"

#include "base/collective.h"
#include "panel/order.h"

#include <string.h>

/* A link adds a hash of its two ends to a balance, and its mirror image takes the same away. The balance
 * of a matrix that is not symmetric is zero about once in 2^64. A row is uneven unless its links share
 * one positive value. */
enum { LINKS, VALUED_ROWS, UNEVEN_ROWS, BACKWARD_STEPS, PATTERN_BALANCE, VALUE_BALANCE, TALLIES };

static inline uint64_t scramble(uint64_t x) {
  x = (x ^ x >> 31) * 0x9e3779b97f4a7c15U;
  x = (x ^ x >> 29) * 0xbf58476d1ce4e5b9U;
  return x ^ x >> 32;
}

static void tally_row(const gusp_links *links, gusp_code row, uint64_t salt, uint64_t *tallies) {
  gusp_code unit = links->first + row;
  uint64_t pattern = 0, values = 0;
  bool valued = false, uneven = false;
  for (gusp_global k = links->offsets[row]; k < links->offsets[row + 1]; k++) {
    gusp_code other = links->neighbours[k];
    uint64_t sign = unit < other ? 1 : UINT64_MAX, bits;
    uint64_t hash =
        scramble(((uint64_t)GUSP_MIN(unit, other) << 32 | (uint64_t)GUSP_MAX(unit, other)) + salt);
    pattern += sign * hash;
    if (links->values && links->values[k] != 1) {
      memcpy(&bits, &links->values[k], sizeof bits);
      hash = scramble(hash + bits), valued = true;
    }
    uneven |=
        links->values && (links->values[k] != links->values[links->offsets[row]] || links->values[k] < 0);
    values += sign * hash;
  }
  tallies[VALUED_ROWS] += valued, tallies[UNEVEN_ROWS] += uneven;
  tallies[PATTERN_BALANCE] += pattern, tallies[VALUE_BALANCE] += values;
}

/* In a breadth-first order each unit's first neighbour is the one that found it, and these ascend. */
static uint64_t count_backward_steps(const gusp_links *links) {
  uint64_t steps = 0;
  for (gusp_code row = 1; row < links->count; row++) {
    const gusp_global *starts = &links->offsets[row - 1];
    if (starts[0] == starts[1] || starts[1] == starts[2]) continue;
    steps += links->neighbours[starts[1]] < GUSP_MIN(links->neighbours[starts[0]], links->first + row - 1);
  }
  return steps;
}

static gusp_code widest_link(const gusp_links *links) {
  gusp_code widest = 0;
  for (gusp_code row = 0; row < links->count; row++) {
    gusp_global start = links->offsets[row], end = links->offsets[row + 1];
    if (start == end) continue;
    widest = GUSP_MAX(widest, links->first + row - links->neighbours[start]);
    widest = GUSP_MAX(widest, links->neighbours[end - 1] - links->first - row);
  }
  return widest;
}

gusp_status gusp_survey_weights(const gusp_panel *panel, const gusp_weights *weights, gusp_survey *survey) {
  gusp_context *context = panel->context;
  gusp_code units = panel->dataset->units, bandwidth = 0;
  gusp_global rows = (gusp_global)units * (weights->by_period ? panel->periods : 1);
  gusp_global end = gusp_share_start(rows, context->size, context->rank + 1);
  uint64_t tallies[TALLIES] = {0};
  for (gusp_global next = gusp_share_start(rows, context->size, context->rank); next < end;) {
    GUSP_SCOPE(scratch);
    gusp_code period = panel->dataset_period[next / units], first = (gusp_code)(next % units);
    gusp_code count = (gusp_code)GUSP_MIN(units - first, end - next);
    gusp_code overlap = first > 0; /* the row before, to compare the first with */
    gusp_links links;
    GUSP_TRY(weights->read(weights, context, &scratch, period, first - overlap, count + overlap, &links));
    uint64_t salt = scramble((uint64_t)period + 1);
    for (gusp_code row = overlap; row < links.count; row++) tally_row(&links, row, salt, tallies);
    tallies[LINKS] += (uint64_t)(links.offsets[links.count] - links.offsets[overlap]);
    tallies[BACKWARD_STEPS] += count_backward_steps(&links);
    gusp_code widest = widest_link(&links);
    bandwidth = GUSP_MAX(bandwidth, widest);
    next += count;
  }
  GUSP_TRY(gusp_reduce(context, tallies, TALLIES, MPI_UINT64_T, MPI_SUM));
  GUSP_TRY(gusp_reduce(context, &bandwidth, 1, MPI_INT32_T, MPI_MAX));
  bool only_pattern_matters = panel->normalize == GUSP_NORMALIZE_ROW && !tallies[UNEVEN_ROWS];
  *survey =
      (gusp_survey){.banded = (!tallies[PATTERN_BALANCE] && !tallies[BACKWARD_STEPS]) ||
                              gusp_order_is_banded(units, (double)tallies[LINKS] / (double)rows, bandwidth),
                    .valued = tallies[VALUED_ROWS] && !only_pattern_matters,
                    .symmetric = !tallies[only_pattern_matters ? PATTERN_BALANCE : VALUE_BALANCE]};
  return GUSP_OK;
}
