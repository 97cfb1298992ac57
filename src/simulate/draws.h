/* Everything exogenous in a simulated panel. A value depends only on the seed, the unit and the period.
 * All calls are local. */
#ifndef GUSP_SIMULATE_DRAWS_H
#define GUSP_SIMULATE_DRAWS_H

#include "simulate/process.h"

bool gusp_draw_presence(const gusp_process *process, gusp_code period, gusp_code unit);

/* Whether the response is blanked. */
bool gusp_draw_unseen(const gusp_process *process, gusp_code period, gusp_code unit);

/* mu, which follows the unit's mean of x1 over all periods unless it is random. */
double gusp_draw_unit_effect(const gusp_process *process, gusp_code unit);

/* Fills all of `draw` but y and `past`, for the period and units that it names. Periods must come in order.
 */
void gusp_draw_period(const gusp_process *process, const double *unit_effects, gusp_period_draw *draw);

/* A column that only some processes have. */
typedef struct {
  const char *name;
  double (*value)(const gusp_process *process, gusp_code period, gusp_code unit);
} gusp_further_column;

enum { GUSP_MAX_FURTHER_COLUMNS = 4 };

/* Lists those of the process, and returns their number. */
int gusp_draw_further_columns(const gusp_process *process,
                              gusp_further_column columns[GUSP_MAX_FURTHER_COLUMNS]);

#endif
