#include "panel/route.h"

#include "base/collective.h"
#include "base/radix.h"
#include "dataset/place.h"

#include <string.h>

/* Rows that stay on their rank are not sent. */
typedef struct gusp_route {
  gusp_pool pool;
  int *counts; /* per rank: rows sent to it */
  gusp_local sent_count;
  gusp_local *sent; /* local rows of the dataset, by destination */
  gusp_local rows;
  gusp_local *source; /* per row: its local row of the dataset, or the complement of its arrival */
} gusp_route;

/* A row's key holds its period, its place, and in the last bit whether it is dropped. */
typedef struct {
  const gusp_layout *layout;
  const gusp_dataset *dataset;
  int period_shift;
} key_format;

/* The owner of a dataset's row, or -1 if it goes nowhere. */
static inline int address(const key_format *format, gusp_local row, uint64_t *key) {
  const gusp_layout *layout = format->layout;
  gusp_code period = layout->period[format->dataset->period[row]];
  if (period < 0 || (layout->use && layout->use[row] == GUSP_ROW_IGNORED)) return -1;
  gusp_code place = gusp_layout_place(layout, format->dataset->unit[row]);
  *key = (uint64_t)period << format->period_shift | (uint64_t)place << 1 | !gusp_layout_uses(layout, row);
  return gusp_layout_owner(layout, period, place);
}

static gusp_code key_period(const key_format *format, uint64_t key) {
  return (gusp_code)(key >> format->period_shift);
}

static gusp_code key_place(const key_format *format, uint64_t key) {
  return (gusp_code)((key & (((uint64_t)1 << format->period_shift) - 1)) >> 1);
}

static gusp_status send_keys(gusp_route *route, const key_format *format, gusp_pool *pool,
                             uint64_t **received, int *received_counts) {
  gusp_context *context = format->dataset->context;
  GUSP_SCOPE(scratch);
  uint64_t key = 0, *keys;
  gusp_local *next;
  GUSP_NEW(context, &route->pool, route->counts, context->size);
  GUSP_NEW(context, &scratch, next, context->size);
  for (gusp_local row = 0; row < format->dataset->rows; row++) {
    int owner = address(format, row, &key);
    if (owner == context->rank) route->rows++;
    if (owner != context->rank && owner >= 0) route->counts[owner]++;
  }
  for (int rank = 0; rank < context->size; rank++)
    next[rank] = route->sent_count, route->sent_count += route->counts[rank];
  GUSP_NEW(context, &route->pool, route->sent, route->sent_count);
  GUSP_NEW(context, &scratch, keys, route->sent_count);
  for (gusp_local row = 0; route->sent_count && row < format->dataset->rows; row++) {
    int owner = address(format, row, &key);
    if (owner != context->rank && owner >= 0) keys[next[owner]] = key, route->sent[next[owner]++] = row;
  }
  return gusp_deal(context, pool, keys, sizeof *keys, route->counts, (void **)received, received_counts);
}

/* Lists this rank's keys in the order of their senders, so that a sorted file needs no sorting. */
static gusp_status gather_keys(gusp_route *route, const key_format *format, gusp_pool *pool,
                               uint64_t **keys) {
  gusp_context *context = format->dataset->context;
  GUSP_SCOPE(scratch);
  uint64_t key = 0, *received;
  int *counts;
  GUSP_NEW(context, &scratch, counts, context->size);
  GUSP_TRY(send_keys(route, format, &scratch, &received, counts));
  gusp_global rows = route->rows;
  for (int rank = 0; rank < context->size; rank++) rows += counts[rank];
  if (rows >= INT32_MAX)
    return GUSP_FAIL(context, GUSP_MACHINE, "one rank's share passes 2^31 rows; use more ranks");
  route->rows = (gusp_local)rows;
  GUSP_NEW(context, pool, *keys, rows);
  GUSP_NEW(context, &route->pool, route->source, rows);
  gusp_local listed = 0, arrival = 0;
  for (int rank = 0; rank < context->size; rank++) {
    for (int i = 0; i < counts[rank]; i++, arrival++)
      (*keys)[listed] = received[arrival], route->source[listed++] = ~arrival;
    for (gusp_local row = 0; rank == context->rank && row < format->dataset->rows; row++)
      if (address(format, row, &key) == rank) (*keys)[listed] = key, route->source[listed++] = row;
  }
  return GUSP_OK;
}

/* Inlined with a constant size, so that each copy is one move. */
static inline void pick(gusp_local count, const gusp_local *source, const char *own, const char *received,
                        size_t size, char *picked) {
  for (gusp_local i = 0; i < count; i++)
    memcpy(picked + (size_t)i * size,
           source[i] >= 0 ? own + (size_t)source[i] * size : received + (size_t)~source[i] * size, size);
}

static void pick_items(gusp_local count, const gusp_local *source, const void *own, const void *received,
                       size_t size, void *picked) {
  if (size == sizeof(uint64_t)) pick(count, source, own, received, sizeof(uint64_t), picked);
  if (size == sizeof(uint32_t)) pick(count, source, own, received, sizeof(uint32_t), picked);
}

