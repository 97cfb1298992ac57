/* Each row's nearest earlier and later row of the same unit, on whichever rank they are. */
#ifndef GUSP_PANEL_TIMELINE_H
#define GUSP_PANEL_TIMELINE_H

#include "panel/panel.h"

typedef enum { GUSP_EARLIER, GUSP_LATER } gusp_time_side;

enum { GUSP_ALL_PERIODS = -1, GUSP_LONGEST_TIME_ITEM = 128 };

/* Rows of one period that travel between this rank and another. */
typedef struct {
  int rank;
  gusp_code period;
  gusp_local first, count;
} gusp_time_message;

typedef struct {
  gusp_local rows;
  gusp_local *row; /* this rank's end of each link, message after message */
  int count;
  gusp_time_message *messages; /* by period */
  char *items;
} gusp_time_traffic;

typedef struct {
  gusp_local *row; /* per row: that row; panel->rows + k for the k-th that other ranks send; or -1 */
  gusp_code *gap;  /* per row: how many periods away it is; 0 if there is none */
  gusp_time_traffic received, sent;
} gusp_time_links;

typedef struct {
  const gusp_panel *panel;
  gusp_time_links side[2];
  MPI_Request *requests;
} gusp_timeline;

/* Collective. */
gusp_status gusp_timeline_create(gusp_pool *pool, const gusp_panel *panel, gusp_timeline **created);

/* Collective, without agreeing first; it cannot fail. `items` has one item of up to GUSP_LONGEST_TIME_ITEM
 * bytes for each row. Gives every rank those of one period, or of all, that its rows are linked to on `side`.
 */
void gusp_timeline_fetch(const gusp_timeline *timeline, gusp_time_side side, gusp_code period,
                         const void *items, size_t size);

/* Local, after the fetch. The item of the row that `row` is linked to, which must exist. */
static inline const void *gusp_timeline_item(const gusp_timeline *timeline, gusp_time_side side,
                                             gusp_local row, const void *items, size_t size) {
  gusp_local other = timeline->side[side].row[row], rows = timeline->panel->rows;
  return other < rows ? (const char *)items + (size_t)other * size
                      : timeline->side[side].received.items + (size_t)(other - rows) * size;
}

/* Collective. y = L x: each row gets the item of its unit in the period before, or zero bytes where the unit
 * was absent. GUSP_LATER gives L'x. y is not x. */
gusp_status gusp_timeline_shift(const gusp_timeline *timeline, gusp_time_side side, const void *x,
                                size_t size, void *y);

#endif
