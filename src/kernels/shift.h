/* Moves the rows of blocks through time. A source is a block over all rows. */
#ifndef GUSP_KERNELS_SHIFT_H
#define GUSP_KERNELS_SHIFT_H

#include "kernels/block.h"
#include "panel/timeline.h"

/* y_j = (own x_j + link source_i) scale, where row i is linked to row j on `side`. Each list is by a gap in
 * periods, with 0 for no link. */
typedef struct {
  gusp_time_side side;
  const double *link;        /* by the gap on that side; NULL for none */
  const double *own, *scale; /* by the gap to the earlier row */
} gusp_time_rule;

/* Local, once the linked rows are fetched (timeline.h). Applies a rule in one period, which x and y hold. */
void gusp_time_combine(const gusp_timeline *timeline, const gusp_time_rule *rule, gusp_code period,
                       gusp_block x, gusp_block source, gusp_block y);

/* Local, likewise. y = a L source + b y in one period, which y holds; GUSP_LATER gives L'. b is 0 or 1. */
void gusp_shift_period(const gusp_timeline *timeline, gusp_time_side side, gusp_code period, double a,
                       gusp_block source, double b, gusp_block y);

/* Collective. The same in all periods. Unless NULL, `scales` has a further factor for each, which goes with
 * the later of two linked rows. */
gusp_status gusp_shift(const gusp_timeline *timeline, gusp_time_side side, double a, const double *scales,
                       gusp_block source, double b, gusp_block y);

#endif
