/* The way from the rows of a dataset to the rows of a panel. */
#ifndef GUSP_PANEL_ROUTE_H
#define GUSP_PANEL_ROUTE_H

#include "panel/layout.h"

/* Collective. Sends each row's (unit, period) to its owner, sorts them, refuses repeats, and sets the
 * panel's route and rows and the layout's row_place. */
gusp_status gusp_route_rows(gusp_layout *layout, gusp_panel *panel);

#endif
