#include "simulate/sample.h"

#include "simulate/graph.h"
#include "simulate/simulation.h"
#include "sources/memory_dataset.h"
#include <string.h>

static gusp_status list_columns(const gusp_simulation *simulation, gusp_pool *pool, const gusp_study *study,
                                const gusp_simulated_rows *rows, gusp_memory_table *table) {
  gusp_context *context = simulation->context;
  gusp_memory_column *columns;
  GUSP_NEW(context, pool, columns, simulation->column_count + GUSP_STUDY_UNIT_COLUMNS);
  table->columns = columns;
  for (int k = 0; k < simulation->column_count; k++) {
    const char *name = gusp_simulation_column(simulation, pool, k);
    if (!name) return GUSP_MACHINE;
    columns[table->column_count++] = (gusp_memory_column){.name = name, .numbers = rows->columns[k]};
  }
  for (int k = 0; k < GUSP_STUDY_UNIT_COLUMNS && study->unit_columns[k].name; k++) {
    double *values;
    GUSP_NEW(context, pool, values, rows->count);
    for (gusp_local row = 0; row < rows->count; row++)
      values[row] = study->unit_columns[k].value(rows->unit[row]);
    columns[table->column_count++] =
        (gusp_memory_column){.name = study->unit_columns[k].name, .numbers = values};
  }
  return GUSP_OK;
}

/* The table belongs to `pool`; the solvers that draw it, to `scratch`. */
static gusp_status draw_table(gusp_context *context, gusp_pool *pool, gusp_pool *scratch,
                              const gusp_study *study, gusp_memory_table *table) {
  const gusp_process *process = &study->process;
  gusp_simulation simulation;
  gusp_simulated_rows rows;
  GUSP_TRY(gusp_simulation_open(context, scratch, process, &simulation));
  GUSP_TRY(gusp_simulation_allocate(&simulation, pool, process->periods, &rows));
  for (gusp_code period = 0; period < process->periods; period++)
    GUSP_TRY(gusp_simulation_draw(&simulation, period, &rows));
  *table = (gusp_memory_table){.name = "the simulated panel",
                               .rows = rows.count,
                               .units = process->units,
                               .periods = process->periods,
                               .unit = rows.unit,
                               .period = rows.period};
  return list_columns(&simulation, pool, study, &rows, table);
}

static gusp_status list_weights(gusp_context *context, gusp_pool *pool, const gusp_study *study,
                                gusp_memory_table *table) {
  const gusp_process *process = &study->process;
  const char *tested = study->spec.score_weights[0];
  const gusp_weights **weights;
  GUSP_NEW(context, pool, weights, GUSP_GRAPH_KINDS);
  table->weights = weights;
  for (int kind = 0; kind < GUSP_GRAPH_KINDS; kind++) {
    const char *name = gusp_graph_names[kind];
    if (!gusp_process_uses(process, (gusp_graph_kind)kind) && (!tested || strcmp(tested, name) != 0))
      continue;
    gusp_weight_rows rows;
    GUSP_TRY(gusp_graph_rows(context, pool, process, (gusp_graph_kind)kind, 0, process->units, &rows));
    GUSP_TRY(gusp_weights_from_rows(context, pool, name, &rows, &weights[table->weights_count++]));
  }
  return GUSP_OK;
}

static void destroy_dataset(void *object) {
  gusp_dataset *dataset = object;
  gusp_dataset_destroy(&dataset);
}

gusp_status gusp_sample_draw(gusp_context *context, gusp_pool *pool, const gusp_study *study,
                             gusp_dataset **dataset) {
  gusp_memory_table table = {0};
  gusp_pool solvers = {0};
  gusp_status own = draw_table(context, pool, &solvers, study, &table), agreed = gusp_agree(context, own);
  gusp_pool_clear(&solvers); /* collective, so only after the agreement */
  if (own || agreed) return agreed ? agreed : own;
  GUSP_TRY(list_weights(context, pool, study, &table));
  GUSP_TRY(gusp_dataset_from_memory(context, &table, dataset));
  return gusp_pool_defer(context, pool, destroy_dataset, *dataset);
}
