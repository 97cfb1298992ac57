/* A dataset on a square lattice whose every value and link is a known function of (unit, period), so that
 * any rank can check whatever rows it is given. */
#ifndef GUSP_TESTS_TOY_H
#define GUSP_TESTS_TOY_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "base/collective.h"
#include "base/petsc.h"
#include "base/random.h"
#include "panel/panel.h"
#include "weights/weights_memory.h"

#include <cmocka.h>
#include <math.h>
#include <slepcsys.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TOY_FIRST_YEAR = 2000, TOY_WEIGHTS = 8 };

typedef struct {
  int side, periods;
  double absent;
  bool scrambled; /* unit numbers say nothing about the place on the lattice */
  bool shuffled;  /* rows are in no order, and all on the last two ranks */
  bool cohorts;   /* a unit is present in two consecutive periods only */
  int repeat;     /* if not 0, the row on this line comes again at the end */
} toy_shape;

typedef struct {
  gusp_context context;
  gusp_dataset dataset;
  toy_shape shape;
  gusp_global *line; /* per period and unit; 0 when absent */
  int weights_count;
  const gusp_weights *weights[TOY_WEIGHTS];
} toy;

#define assert_ok(data, call)                                                                                \
  do {                                                                                                       \
    if (call) fail_msg("%s", (data)->context.message);                                                       \
  } while (0)

#define assert_close(actual, expected, tolerance)                                                            \
  do {                                                                                                       \
    double seen = (actual), wanted = (expected);                                                             \
    if (!(fabs(seen - wanted) <= (tolerance))) fail_msg("%.17g is not %.17g", seen, wanted);                 \
  } while (0)

static inline void *toy_allocate(toy *data, size_t count, size_t size) {
  void *memory = gusp_pool_allocate(&data->context, &data->dataset.pool, count, size);
  if (!memory) abort();
  return memory;
}

static inline int toy_cell(const toy *data, gusp_code unit) {
  return data->shape.scrambled ? (int)((gusp_global)unit * 7919 % data->dataset.units) : unit;
}

static inline bool toy_has(const toy *data, gusp_code unit, gusp_code period) {
  return data->line[period * data->dataset.units + unit];
}

static inline double toy_link(const toy *data, const char *kind, gusp_code from, gusp_code to,
                              gusp_code period) {
  int a = toy_cell(data, from), b = toy_cell(data, to), side = data->shape.side;
  int down = b / side - a / side, across = b % side - a % side;
  if (a == b || abs(down) > 1 || abs(across) > 1) return 0;
  if (!strcmp(kind, "rook")) return !down || !across;
  if (!strcmp(kind, "distance")) return 1 / hypot(down, across);
  if (!strcmp(kind, "even")) return 1 + a % 3;
  if (!strcmp(kind, "directed")) return (a + 2 * b) % 5;
  if (!strcmp(kind, "moving")) return (a + b + period) % 3 > 0;
  if (!strcmp(kind, "signed")) return down ? 1 : -0.5;
  if (!strcmp(kind, "acyclic")) return across == 1 && !down && b % 3;
  return !strcmp(kind, "queen");
}

/* NaN for a column that does not exist. */
static inline double toy_value(const toy *data, const char *column, gusp_code unit, gusp_code period) {
  double draw = gusp_random_uniform(3, (uint32_t)*column, (uint32_t)period, (uint64_t)unit);
  if (!strcmp(column, "unit") || !strcmp(column, "name")) return *column == 'u' ? unit : 5000 - unit;
  if (!strcmp(column, "year") || !strcmp(column, "wave")) return TOY_FIRST_YEAR + 2 * period;
  if (!strcmp(column, "north")) return floor((double)toy_cell(data, unit) / data->shape.side);
  if (!strcmp(column, "east")) return toy_cell(data, unit) % data->shape.side;
  if (!strcmp(column, "kind")) return period ? 10 + 10 * floor(3 * draw) : 5;
  if (!strcmp(column, "firm")) return 997 * floor(40 * draw);
  if (!strcmp(column, "holes")) return unit % 7 == 3 ? NAN : draw;
  if (!strcmp(column, "gaps")) return unit % 14 == 3 || unit == 0 ? NAN : draw;
  if (!strcmp(column, "zeros")) return unit % 10 == 4 && period ? 0 : draw;
  if (!strcmp(column, "huge")) return 1e200;
  return strcmp(column, "never") ? draw : NAN;
}

static inline gusp_status toy_numbers(gusp_dataset *dataset, const char *column, double *values) {
  for (gusp_local row = 0; row < dataset->rows; row++)
    values[row] = toy_value(dataset->state, column, dataset->unit[row], dataset->period[row]);
  return GUSP_OK;
}

/* A code is the value itself, so that most levels are unused. */
static inline gusp_status toy_codes(gusp_dataset *dataset, const char *column, gusp_code *codes,
                                    gusp_code *levels) {
  for (gusp_local row = 0; row < dataset->rows; row++) {
    double value = toy_value(dataset->state, column, dataset->unit[row], dataset->period[row]);
    codes[row] = isnan(value) ? -1 : (gusp_code)value;
  }
  *levels = 40000;
  return GUSP_OK;
}

static inline gusp_status toy_labels(gusp_dataset *dataset, gusp_pool *pool, const char *column,
                                     gusp_local count, const gusp_code *codes, const char **labels) {
  for (gusp_local i = 0; i < count; i++)
    GUSP_TEXT(dataset->context, pool, labels[i], "%s%d", column ? "" : "u", codes[i]);
  return gusp_agree(dataset->context, GUSP_OK);
}

