/* Each period's weights among the units present. */
#ifndef GUSP_PANEL_MATRICES_H
#define GUSP_PANEL_MATRICES_H

#include "panel/layout.h"
#include "panel/survey.h"

/* Collective. Reads the links of the panel's rows into its matrices, as given, and finds the ghosts. The
 * inner part of a 0/1 matrix gets neither values nor scale. */
gusp_status gusp_matrices_fill(gusp_panel *panel, const gusp_layout *layout,
                               const gusp_weights *const *weights, const gusp_survey *surveys);

/* Collective. Normalises a filled matrix, and sets its summary. */
gusp_status gusp_matrix_normalize(gusp_panel *panel, int index);

#endif
