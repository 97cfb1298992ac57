/* Moves the rows of blocks through time. A source is a block over all rows. */
#ifndef GUSP_KERNELS_SHIFT_H
#define GUSP_KERNELS_SHIFT_H

#include "kernels/block.h"
#include "panel/timeline.h"

/* Consecutive rows of one period whose linked rows are consecutive too, and equally far away. */
typedef struct {
  gusp_local begin, rows;
  gusp_code gap[2];   /* per side; 0 where there is no link */
  const void *linked; /* the source's rows on the side asked for, or NULL */
} gusp_time_run;

/* Local, once the linked rows are fetched (timeline.h). Moves on to a period's next run, from `run` = {0}. */
bool gusp_time_run_next(const gusp_timeline *timeline, gusp_time_side side, gusp_code period,
                        gusp_block source, gusp_time_run *run);

/* Local, likewise. y = a L source + b y in one period, which y holds; GUSP_LATER gives L'. b is 0 or 1. */
void gusp_shift_period(const gusp_timeline *timeline, gusp_time_side side, gusp_code period, double a,
                       gusp_block source, double b, gusp_block y);

/* Collective. The same in all periods. Unless NULL, `scales` has a further factor for each, which goes with
 * the later of two linked rows. */
gusp_status gusp_shift(const gusp_timeline *timeline, gusp_time_side side, double a, const double *scales,
                       gusp_block source, double b, gusp_block y);

#endif
