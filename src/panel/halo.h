/* The ghosts of a rank that shares its periods, and their values. */
#ifndef GUSP_PANEL_HALO_H
#define GUSP_PANEL_HALO_H

#include "panel/layout.h"

/* Collective. Of `count` ascending places outside this rank's own, keeps in `places` those that have a
 * row in the slab's period, and makes them its ghosts. row_at[place - layout->own_place] is one more
 * than the row of an own place, or 0. */
gusp_status gusp_halo_create(gusp_panel *panel, const gusp_layout *layout, int slab, const gusp_local *row_at,
                             gusp_local count, uint64_t *places);

/* Collective over panel->group, without agreeing first. The ghosts' entries of x, which is per row of a
 * shared slab; they last until the next call. */
const double *gusp_halo_fetch(const gusp_panel *panel, int slab, const double *x);

#endif
