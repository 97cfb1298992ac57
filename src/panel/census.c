#include "panel/census.h"

#include "base/collective.h"
#include "panel/spectrum.h"
#include <math.h>

typedef struct {
  gusp_code unit, period;
} presence;

typedef struct {
  gusp_code seen, first, last;
} history;

/* Gives each rank the rows of an even share of the units, in the order of time. */
static gusp_status deal_by_unit(const gusp_panel *panel, gusp_pool *pool, presence **rows,
                                gusp_local *count) {
  gusp_context *context = panel->context;
  GUSP_SCOPE(scratch);
  int *sent, *next, *received;
  presence *sorted;
  GUSP_NEW(context, &scratch, sent, context->size);
  GUSP_NEW(context, &scratch, next, context->size);
  GUSP_NEW(context, &scratch, received, context->size);
  GUSP_NEW(context, &scratch, sorted, panel->rows);
  for (gusp_local row = 0; row < panel->rows; row++)
    sent[gusp_share_owner(panel->units, context->size, panel->unit[row])]++;
  for (int rank = 1; rank < context->size; rank++) next[rank] = next[rank - 1] + sent[rank - 1];
  for (gusp_local row = 0; row < panel->rows; row++)
    sorted[next[gusp_share_owner(panel->units, context->size, panel->unit[row])]++] =
        (presence){panel->unit[row], panel->period[row]};
  GUSP_TRY(gusp_deal(context, pool, sorted, sizeof *sorted, sent, (void **)rows, received));
  *count = 0;
  for (int rank = 0; rank < context->size; rank++) *count += received[rank];
  return GUSP_OK;
}

static gusp_status tally_histories(const gusp_panel *panel, const history *units, gusp_global count,
                                   gusp_census *census) {
  gusp_global totals[4] = {0};
  for (const history *unit = units; unit < units + count; unit++) {
    totals[0] += unit->seen == 1;
    totals[1] += unit->seen == 2;
    totals[2] += unit->seen == panel->periods;
    totals[3] += unit->seen <= unit->last - unit->first;
  }
  GUSP_TRY(gusp_reduce(panel->context, totals, 4, MPI_INT64_T, MPI_SUM));
  census->once = totals[0];
  census->twice = totals[1];
  census->always = totals[2];
  census->with_gaps = totals[3];
  return GUSP_OK;
}

static gusp_status follow_units(const gusp_panel *panel, gusp_census *census) {
  gusp_context *context = panel->context;
  GUSP_SCOPE(scratch);
  presence *rows;
  history *units;
  gusp_local count;
  gusp_global first = gusp_share_start(panel->units, context->size, context->rank);
  gusp_global owned = gusp_share_start(panel->units, context->size, context->rank + 1) - first;
  GUSP_TRY(deal_by_unit(panel, &scratch, &rows, &count));
  GUSP_NEW(context, &scratch, units, owned);
  for (const presence *row = rows; row < rows + count; row++) {
    history *unit = &units[row->unit - first];
    census->newcomers[row->period] += !unit->seen;
    census->stayers[row->period] += unit->seen && unit->last == row->period - 1;
    *unit = (history){unit->seen + 1, unit->seen ? unit->first : row->period, row->period};
  }
  GUSP_TRY(gusp_reduce(context, census->newcomers, (size_t)panel->periods, MPI_INT64_T, MPI_SUM));
  GUSP_TRY(gusp_reduce(context, census->stayers, (size_t)panel->periods, MPI_INT64_T, MPI_SUM));
  return tally_histories(panel, units, owned, census);
}

