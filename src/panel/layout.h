/* Where each (unit, period) of a dataset goes while a panel is built. A unit's `place` is its position
 * in the banded order of all the dataset's units, with rows or without. */
#ifndef GUSP_PANEL_LAYOUT_H
#define GUSP_PANEL_LAYOUT_H

#include "panel/panel.h"

typedef struct {
  gusp_pool pool;
  const uint8_t *use;
  gusp_code *period;          /* per dataset period: the panel's, or -1 */
  gusp_code *place, *unit_at; /* per dataset unit, and the inverse; NULL when the dataset's order is kept */
  uint64_t *present;          /* a bit per place */
  gusp_code *present_before;  /* per word of `present` */

  int *first_rank;                    /* per period: its owner, or the first of its group */
  int *group_size;                    /* per period */
  uint64_t *first_place;              /* per rank when periods are shared, else NULL */
  gusp_code own_period, own_periods;  /* this rank's first period, and how many it has */
  gusp_code own_place, own_end_place; /* this rank's places in them */
  gusp_code *row_place;               /* per row of the panel */
} gusp_layout;

static inline bool gusp_layout_uses(const gusp_layout *layout, gusp_local dataset_row) {
  return !layout->use || layout->use[dataset_row] == GUSP_ROW_USED;
}

static inline gusp_code gusp_layout_place(const gusp_layout *layout, gusp_code dataset_unit) {
  return layout->place ? layout->place[dataset_unit] : dataset_unit;
}

/* The panel's number of the unit at a place. */
static inline gusp_code gusp_layout_unit(const gusp_layout *layout, gusp_code place) {
  uint64_t earlier = layout->present[place / 64] & (((uint64_t)1 << place % 64) - 1);
  return layout->present_before[place / 64] + __builtin_popcountll(earlier);
}

/* The rank that holds a place's row in a period of the panel, if there is such a row. */
int gusp_layout_group_owner(const gusp_layout *layout, gusp_code period, gusp_code place);
static inline int gusp_layout_owner(const gusp_layout *layout, gusp_code period, gusp_code place) {
  return layout->first_place ? gusp_layout_group_owner(layout, period, place) : layout->first_rank[period];
}

/* Collective steps, in this order; each fills its part of the layout and the panel. */
gusp_status gusp_layout_number_periods(gusp_layout *layout, gusp_panel *panel);
gusp_status gusp_layout_reorder(gusp_layout *layout, const gusp_panel *panel,
                                const gusp_weights *const *weights); /* optional */
gusp_status gusp_layout_number_units(gusp_layout *layout, gusp_panel *panel);
gusp_status gusp_layout_partition(gusp_layout *layout, gusp_panel *panel, const gusp_weights *const *weights,
                                  gusp_partition wanted);

#endif
