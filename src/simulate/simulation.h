/* Draws a panel one period at a time. Each rank holds an even share of the units and one period of values. */
#ifndef GUSP_SIMULATE_SIMULATION_H
#define GUSP_SIMULATE_SIMULATION_H

#include "simulate/draws.h"
#include "simulate/reduced_form.h"

/* Where to put rows: the unit and period of each, then y, x1, x2... and the further columns. */
typedef struct {
  gusp_code *unit, *period;
  double **columns;
  gusp_local count; /* rows filled so far */
} gusp_simulated_rows;

typedef struct {
  gusp_context *context;
  const gusp_process *process;
  gusp_period_draw draw;                     /* its `first` and `count` are this rank's units */
  gusp_weight_rows graphs[GUSP_GRAPH_KINDS]; /* this rank's rows of the kinds in use */
  double *unit_effects;
  gusp_reduced_form *form;
  int column_count;
  gusp_further_column further[GUSP_MAX_FURTHER_COLUMNS]; /* the last columns */
} gusp_simulation;

/* Collective, as is clearing `pool`, which owns everything. PETSc and SLEPc must be running. */
gusp_status gusp_simulation_open(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                 gusp_simulation *simulation);

/* Local. Room in `pool` for this rank's rows of so many periods. */
gusp_status gusp_simulation_allocate(const gusp_simulation *simulation, gusp_pool *pool, gusp_code periods,
                                     gusp_simulated_rows *rows);

/* Collective. Draws the next period, and appends this rank's units that are present to `rows`. */
gusp_status gusp_simulation_draw(gusp_simulation *simulation, gusp_code period, gusp_simulated_rows *rows);

/* Local. The name, owned by `pool`, of rows->columns[index]; NULL when memory fails. */
const char *gusp_simulation_column(const gusp_simulation *simulation, gusp_pool *pool, int index);

#endif
