/* Shares the rows among the ranks: in strips of units where that is cheaper (strips.c), or else by giving
 * each rank some periods, or each period some ranks. */
#include "base/collective.h"
#include "base/radix.h"
#include "panel/strips.h"

#include <stdlib.h>
#include <string.h>

enum { BINS_PER_RANK = 256 }; /* how finely a shared period can be cut */

/* Fills ranks in turn up to `load` rows, leaving a period for each later one. Returns the ranks used. */
static int pack_periods(const gusp_panel *panel, gusp_global load, int *owner) {
  int rank = 0, size = panel->context->size;
  gusp_global held = 0;
  for (gusp_code period = 0; period < panel->periods; period++) {
    if (held && (held + panel->period_rows[period] > load || panel->periods - period < size - rank))
      rank++, held = 0;
    held += panel->period_rows[period];
    owner[period] = rank;
  }
  return rank + 1;
}

/* Bisects for the smallest load that needs no more ranks than there are, and returns it. */
static gusp_global deal_whole_periods(gusp_layout *layout, const gusp_panel *panel) {
  gusp_global low = 0, high = panel->total_rows;
  for (gusp_code period = 0; period < panel->periods; period++)
    low = GUSP_MAX(low, panel->period_rows[period]);
  while (low < high) {
    gusp_global load = low + (high - low) / 2;
    bool fits = pack_periods(panel, load, layout->first_rank) <= panel->context->size;
    if (fits) high = load;
    if (!fits) low = load + 1;
  }
  pack_periods(panel, high, layout->first_rank);
  for (gusp_code period = panel->periods - 1; period >= 0; period--)
    if (layout->first_rank[period] == panel->context->rank)
      layout->own_period = period, layout->own_periods++;
  return high;
}

/* Each period gets one rank, and each further rank goes where the rows per rank are most. Returns that load.
 */
static gusp_global form_groups(gusp_layout *layout, const gusp_panel *panel) {
  int *ranks = layout->group_size;
  for (gusp_code period = 0; period < panel->periods; period++) ranks[period] = 1;
  for (int spare = panel->context->size - panel->periods; spare > 0; spare--) {
    gusp_code busiest = 0;
    for (gusp_code period = 1; period < panel->periods; period++)
      if (panel->period_rows[period] * ranks[busiest] > panel->period_rows[busiest] * ranks[period])
        busiest = period;
    ranks[busiest]++;
  }
  gusp_global load = 0;
  for (gusp_code period = 0; period < panel->periods; period++) {
    layout->first_rank[period] = period ? layout->first_rank[period - 1] + ranks[period - 1] : 0;
    if (layout->first_rank[period] <= panel->context->rank) layout->own_period = period;
    load = GUSP_MAX(load, panel->period_rows[period] / ranks[period]);
  }
  layout->own_periods = 1;
  return load;
}

/* Equal bins over the places that occur in a period. */
typedef struct {
  gusp_code negated_first, last; /* so that one reduction to the maximum finds both */
} place_span;

static gusp_code bin_width(const gusp_layout *layout, const place_span *spans, gusp_code period) {
  return (spans[period].last + spans[period].negated_first) / (layout->group_size[period] * BINS_PER_RANK) +
         1;
}

static gusp_status find_spans(const gusp_layout *layout, const gusp_panel *panel, place_span *spans) {
  const gusp_dataset *dataset = panel->dataset;
  for (gusp_code period = 0; period < panel->periods; period++) spans[period].negated_first = -dataset->units;
  for (gusp_local row = 0; row < dataset->rows; row++) {
    if (!gusp_layout_uses(layout, row)) continue;
    place_span *span = &spans[layout->period[dataset->period[row]]];
    gusp_code place = gusp_layout_place(layout, dataset->unit[row]);
    *span = (place_span){GUSP_MAX(span->negated_first, -place), GUSP_MAX(span->last, place)};
  }
  return gusp_reduce(panel->context, spans, 2 * (size_t)panel->periods, MPI_INT32_T, MPI_MAX);
}