gusp_status gusp_panel_move(const gusp_panel *panel, const void *dataset_items, size_t item_size,
                            void *panel_items) {
  gusp_context *context = panel->context;
  const gusp_route *route = panel->route;
  GUSP_SCOPE(scratch);
  char *sent;
  void *received;
  int *received_counts;
  GUSP_NEW(context, &scratch, sent, (size_t)route->sent_count * item_size);
  GUSP_NEW(context, &scratch, received_counts, context->size);
  pick_items(route->sent_count, route->sent, dataset_items, dataset_items, item_size, sent);
  GUSP_TRY(gusp_deal(context, &scratch, sent, item_size, route->counts, &received, received_counts));
  pick_items(route->rows, route->source, dataset_items, received, item_size, panel_items);
  return GUSP_OK;
}

void gusp_panel_forget_route(gusp_panel *panel) {
  if (panel->route) gusp_pool_clear(&panel->route->pool);
  panel->route = NULL;
}

/* The row of the repeat that a reader of the file meets first, or -1; `lines` are its first two. */
static gusp_local earliest_repeat(const uint64_t *keys, const gusp_global *origin, gusp_local rows,
                                  gusp_global lines[2]) {
  gusp_local found = -1;
  lines[0] = lines[1] = INT64_MAX;
  for (gusp_local start = 0, end = 0; start < rows; start = end) {
    gusp_global first = INT64_MAX, second = INT64_MAX;
    for (; end < rows && keys[end] >> 1 == keys[start] >> 1; end++) {
      second = GUSP_MIN(second, GUSP_MAX(first, origin[end]));
      first = GUSP_MIN(first, origin[end]);
    }
    if (second < lines[1]) lines[0] = first, lines[1] = second, found = start;
  }
  return found;
}

static gusp_status refuse_repeats(const gusp_panel *panel, const key_format *format, const uint64_t *keys) {
  gusp_context *context = panel->context;
  gusp_dataset *dataset = panel->dataset;
  gusp_global repeats = 0;
  for (gusp_local row = 1; row < panel->route->rows; row++) repeats += keys[row] >> 1 == keys[row - 1] >> 1;
  GUSP_TRY(gusp_reduce(context, &repeats, 1, MPI_INT64_T, MPI_SUM));
  if (!repeats) return GUSP_OK;

  GUSP_SCOPE(scratch);
  gusp_global *origin, lines[2];
  GUSP_NEW(context, &scratch, origin, panel->route->rows);
  GUSP_TRY(gusp_panel_move(panel, dataset->origin, sizeof *origin, origin));
  gusp_local row = earliest_repeat(keys, origin, panel->route->rows, lines);
  gusp_global earliest = lines[1];
  GUSP_TRY(gusp_reduce(context, &earliest, 1, MPI_INT64_T, MPI_MIN));
  bool mine = row >= 0 && lines[1] == earliest;
  gusp_code unit = mine ? key_place(format, keys[row]) : 0;
  if (format->layout->unit_at) unit = format->layout->unit_at[unit];
  const char *label = NULL;
  GUSP_TRY(dataset->operations->labels(dataset, &scratch, NULL, mine, &unit, &label));
  if (mine)
    gusp_set_error(context, GUSP_INPUT,
                   "%s repeat %s %s in %s %s (%lld repeated %s in all); keep one row for "
                   "each unit and time, or check --unit and --time",
                   gusp_place_of_pair(dataset, lines[0], lines[1]).text, dataset->unit_name, label,
                   dataset->time_name, panel->period_labels[key_period(format, keys[row])],
                   (long long)repeats, repeats == 1 ? "row" : "rows");
  return gusp_agree(context, mine ? GUSP_INPUT : GUSP_OK);
}

static gusp_status set_rows(gusp_layout *layout, gusp_panel *panel, const key_format *format,
                            uint64_t *keys) {
  gusp_context *context = panel->context;
  gusp_route *route = panel->route;
  gusp_local rows = 0;
  for (gusp_local row = 0; row < route->rows; row++)
    if (!(keys[row] & 1)) keys[rows] = keys[row], route->source[rows++] = route->source[row];
  panel->rows = route->rows = rows;
  GUSP_NEW(context, &panel->pool, panel->unit, rows);
  GUSP_NEW(context, &panel->pool, panel->period, rows);
  GUSP_NEW(context, &panel->pool, panel->dataset_unit, rows);
  layout->row_place = panel->dataset_unit;
  if (layout->unit_at) GUSP_NEW(context, &layout->pool, layout->row_place, rows);
  bool all_present = panel->units == panel->dataset->units;
  for (gusp_local row = 0; row < rows; row++) {
    gusp_code place = layout->row_place[row] = key_place(format, keys[row]);
    panel->period[row] = key_period(format, keys[row]);
    panel->unit[row] = all_present ? place : gusp_layout_unit(layout, place);
    if (layout->unit_at) panel->dataset_unit[row] = layout->unit_at[place];
  }
  return GUSP_OK;
}

gusp_status gusp_route_rows(gusp_layout *layout, gusp_panel *panel) {
  GUSP_SCOPE(scratch);
  key_format format = {layout, panel->dataset, 1 + gusp_bit_width((uint64_t)panel->dataset->units)};
  uint64_t *keys;
  GUSP_NEW(panel->context, &panel->pool, panel->route, 1);
  GUSP_TRY(gather_keys(panel->route, &format, &scratch, &keys));
  GUSP_TRY(gusp_radix_sort(panel->context, panel->route->rows, keys, panel->route->source));
  GUSP_TRY(refuse_repeats(panel, &format, keys));
  return set_rows(layout, panel, &format, keys);
}
