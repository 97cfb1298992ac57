/* How the errors respond to each direction of delta (system.h): by T = Fbar = B F B^-1 in A, and by T = G in
 * B, where F and G are those operators' own responses. Calls are collective unless marked. */
#ifndef GUSP_SYSTEM_RESPONSE_H
#define GUSP_SYSTEM_RESPONSE_H

#include "system/system.h"

/* y = T x for each direction, or T'x, on blocks over all rows. */
gusp_status gusp_system_respond(gusp_system *system, gusp_way way, gusp_block x, const gusp_block *y);

/* The same on one part of a sweep, queued. `work` holds a block for each direction of A, and one more. */
gusp_status gusp_queue_responses(gusp_chain *chain, gusp_system *system, gusp_way way, gusp_block x,
                                 const gusp_block *work, const gusp_block *y);

/* Local. Whether the absorbed columns Z move in a direction. */
static inline bool gusp_direction_moves_columns(const gusp_system *system, const gusp_direction *direction) {
  return direction->role == GUSP_IN_ERRORS || system->unobserved >= 0;
}

/* Queues y = -(dZ / d direction) table, for a table of all the absorbed columns or of their first sets, which
 * then must move. `work` is a block like y. */
gusp_status gusp_queue_moved_columns(gusp_chain *chain, gusp_system *system, const gusp_direction *direction,
                                     const gusp_level_table *table, gusp_way way, gusp_block work,
                                     gusp_block y);

/* Local. gusp_block_group_dots with a group for each of a direction's coefficients; `sums` covers all of
 * delta. */
void gusp_direction_dots(const gusp_direction *direction, double a, gusp_block x, gusp_block z,
                         const double *weights, double *sums);

/* Local. y = a times the part of a direction's x that belongs to one of its coefficients, plus y if `add`. */
void gusp_direction_part(const gusp_system *system, const gusp_direction *direction, int coefficient,
                         double a, gusp_block x, bool add, gusp_block y);

#endif
