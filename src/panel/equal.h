/* Requests for weights that come to the same matrix. */
#ifndef GUSP_PANEL_EQUAL_H
#define GUSP_PANEL_EQUAL_H

#include "panel/panel.h"

/* Collective. Keeps the first of any matrices that agree among the panel's rows, once normalised and up to
 * the rounding of a saved file, and points the requests for the others at it. */
gusp_status gusp_panel_merge_equal_matrices(gusp_panel *panel, int request_count);

#endif
