/* The rows that --missing fill adds. */
#include "base/collective.h"
#include "base/memory.h"
#include "model/builder.h"

#include <math.h>
#include <string.h>

typedef struct {
  gusp_row_set listed;      /* by the file, selected or not */
  uint8_t *units, *periods; /* those with a selected row */
} grid;

static gusp_status survey(const gusp_builder *builder, gusp_pool *pool, grid *found) {
  const gusp_dataset *dataset = builder->dataset;
  size_t marks = (size_t)dataset->units + (size_t)dataset->periods;
  GUSP_TRY(gusp_row_set_open(dataset, pool, &found->listed));
  GUSP_NEW(builder->context, pool, found->units, marks);
  found->periods = found->units + dataset->units;
  for (gusp_local row = 0; row < dataset->rows; row++) {
    gusp_row_set_add(&found->listed, dataset->unit[row], dataset->period[row]);
    if (builder->use[row] != GUSP_ROW_IGNORED)
      found->units[dataset->unit[row]] = found->periods[dataset->period[row]] = 1;
  }
  GUSP_TRY(gusp_reduce(builder->context, found->units, marks, MPI_UINT8_T, MPI_MAX));
  return gusp_row_set_unite(builder->context, &found->listed);
}

/* Counts the holes in this rank's share of the units, and puts them after the dataset's rows in `view`. */
static gusp_global list_holes(const gusp_builder *builder, const grid *found, gusp_dataset *view) {
  const gusp_dataset *dataset = builder->dataset;
  int rank = builder->context->rank, size = builder->context->size;
  gusp_global count = 0, end = gusp_share_start(dataset->units, size, rank + 1);
  for (gusp_code unit = (gusp_code)gusp_share_start(dataset->units, size, rank); unit < end; unit++)
    for (gusp_code period = 0; found->units[unit] && period < dataset->periods; period++) {
      if (!found->periods[period] || gusp_row_set_has(&found->listed, unit, period)) continue;
      if (view) view->unit[dataset->rows + count] = unit, view->period[dataset->rows + count] = period;
      count++;
    }
  return count;
}

/* Replaces *items, one for each of the builder's rows, by a longer copy that ends in copies of `filler`. */
static gusp_status lengthen(gusp_builder *builder, gusp_local rows, void **items, size_t size,
                            const void *filler) {
  char *longer;
  if (!*items) return GUSP_OK;
  GUSP_RESERVE(builder->context, &builder->pool, longer, (size_t)rows * size);
  memcpy(longer, *items, (size_t)builder->rows * size);
  for (gusp_local row = builder->rows; row < rows; row++) memcpy(longer + (size_t)row * size, filler, size);
  gusp_pool_release(&builder->pool, *items);
  *items = longer;
  return GUSP_OK;
}

static gusp_status lengthen_columns(gusp_builder *builder, gusp_local rows) {
  for (int c = 0; c < builder->formula.column_count; c++) {
    GUSP_TRY(lengthen(builder, rows, (void **)&builder->columns[c].numbers, sizeof(double), &(double){NAN}));
    GUSP_TRY(
        lengthen(builder, rows, (void **)&builder->columns[c].codes, sizeof(gusp_code), &(gusp_code){-1}));
  }
  GUSP_TRY(lengthen(builder, rows, (void **)&builder->use, 1, &(uint8_t){GUSP_ROW_USED}));
  GUSP_TRY(
      lengthen(builder, rows, (void **)&builder->lacks, sizeof(gusp_code), &(gusp_code){GUSP_FOR_ANYTHING}));
  builder->rows = rows;
  return GUSP_OK;
}

gusp_status gusp_add_missing_rows(gusp_builder *builder) {
  GUSP_SCOPE(scratch);
  gusp_dataset *dataset = builder->dataset, *view;
  grid found;
  GUSP_TRY(survey(builder, &scratch, &found));
  gusp_global holes = builder->counts.added = list_holes(builder, &found, NULL), rows = dataset->rows + holes;
  GUSP_TRY(gusp_reduce(builder->context, &builder->counts.added, 1, MPI_INT64_T, MPI_SUM));
  GUSP_TRY(gusp_memory_require(builder->context, (double)holes * (64 + 16.0 * builder->formula.column_count),
                               "--missing fill, with a row for every unit in every period,"));
  if (rows >= INT32_MAX)
    return GUSP_FAIL(builder->context, GUSP_MACHINE,
                     "--missing fill takes one rank past 2^31 rows; use more ranks, or keep");
  GUSP_TRY(gusp_view_create(dataset, &builder->pool, (gusp_local)rows, &view));
  for (gusp_local row = 0; row < dataset->rows; row++)
    view->unit[row] = dataset->unit[row], view->period[row] = dataset->period[row],
    view->origin[row] = dataset->origin[row];
  list_holes(builder, &found, view);
  view->total_rows += builder->counts.added;
  builder->dataset = view;
  return lengthen_columns(builder, view->rows);
}
