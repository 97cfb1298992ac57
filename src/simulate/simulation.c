#include "simulate/simulation.h"

#include "simulate/graph.h"
#include <math.h>

static gusp_status allocate_draw(gusp_context *context, gusp_pool *pool, int regressors,
                                 gusp_period_draw *draw) {
  GUSP_NEW(context, pool, draw->present, draw->count);
  GUSP_NEW(context, pool, draw->effect, draw->count);
  GUSP_NEW(context, pool, draw->innovation, draw->count);
  GUSP_NEW(context, pool, draw->y, draw->count);
  GUSP_NEW(context, pool, draw->serial, draw->count);
  GUSP_NEW(context, pool, draw->past, draw->count);
  GUSP_NEW(context, pool, draw->x, regressors);
  for (int k = 0; k < regressors; k++) GUSP_NEW(context, pool, draw->x[k], draw->count);
  return GUSP_OK;
}

static gusp_status advance(gusp_simulation *simulation, gusp_code period) {
  simulation->draw.period = period;
  gusp_draw_period(simulation->process, simulation->unit_effects, &simulation->draw);
  return gusp_reduced_form_solve(simulation->form, &simulation->draw);
}

gusp_status gusp_simulation_open(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                 gusp_simulation *simulation) {
  GUSP_TRY(gusp_process_check(context, process));
  gusp_code first = (gusp_code)gusp_share_start(process->units, context->size, context->rank);
  gusp_code count = (gusp_code)gusp_share_start(process->units, context->size, context->rank + 1) - first;
  *simulation = (gusp_simulation){.context = context,
                                  .process = process,
                                  .draw = {.seed = process->seed, .first = first, .count = count}};
  for (int kind = 0; kind < GUSP_GRAPH_KINDS; kind++)
    if (gusp_process_uses(process, (gusp_graph_kind)kind))
      GUSP_TRY(gusp_graph_rows(context, pool, process, (gusp_graph_kind)kind, first, count,
                               &simulation->graphs[kind]));
  GUSP_TRY(gusp_reduced_form_create(context, pool, process, count, simulation->graphs, &simulation->form));
  GUSP_TRY(allocate_draw(context, pool, process->regressors, &simulation->draw));
  GUSP_NEW(context, pool, simulation->unit_effects, count);
  for (gusp_code i = 0; i < count; i++)
    simulation->unit_effects[i] = gusp_draw_unit_effect(process, first + i);
  simulation->column_count =
      1 + process->regressors + gusp_draw_further_columns(process, simulation->further);
  for (gusp_code period = gusp_process_first_period(process); period < 0; period++)
    GUSP_TRY(advance(simulation, period));
  return GUSP_OK;
}

gusp_status gusp_simulation_allocate(const gusp_simulation *simulation, gusp_pool *pool, gusp_code periods,
                                     gusp_simulated_rows *rows) {
  gusp_context *context = simulation->context;
  gusp_global room = (gusp_global)periods * simulation->draw.count;
  if (room > INT32_MAX)
    return GUSP_FAIL(context, GUSP_MACHINE, "one rank's share passes 2^31 rows; use more ranks");
  *rows = (gusp_simulated_rows){0};
  GUSP_NEW(context, pool, rows->unit, room);
  GUSP_NEW(context, pool, rows->period, room);
  GUSP_NEW(context, pool, rows->columns, simulation->column_count);
  for (int k = 0; k < simulation->column_count; k++) GUSP_NEW(context, pool, rows->columns[k], room);
  return GUSP_OK;
}

gusp_status gusp_simulation_draw(gusp_simulation *simulation, gusp_code period, gusp_simulated_rows *rows) {
  const gusp_process *process = simulation->process;
  const gusp_period_draw *draw = &simulation->draw;
  int first_further = 1 + process->regressors;
  GUSP_TRY(advance(simulation, period));
  for (gusp_code i = 0; i < draw->count; i++) {
    if (!draw->present[i]) continue;
    gusp_local row = rows->count++;
    gusp_code unit = draw->first + i;
    rows->unit[row] = unit;
    rows->period[row] = period;
    rows->columns[0][row] = gusp_draw_unseen(process, period, unit) ? NAN : draw->y[i];
    for (int k = 1; k < first_further; k++) rows->columns[k][row] = draw->x[k - 1][i];
    for (int k = first_further; k < simulation->column_count; k++)
      rows->columns[k][row] = simulation->further[k - first_further].value(process, period, unit);
  }
  return GUSP_OK;
}

const char *gusp_simulation_column(const gusp_simulation *simulation, gusp_pool *pool, int index) {
  int regressors = simulation->process->regressors;
  if (index > regressors) return simulation->further[index - regressors - 1].name;
  return index ? gusp_pool_printf(simulation->context, pool, "x%d", index) : "y";
}
