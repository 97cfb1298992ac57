#include "simulate/panel_file.h"

#include "base/collective.h"
#include "io/panel_writer.h"
#include "simulate/description.h"
#include "simulate/simulation.h"

/* Turns this rank's `counts` into sums over all ranks, and puts the sums over earlier ranks in `before`. */
static gusp_status count_over_ranks(gusp_context *context, gusp_global *counts, gusp_global *before,
                                    int length) {
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  MPI_Scan(counts, before, length, MPI_INT64_T, MPI_SUM, context->comm);
  for (int i = 0; i < length; i++) before[i] -= counts[i];
  return gusp_reduce(context, counts, (size_t)length, MPI_INT64_T, MPI_SUM);
}

/* Finds, for each period, where this rank's rows start in the file. */
static gusp_status place_rows(const gusp_simulation *simulation, gusp_global *starts, gusp_global *total) {
  const gusp_process *process = simulation->process;
  GUSP_SCOPE(scratch);
  gusp_global *counts;
  GUSP_NEW(simulation->context, &scratch, counts, process->periods);
  for (gusp_code period = 0; period < process->periods; period++)
    for (gusp_code i = 0; i < simulation->draw.count; i++)
      counts[period] += gusp_draw_presence(process, period, simulation->draw.first + i);
  GUSP_TRY(count_over_ranks(simulation->context, counts, starts, process->periods));
  *total = 0;
  for (gusp_code period = 0; period < process->periods; period++) {
    starts[period] += *total;
    *total += counts[period];
  }
  if (*total) return GUSP_OK;
  return GUSP_FAIL(simulation->context, GUSP_INPUT, "no unit is ever present; lower --absent or add units");
}

static gusp_status write_truth(const gusp_process *process, gusp_panel_writer *writer) {
  GUSP_SCOPE(scratch);
  gusp_truth *truth = NULL;
  int count = 0;
  const char *options = NULL;
  GUSP_TRY(gusp_process_truth(writer->context, &scratch, process, &truth, &count));
  GUSP_TRY(gusp_process_options(writer->context, &scratch, process, &options));
  GUSP_TRY(gusp_hdf5_set_text(writer->file, "/", "simulation", options));
  for (int i = 0; i < count; i++)
    GUSP_TRY(gusp_hdf5_set_number(writer->file, "truth", truth[i].name, truth[i].value));
  return GUSP_OK;
}

static gusp_status write_graph(const gusp_simulation *simulation, gusp_graph_kind kind,
                               gusp_panel_writer *writer) {
  const gusp_weight_rows *rows = &simulation->graphs[kind];
  gusp_global links = rows->offsets[rows->count], first_link = 0;
  gusp_stored_weights stored;
  GUSP_TRY(count_over_ranks(simulation->context, &links, &first_link, 1));
  GUSP_TRY(gusp_panel_writer_add_weights(writer, gusp_graph_names[kind], false, links, false, &stored));
  return gusp_panel_writer_links(writer, stored, simulation->draw.first, rows->count, first_link,
                                 rows->offsets, rows->neighbours, NULL);
}

static gusp_status write_rows(gusp_simulation *simulation, const gusp_global *starts,
                              gusp_panel_writer *writer) {
  gusp_context *context = simulation->context;
  const gusp_process *process = simulation->process;
  GUSP_SCOPE(scratch);
  gusp_stored_column *columns;
  gusp_simulated_rows rows;
  GUSP_NEW(context, &scratch, columns, simulation->column_count);
  GUSP_TRY(gusp_simulation_allocate(simulation, &scratch, 1, &rows));
  for (int k = 0; k < simulation->column_count; k++) {
    const char *name = gusp_simulation_column(simulation, &scratch, k);
    GUSP_TRY(name ? gusp_panel_writer_add_numbers(writer, name, &columns[k]) : GUSP_MACHINE);
  }
  for (gusp_code period = 0; period < process->periods; period++) {
    gusp_progress(context, "drawing period %d of %d", period + 1, process->periods);
    rows.count = 0;
    GUSP_TRY(gusp_simulation_draw(simulation, period, &rows));
    GUSP_TRY(gusp_panel_writer_index(writer, starts[period], rows.count, rows.unit, rows.period));
    for (int k = 0; k < simulation->column_count; k++)
      GUSP_TRY(gusp_panel_writer_column(writer, columns[k], starts[period], rows.count, rows.columns[k]));
  }
  return GUSP_OK;
}

static gusp_status write_panel(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                               const char *path, gusp_global *row_count) {
  gusp_simulation simulation;
  gusp_panel_writer writer;
  gusp_global *starts;
  GUSP_TRY(gusp_simulation_open(context, pool, process, &simulation));
  GUSP_NEW(context, pool, starts, process->periods);
  GUSP_TRY(place_rows(&simulation, starts, row_count));
  gusp_panel_shape shape = {*row_count, process->units, process->periods, "unit", "time", NULL, NULL};
  GUSP_TRY(gusp_panel_writer_open_simulated(context, pool, path, &shape, &writer));
  GUSP_TRY(write_truth(process, &writer));
  for (int kind = 0; kind < GUSP_GRAPH_KINDS; kind++)
    if (gusp_process_uses(process, (gusp_graph_kind)kind))
      GUSP_TRY(write_graph(&simulation, (gusp_graph_kind)kind, &writer));
  GUSP_TRY(write_rows(&simulation, starts, &writer));
  return gusp_panel_writer_finish(&writer);
}

gusp_status gusp_simulate_file(gusp_context *context, const gusp_process *process, const char *path,
                               gusp_global *row_count) {
  GUSP_SCOPE(pool);
  return gusp_agree(context, write_panel(context, &pool, process, path, row_count));
}
