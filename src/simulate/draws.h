/* Everything exogenous in a simulated panel. A value depends only on the seed, the unit and the period.
 * All calls are local. */
#ifndef GUSP_SIMULATE_DRAWS_H
#define GUSP_SIMULATE_DRAWS_H

#include "simulate/process.h"

bool gusp_draw_presence(const gusp_process *process, gusp_code period, gusp_code unit);

/* mu, which follows the unit's mean of x1 over all periods. */
double gusp_draw_unit_effect(const gusp_process *process, gusp_code unit);

/* Fills all of `draw` but y, for the period and units that it names. */
void gusp_draw_period(const gusp_process *process, const double *unit_effects, gusp_period_draw *draw);

#endif