static gusp_status count_neighbours(const gusp_panel *panel, gusp_pool *pool, const gusp_matrix *matrix,
                                    gusp_matrix_census *census) {
  size_t periods = (size_t)panel->periods;
  GUSP_NEW(panel->context, pool, census->links, 3 * periods);
  census->islands = census->links + periods;
  census->most_neighbours = census->islands + periods;
  for (int slab = 0; slab < panel->slab_count; slab++)
    for (gusp_local row = 0; row < panel->slabs[slab].rows; row++) {
      gusp_code period = panel->period[panel->slabs[slab].first_row + row];
      gusp_local degree = gusp_matrix_degree(matrix, slab, row);
      census->links[period] += degree;
      census->islands[period] += !degree;
      census->most_neighbours[period] = GUSP_MAX(census->most_neighbours[period], degree);
    }
  GUSP_TRY(gusp_reduce(panel->context, census->links, 2 * periods, MPI_INT64_T, MPI_SUM));
  return gusp_reduce(panel->context, census->most_neighbours, periods, MPI_INT64_T, MPI_MAX);
}

static gusp_status find_range(const gusp_panel *panel, int matrix, gusp_matrix_census *census) {
  GUSP_SCOPE(scratch);
  double *coefficients, lowest, highest;
  GUSP_NEW(panel->context, &scratch, coefficients, (size_t)panel->periods * (size_t)panel->matrix_count);
  for (gusp_global period = 0; period < panel->periods; period++)
    coefficients[period * panel->matrix_count + matrix] = 1;
  GUSP_TRY(gusp_panel_spectrum(panel, coefficients, &lowest, &highest));
  census->lowest = lowest < 0 ? 1 / lowest : -INFINITY;
  census->highest = highest > 0 ? 1 / highest : INFINITY;
  return GUSP_OK;
}

gusp_status gusp_census_take(const gusp_panel *panel, gusp_pool *pool, gusp_census *census) {
  GUSP_NEW(panel->context, pool, census->stayers, panel->periods);
  GUSP_NEW(panel->context, pool, census->newcomers, panel->periods);
  GUSP_NEW(panel->context, pool, census->matrices, panel->matrix_count);
  GUSP_TRY(follow_units(panel, census));
  for (int matrix = 0; matrix < panel->matrix_count; matrix++) {
    GUSP_TRY(count_neighbours(panel, pool, &panel->matrices[matrix], &census->matrices[matrix]));
    GUSP_TRY(find_range(panel, matrix, &census->matrices[matrix]));
  }
  return GUSP_OK;
}

static gusp_status survey_numbers(gusp_dataset *dataset, gusp_column_census *column) {
  GUSP_SCOPE(scratch);
  double *values, extremes[2] = {-INFINITY, -INFINITY};
  GUSP_NEW(dataset->context, &scratch, values, dataset->rows);
  GUSP_TRY(dataset->operations->numbers(dataset, column->name, values));
  for (gusp_local row = 0; row < dataset->rows; row++) {
    column->missing += isnan(values[row]) != 0;
    extremes[0] = fmax(extremes[0], -values[row]);
    extremes[1] = fmax(extremes[1], values[row]);
  }
  GUSP_TRY(gusp_reduce(dataset->context, extremes, 2, MPI_DOUBLE, MPI_MAX));
  column->lowest = -extremes[0];
  column->highest = extremes[1];
  return GUSP_OK;
}

static gusp_status survey_levels(gusp_dataset *dataset, gusp_column_census *column) {
  GUSP_SCOPE(scratch);
  gusp_code *codes;
  GUSP_NEW(dataset->context, &scratch, codes, dataset->rows);
  GUSP_TRY(dataset->operations->codes(dataset, column->name, codes, &column->levels));
  column->missing = 0;
  for (gusp_local row = 0; row < dataset->rows; row++) column->missing += codes[row] < 0;
  return GUSP_OK;
}

gusp_status gusp_census_column(gusp_dataset *dataset, const char *name, gusp_column_census *column) {
  *column = (gusp_column_census){.name = name, .levels = -1};
  gusp_status status = gusp_agree(dataset->context, survey_numbers(dataset, column));
  if (status == GUSP_INPUT && !dataset->context->stranded) { /* text; a damaged column fails again */
    gusp_clear_error(dataset->context);
    status = survey_levels(dataset, column);
  }
  return status ? status : gusp_reduce(dataset->context, &column->missing, 1, MPI_INT64_T, MPI_SUM);
}
