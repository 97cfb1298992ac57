/* Extreme eigenvalues of combinations of a panel's weight matrices, by SLEPc. */
#ifndef GUSP_PANEL_SPECTRUM_H
#define GUSP_PANEL_SPECTRUM_H

#include "panel/panel.h"

/* Collective. The smallest and largest real eigenvalue (0 if there is none beyond 0), over all periods
 * t, of the sum over matrices k of coefficients[t * matrix_count + k] times matrix k. Where the solver
 * stops short of convergence the bounds err outwards. So they may in a period of more than 256 rows that
 * is not symmetrizable, where they are the extreme real parts of all eigenvalues. */
gusp_status gusp_panel_spectrum(const gusp_panel *panel, const double *coefficients, double *lowest,
                                double *highest);

/* Collective. The largest modulus of an eigenvalue of one matrix, for every period. */
gusp_status gusp_panel_radii(const gusp_panel *panel, int matrix, double *radii);

#endif
