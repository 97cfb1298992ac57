#include "panel/outline.h"

#include "panel/order.h"
#include "weights/weights_memory.h"

#include <stdlib.h>

enum { OUTLINE_LINKS = 8, CANDIDATES = 12 };

typedef struct {
  gusp_code unit;
  double merit;
  gusp_code gap; /* the smaller wins a tie */
} contender;

static bool beats(contender one, contender other) {
  return one.merit > other.merit || (one.merit == other.merit && one.gap < other.gap);
}

/* Keeps the `most` best in order, and returns their new count. */
static inline int admit(contender *best, int count, int most, contender next) {
  if (count == most && !beats(next, best[count - 1])) return count;
  int place = count < most ? count++ : count - 1;
  for (; place && beats(next, best[place - 1]); place--) best[place] = best[place - 1];
  best[place] = next;
  return count;
}

static int by_unit(const void *one, const void *other) {
  return ((const contender *)one)->unit - ((const contender *)other)->unit;
}

/* The strongest neighbours among those without a slot, or among all if `slot` is NULL. */
static int find_strongest(const gusp_links *links, gusp_code unit, const gusp_local *slot, int most,
                          contender *best) {
  int count = 0;
  for (gusp_global k = links->offsets[unit]; k < links->offsets[unit + 1]; k++) {
    gusp_code other = links->neighbours[k];
    if (!slot || slot[other] < 0)
      count = admit(best, count, most,
                    (contender){other, links->values ? links->values[k] : 1, abs(other - unit)});
  }
  return count;
}

gusp_status gusp_outline_create(gusp_context *context, gusp_pool *pool, const gusp_links *links,
                                const gusp_weights **outline) {
  gusp_weight_rows rows = {.units = links->count, .count = links->count};
  GUSP_NEW(context, pool, rows.offsets, rows.count + 1);
  GUSP_RESERVE(context, pool, rows.neighbours, rows.count * OUTLINE_LINKS);
  for (gusp_code unit = 0; unit < links->count; unit++) {
    contender best[OUTLINE_LINKS];
    int count = find_strongest(links, unit, NULL, OUTLINE_LINKS, best);
    qsort(best, (size_t)count, sizeof *best, by_unit);
    for (int i = 0; i < count; i++) rows.neighbours[rows.offsets[unit] + i] = best[i].unit;
    rows.offsets[unit + 1] = rows.offsets[unit] + count;
  }
  return gusp_weights_from_rows(context, pool, "outline", &rows, outline);
}

/* The neighbours that a unit shares with the marked one, less those that it does not. */
static double likeness(const gusp_links *links, gusp_code unit, const gusp_code *marks, gusp_code mark) {
  gusp_global shared = 0;
  for (gusp_global k = links->offsets[unit]; k < links->offsets[unit + 1]; k++)
    shared += marks[links->neighbours[k]] == mark;
  return (double)(2 * shared - (links->offsets[unit + 1] - links->offsets[unit]));
}

/* Up to `most` units without a slot whose neighbours are most like those of `unit`. */
static int find_companions(const gusp_links *links, gusp_code unit, const gusp_local *slot, gusp_code *marks,
                           int most, contender *chosen) {
  contender candidates[CANDIDATES];
  int count = 0, candidate_count = find_strongest(links, unit, slot, CANDIDATES, candidates);
  for (gusp_global k = links->offsets[unit]; k < links->offsets[unit + 1]; k++)
    marks[links->neighbours[k]] = unit + 1;
  for (int i = 0; i < candidate_count; i++) {
    gusp_code other = candidates[i].unit;
    count = admit(chosen, count, most, (contender){other, likeness(links, other, marks, unit + 1), i});
  }
  return count;
}

gusp_status gusp_outline_cluster(gusp_context *context, const gusp_links *links, const gusp_weights *outline,
                                 int together, gusp_local *slot) {
  GUSP_SCOPE(scratch);
  gusp_code units = links->count, *unit_at, *marks, used = 0;
  GUSP_NEW(context, &scratch, unit_at, units);
  GUSP_NEW(context, &scratch, marks, units);
  GUSP_TRY(gusp_order_units(context, units, 1, 1, &outline, slot, &(bool){false}));
  for (gusp_code unit = 0; unit < units; unit++) unit_at[slot[unit]] = unit;
  for (gusp_code unit = 0; unit < units; unit++) slot[unit] = -1;
  for (const gusp_code *unit = unit_at; unit < unit_at + units; unit++) {
    if (slot[*unit] >= 0) continue;
    slot[*unit] = used++;
    contender chosen[CANDIDATES];
    int room = (together - used % together) % together;
    int count = room ? find_companions(links, *unit, slot, marks, room, chosen) : 0;
    for (int i = 0; i < count; i++) slot[chosen[i].unit] = used++;
  }
  return GUSP_OK;
}
