#include "report/description.h"

#include "report/grid.h"
#include <math.h>

static void add_count(gusp_grid *grid, gusp_global count) {
  gusp_grid_add_number(grid, gusp_grid_count(grid, (double)count));
}

static void add_headings(gusp_grid *grid, int count, const char *const *headings) {
  grid->headed = true;
  grid->labels = 1;
  grid->columns = count;
  gusp_grid_start_row(grid, headings[0]);
  for (int i = 1; i < count; i++) gusp_grid_add_text(grid, headings[i]);
}

static void fill_shape(gusp_grid *grid, const gusp_description *description) {
  const gusp_panel *panel = description->panel;
  const gusp_census *census = &description->census;
  double rows = (double)panel->total_rows, full = (double)panel->units * panel->periods;
  grid->columns = grid->labels = 2;
  gusp_grid_add_fact(grid, "Data:", panel->dataset->name);
  gusp_grid_add_fact(grid, "Observations:",
                     GUSP_GRID_TEXT(grid, "%s (%s)", gusp_grid_count(grid, rows),
                                    rows == full
                                        ? "balanced"
                                        : GUSP_GRID_TEXT(grid, "%.3g%% absent", 100 * (1 - rows / full))));
  gusp_grid_add_fact(
      grid, "Units:",
      GUSP_GRID_TEXT(grid, "%s (%s)", gusp_grid_count(grid, panel->units), panel->dataset->unit_name));
  gusp_grid_add_fact(grid, "Periods:",
                     GUSP_GRID_TEXT(grid, "%s (%s, %s to %s)", gusp_grid_count(grid, panel->periods),
                                    panel->dataset->time_name, panel->period_labels[0],
                                    panel->period_labels[panel->periods - 1]));
  gusp_grid_add_fact(grid, "Units seen:",
                     GUSP_GRID_TEXT(grid, "%s in every period, %s once, %s twice; %s leave and return",
                                    gusp_grid_count(grid, (double)census->always),
                                    gusp_grid_count(grid, (double)census->once),
                                    gusp_grid_count(grid, (double)census->twice),
                                    gusp_grid_count(grid, (double)census->with_gaps)));
}

static void fill_columns(gusp_grid *grid, const gusp_description *description) {
  add_headings(grid, 3, (const char *[]){"Column", "Holds", "Missing"});
  grid->labels = 2;
  for (int i = 0; i < description->column_count; i++) {
    const gusp_column_census *column = &description->columns[i];
    const char *holds = "nothing";
    if (column->levels >= 0)
      holds = GUSP_GRID_TEXT(grid, "text, %s level%s", gusp_grid_count(grid, column->levels),
                             column->levels == 1 ? "" : "s");
    else if (column->lowest <= column->highest)
      holds = GUSP_GRID_TEXT(grid, "numbers, %.7g to %.7g", column->lowest, column->highest);
    gusp_grid_add_fact(grid, column->name, holds);
    add_count(grid, column->missing);
  }
}

static void fill_presence(gusp_grid *grid, const gusp_description *description) {
  const gusp_panel *panel = description->panel;
  const gusp_census *census = &description->census;
  add_headings(grid, 5, (const char *[]){"Period", "Units", "Entries", "of which new", "Exits"});
  for (gusp_code period = 0; period < panel->periods; period++) {
    gusp_grid_start_row(grid, panel->period_labels[period]);
    add_count(grid, panel->period_rows[period]);
    if (!period) continue;
    add_count(grid, panel->period_rows[period] - census->stayers[period]);
    add_count(grid, census->newcomers[period]);
    add_count(grid, panel->period_rows[period - 1] - census->stayers[period]);
  }
}

static void add_neighbours(gusp_grid *grid, const char *label, gusp_global rows, gusp_global links,
                           gusp_global most, gusp_global islands) {
  gusp_grid_start_row(grid, label);
  add_count(grid, links);
  gusp_grid_add_number(grid, GUSP_GRID_TEXT(grid, "%.2f", (double)links / (double)rows));
  add_count(grid, most);
  add_count(grid, islands);
}

