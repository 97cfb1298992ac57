/* The ghosts of a rank that shares its periods, and their values. */
#ifndef GUSP_PANEL_HALO_H
#define GUSP_PANEL_HALO_H

#include "panel/layout.h"

/* Collective. Of `count` ascending places outside this rank's own, keeps in `places` those that have a
 * row in the slab's period, and makes them its ghosts. row_at[place - layout->own_place] is one more
 * than the row of an own place, or 0. */
gusp_status gusp_halo_create(gusp_panel *panel, const gusp_layout *layout, int slab, const gusp_local *row_at,
                             gusp_local count, uint64_t *places);

/* Collective over panel->group, without agreeing first. product += coefficient * W x on whole periods
 * of a slab: `rows` rows from the slab's row `first_row`, which is where x and product start. */
void gusp_panel_add_product(const gusp_panel *panel, int matrix, int slab, gusp_local first_row,
                            gusp_local rows, double coefficient, const double *x, double *product);

#endif