static inline gusp_status toy_weights(gusp_dataset *dataset, const char *kind, const gusp_weights **weights) {
  toy *data = dataset->state;
  for (int i = 0; i < data->weights_count; i++)
    if (*weights = data->weights[i], !strcmp(data->weights[i]->name, kind)) return GUSP_OK;
  int periods = strcmp(kind, "moving") ? 1 : dataset->periods, side = data->shape.side;
  size_t most = 9 * (size_t)dataset->units * (size_t)periods, count = 0;
  gusp_code *codes = toy_allocate(data, 3 * most + (size_t)dataset->units, sizeof *codes),
            *unit_at = codes + 3 * most;
  double *values = toy_allocate(data, most, sizeof *values);
  for (gusp_code unit = 0; unit < dataset->units; unit++) unit_at[toy_cell(data, unit)] = unit;
  for (int k = 0; k < (int)most; k++) {
    int cell = k / 9 % dataset->units, other = cell + (k % 9 / 3 - 1) * side + k % 3 - 1,
        period = k / 9 / dataset->units;
    if (other < 0 || other >= dataset->units || abs(other % side - cell % side) > 1) continue;
    codes[count] = unit_at[cell], codes[most + count] = unit_at[other], codes[2 * most + count] = period;
    values[count] = toy_link(data, kind, unit_at[cell], unit_at[other], period);
    count += values[count] != 0;
  }
  gusp_edges edges = {.units = dataset->units,
                      .periods = dataset->periods,
                      .count = (gusp_global)count,
                      .from = codes,
                      .to = codes + most,
                      .period = periods > 1 ? codes + 2 * most : NULL,
                      .values = values};
  GUSP_TRY(gusp_weights_from_edges(dataset->context, &dataset->pool, kind, &edges, weights));
  data->weights[data->weights_count++] = *weights;
  return GUSP_OK;
}

static inline void toy_add_row(toy *data, gusp_global cell, gusp_global line) {
  gusp_dataset *dataset = &data->dataset;
  int size = data->context.size, owner = (int)(cell * size / dataset->units / dataset->periods);
  if (data->shape.shuffled) owner = GUSP_MAX(size - 1 - (int)(line % 2), 0);
  dataset->total_rows++;
  if (owner != data->context.rank) return;
  dataset->unit[dataset->rows] = (gusp_code)(cell % dataset->units);
  dataset->period[dataset->rows] = (gusp_code)(cell / dataset->units);
  dataset->origin[dataset->rows++] = line;
}

/* The row of unit u in period t is on line 2 + t * units + u. */
static inline void toy_open(toy *data, MPI_Comm comm, toy_shape shape) {
  static const gusp_dataset_operations operations = {
      .numbers = toy_numbers, .codes = toy_codes, .labels = toy_labels, .weights = toy_weights};
  *data = (toy){.shape = shape};
  gusp_context_open(&data->context, comm);
  gusp_dataset *dataset = &data->dataset;
  *dataset = (gusp_dataset){.context = &data->context,
                            .operations = &operations,
                            .state = data,
                            .name = "toy.csv",
                            .unit_name = "unit",
                            .time_name = "year",
                            .origin_word = "line",
                            .units = shape.side * shape.side,
                            .periods = shape.periods};
  size_t cells = (size_t)dataset->units * (size_t)shape.periods;
  data->line = toy_allocate(data, cells, sizeof *data->line);
  dataset->unit = toy_allocate(data, cells + 1, sizeof *dataset->unit);
  dataset->period = toy_allocate(data, cells + 1, sizeof *dataset->period);
  dataset->origin = toy_allocate(data, cells + 1, sizeof *dataset->origin);
  dataset->period_labels = toy_allocate(data, (size_t)shape.periods, sizeof *dataset->period_labels);
  for (int t = 0; t < shape.periods; t++)
    dataset->period_labels[t] =
        gusp_pool_printf(&data->context, &dataset->pool, "%d", TOY_FIRST_YEAR + 2 * t);
  for (size_t k = 0; k < cells; k++) {
    gusp_global cell = (gusp_global)(shape.shuffled ? k * 104729 % cells : k);
    gusp_global entry = (gusp_global)toy_cell(data, cell % dataset->units) * shape.periods / dataset->units;
    if (shape.cohorts && cell / dataset->units != entry && cell / dataset->units != entry + 1) continue;
    if (gusp_random_uniform(1, 0, 0, (uint64_t)cell) >= shape.absent)
      toy_add_row(data, cell, data->line[cell] = 2 + cell);
  }
  if (shape.repeat) toy_add_row(data, shape.repeat - 2, 2 + (gusp_global)cells);
}

static inline void toy_close(toy *data) {
  gusp_pool_clear(&data->dataset.pool);
  gusp_context_close(&data->context);
}

static inline void assert_mentions(const char *text, const char *words) {
  if (!strstr(text, words)) fail_msg("\"%s\" lacks \"%s\"", text, words);
}

/* A failure on one rank must end them all. */
static inline int toy_run(const struct CMUnitTest *tests, size_t count) {
  setenv("CMOCKA_TEST_ABORT", "1", 1);
  if (SlepcInitialize(NULL, NULL, NULL, NULL)) return 1;
  gusp_petsc_catch_errors();
  int failures = _cmocka_run_group_tests("tests", tests, count, NULL, NULL);
  gusp_petsc_release_errors();
  return SlepcFinalize() || failures;
}

#endif
