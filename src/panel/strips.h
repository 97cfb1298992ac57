/* Sharing the rows by units: each rank takes an even run of the ordered units, in every period. The ranks
 * then trade only the rows along the cuts, and each holds the whole of its own units' effects. */
#ifndef GUSP_PANEL_STRIPS_H
#define GUSP_PANEL_STRIPS_H

#include "panel/layout.h"

/* Collective. Whether a fit would be quicker in strips than by periods, where the fullest rank has `load`
 * rows. */
gusp_status gusp_strips_pay(const gusp_layout *layout, const gusp_panel *panel,
                            const gusp_weights *const *weights, gusp_global load, bool *pay);

/* Local. Makes all ranks one group, which shares every period. */
gusp_status gusp_strips_cut(gusp_layout *layout, const gusp_panel *panel);

#endif