static void fill_weights(gusp_grid *grid, const gusp_description *description, int index) {
  static const char *const scalings[] = {[GUSP_NORMALIZE_ROW] = "row-normalised",
                                         [GUSP_NORMALIZE_SPECTRAL] = "spectrally normalised",
                                         [GUSP_NORMALIZE_NONE] = "not normalised"};
  const gusp_panel *panel = description->panel;
  const gusp_matrix *matrix = &panel->matrices[index];
  const gusp_matrix_census *census = &description->census.matrices[index];
  grid->title = GUSP_GRID_TEXT(grid, "Weights %s, among the units present, %s", matrix->name,
                               scalings[panel->normalize]);
  grid->footnotes[0] =
      GUSP_GRID_TEXT(grid, "Admissible range of a lone lambda or rho under SAR: (%.4g, %.4g)", census->lowest,
                     census->highest);
  add_headings(grid, 5, (const char *[]){"Period", "Links", "Mean neighbours", "Most", "Islands"});
  gusp_global most = 0;
  for (gusp_code period = 0; period < panel->periods; period++) {
    add_neighbours(grid, panel->period_labels[period], panel->period_rows[period], census->links[period],
                   census->most_neighbours[period], census->islands[period]);
    most = GUSP_MAX(most, census->most_neighbours[period]);
  }
  add_neighbours(grid, "All", panel->total_rows, matrix->links, most, matrix->islands);
  gusp_grid_add_rule(grid);
}

static void add_bytes(gusp_grid *grid, double bytes) {
  gusp_grid_add_number(grid, bytes < 1e9 ? GUSP_GRID_TEXT(grid, "%.0f MB", bytes / 1e6)
                                         : GUSP_GRID_TEXT(grid, "%.1f GB", bytes / 1e9));
}

static void fill_memory(gusp_grid *grid, const gusp_description *description) {
  enum { FEWEST_USEFUL_ROWS = 5000, ALWAYS_SHOWN = 4 };
  const gusp_panel *panel = description->panel;
  gusp_fit_shape shape = {.rows = (double)panel->total_rows,
                          .units = panel->units,
                          .periods = panel->periods,
                          .weights = gusp_panel_weights_size(panel),
                          .regressors = description->regressors,
                          .coefficients = description->coefficients};

  grid->title = GUSP_GRID_TEXT(
      grid, "Approximate memory of a fit with %d regressor%s, %d spatial coefficient%s and stochastic traces",
      shape.regressors, shape.regressors == 1 ? "" : "s", shape.coefficients,
      shape.coefficients == 1 ? "" : "s");
  add_headings(grid, 5,
               (const char *[]){"Ranks", "m, a rank", "m, in all", "robust, a rank", "robust, in all"});
  for (int ranks = 1; ranks <= ALWAYS_SHOWN || shape.rows / ranks >= FEWEST_USEFUL_ROWS; ranks *= 2) {
    gusp_grid_start_row(grid, gusp_grid_count(grid, ranks));
    for (int robust = 0; robust < 2; robust++) {
      shape.estimator = robust ? GUSP_ESTIMATOR_ROBUST : GUSP_ESTIMATOR_M;
      gusp_footprint footprint = gusp_fit_footprint(&shape, ranks);
      add_bytes(grid, footprint.data + footprint.work);
      add_bytes(grid, (footprint.data + footprint.work) * ranks);
    }
  }
}

gusp_status gusp_description_write(FILE *stream, const gusp_description *description) {
  gusp_context *context = description->panel->context;
  GUSP_SCOPE(scratch);
  int matrices = description->panel->matrix_count, count = 0;
  gusp_grid *grids;
  GUSP_NEW(context, &scratch, grids, matrices + 4);
  for (int i = 0; i < matrices + 4; i++) grids[i] = (gusp_grid){.context = context, .pool = &scratch};
  fill_shape(&grids[count++], description);
  if (description->column_count) fill_columns(&grids[count++], description);
  fill_presence(&grids[count++], description);
  for (int matrix = 0; matrix < matrices; matrix++) fill_weights(&grids[count++], description, matrix);
  fill_memory(&grids[count++], description);
  GUSP_TRY(context->status);
  for (int i = 0; i < count; i++) {
    if (i) fputc('\n', stream);
    GUSP_TRY(gusp_grid_write_text(stream, &grids[i]));
  }
  return GUSP_OK;
}