static gusp_status fill_bins(const gusp_layout *layout, const gusp_panel *panel, const place_span *spans,
                             gusp_global *bins) {
  const gusp_dataset *dataset = panel->dataset;
  for (gusp_local row = 0; row < dataset->rows; row++) {
    if (!gusp_layout_uses(layout, row)) continue;
    gusp_code period = layout->period[dataset->period[row]];
    gusp_code offset = gusp_layout_place(layout, dataset->unit[row]) + spans[period].negated_first;
    bins[layout->first_rank[period] * BINS_PER_RANK + offset / bin_width(layout, spans, period)]++;
  }
  return gusp_reduce(panel->context, bins, (size_t)panel->context->size * BINS_PER_RANK, MPI_INT64_T,
                     MPI_SUM);
}

/* Cuts each period's places into runs of about equally many rows, one for each rank of its group. */
static gusp_status cut_periods(gusp_layout *layout, const gusp_panel *panel) {
  gusp_context *context = panel->context;
  GUSP_SCOPE(scratch);
  place_span *spans;
  gusp_global *bins;
  GUSP_NEW(context, &scratch, spans, panel->periods);
  GUSP_NEW(context, &scratch, bins, (size_t)context->size * BINS_PER_RANK);
  GUSP_NEW(context, &layout->pool, layout->first_place, context->size);
  GUSP_TRY(find_spans(layout, panel, spans));
  GUSP_TRY(fill_bins(layout, panel, spans, bins));
  for (gusp_code period = 0; period < panel->periods; period++) {
    int first = layout->first_rank[period], ranks = layout->group_size[period];
    gusp_global passed = 0, bin = 0;
    for (int member = 1; member < ranks; member++) {
      while (passed < gusp_share_start(panel->period_rows[period], ranks, member))
        passed += bins[(gusp_global)first * BINS_PER_RANK + bin++];
      gusp_global place = bin * bin_width(layout, spans, period) - spans[period].negated_first;
      layout->first_place[first + member] = (uint64_t)GUSP_MIN(place, panel->dataset->units);
    }
  }
  return GUSP_OK;
}

static gusp_status join_group(gusp_layout *layout, gusp_panel *panel) {
  gusp_context *context = panel->context;
  int first = layout->first_rank[layout->own_period];
  panel->shared = true;
  panel->group_size = layout->group_size[layout->own_period];
  layout->own_place = (gusp_code)layout->first_place[context->rank];
  if (context->rank + 1 < first + panel->group_size)
    layout->own_end_place = (gusp_code)layout->first_place[context->rank + 1];
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  MPI_Comm_split(context->comm, first, context->rank, &panel->group);
  return GUSP_OK;
}

/* The first rank's setting counts, since a launcher may not pass it on. */
static gusp_status consult_environment(gusp_context *context, gusp_partition *wanted) {
  const char *name = getenv("GUSP_PARTITION");
  if (name && !strcmp(name, "units")) *wanted = GUSP_PARTITION_UNITS;
  if (name && !strcmp(name, "periods")) *wanted = GUSP_PARTITION_PERIODS;
  return gusp_broadcast(context, wanted, sizeof *wanted, 0);
}

gusp_status gusp_layout_partition(gusp_layout *layout, gusp_panel *panel, const gusp_weights *const *weights,
                                  gusp_partition wanted) {
  gusp_context *context = panel->context;
  GUSP_NEW(context, &layout->pool, layout->first_rank, panel->periods);
  GUSP_NEW(context, &layout->pool, layout->group_size, panel->periods);
  layout->own_end_place = panel->dataset->units;
  bool whole = context->size <= panel->periods;
  gusp_global load = whole ? deal_whole_periods(layout, panel) : form_groups(layout, panel);
  if (context->size == 1) return GUSP_OK;
  if (wanted == GUSP_PARTITION_BEST) GUSP_TRY(consult_environment(context, &wanted));
  if (wanted == GUSP_PARTITION_BEST && panel->recursive) wanted = GUSP_PARTITION_UNITS;
  panel->strips = wanted == GUSP_PARTITION_UNITS;
  if (wanted == GUSP_PARTITION_BEST) GUSP_TRY(gusp_strips_pay(layout, panel, weights, load, &panel->strips));
  if (whole && !panel->strips) return GUSP_OK;
  GUSP_TRY(panel->strips ? gusp_strips_cut(layout, panel) : cut_periods(layout, panel));
  return join_group(layout, panel);
}

int gusp_layout_group_owner(const gusp_layout *layout, gusp_code period, gusp_code place) {
  int first = layout->first_rank[period], ranks = layout->group_size[period];
  return first + gusp_keys_below(ranks, layout->first_place + first, (uint64_t)place + 1) - 1;
}
