/* Reads the formula's columns and decides which rows enter the fit. */
#include "base/collective.h"
#include "dataset/place.h"
#include "dataset/precision.h"
#include "model/builder.h"
#include "model/periods.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static bool is_index(const gusp_builder *builder, int column) {
  const char *name = builder->formula.columns[column].name;
  return !strcmp(name, builder->dataset->unit_name) || !strcmp(name, builder->dataset->time_name);
}

/* The panel itself holds the codes of the unit and the time. */
static bool needs_codes(const gusp_builder *builder, int column) {
  const gusp_formula *formula = &builder->formula;
  for (int t = 0; t < formula->term_count; t++)
    for (int f = 0; f < formula->terms[t].factor_count; f++)
      if (formula->terms[t].factors[f].dummies && formula->terms[t].factors[f].column == column) return true;
  for (int e = 0; e < formula->effect_count && !is_index(builder, column); e++)
    for (int c = 0; c < formula->effects[e].count; c++)
      if (formula->effects[e].columns[c] == column && !gusp_crossing_is_unit(builder, &formula->effects[e]))
        return true;
  return false;
}

static gusp_status read_columns(gusp_builder *builder) {
  gusp_dataset *dataset = builder->dataset;
  GUSP_NEW(builder->context, &builder->pool, builder->columns, builder->formula.column_count);
  for (int c = 0; c < builder->formula.column_count; c++) {
    const gusp_formula_column *wanted = &builder->formula.columns[c];
    gusp_source_column *column = &builder->columns[c];
    if (wanted->numeric) {
      GUSP_NEW(builder->context, &builder->pool, column->numbers, dataset->rows);
      GUSP_TRY(dataset->operations->numbers(dataset, wanted->name, column->numbers));
      GUSP_TRY(gusp_precision_rounding(builder->context, dataset->rows, column->numbers, &column->rounding));
    }
    if (wanted->categorical && needs_codes(builder, c)) {
      GUSP_NEW(builder->context, &builder->pool, column->codes, dataset->rows);
      GUSP_TRY(dataset->operations->codes(dataset, wanted->name, column->codes, &column->levels));
    }
  }
  return GUSP_OK;
}

static inline bool is_missing(const gusp_source_column *column, gusp_local row) {
  return (column->numbers && isnan(column->numbers[row])) || (column->codes && column->codes[row] < 0);
}

/* A rectangular file fills in its identifiers and categories even for an absent unit. */
static bool is_empty(const gusp_builder *builder, gusp_local row) {
  bool any = false;
  for (int c = 0; c < builder->formula.column_count; c++) {
    if (!builder->columns[c].numbers || is_index(builder, c)) continue;
    if (!isnan(builder->columns[c].numbers[row])) return false;
    any = true;
  }
  return any;
}

/* The counts by column follow these. */
enum { USED, EMPTY, INCOMPLETE, BY_COLUMN };

/* first_gap is the least of origin * columns + column over the values that incomplete rows lack. */
static void count_rows(const gusp_builder *builder, gusp_global *counts, gusp_global *first_gap) {
  int columns = builder->formula.column_count;
  for (gusp_local row = 0; row < builder->dataset->rows; row++) {
    counts[USED] += builder->use[row] == GUSP_ROW_USED;
    if (builder->use[row] != GUSP_ROW_DROPPED) continue;
    bool empty = is_empty(builder, row);
    counts[empty ? EMPTY : INCOMPLETE]++;
    for (int c = 0; c < columns && !empty; c++) {
      if (!is_missing(&builder->columns[c], row)) continue;
      counts[BY_COLUMN + c]++;
      *first_gap = GUSP_MIN(*first_gap, builder->dataset->origin[row] * columns + c);
    }
  }
}

static void list_gaps(const gusp_formula *formula, const gusp_global *counts, char *text, size_t size) {
  enum { LISTED = 12 };
  size_t length = 0;
  for (int c = 0, listed = 0; c < formula->column_count && length < size && listed <= LISTED; c++) {
    if (!counts[c]) continue;
    if (listed++ == LISTED)
      snprintf(text + length, size - length, ", ...");
    else
      length += (size_t)snprintf(text + length, size - length, "%s%s: %lld", length ? ", " : "",
                                 formula->columns[c].name, (long long)counts[c]);
  }
}

static gusp_status report_rows(const gusp_builder *builder, const gusp_global *counts,
                               gusp_global first_gap) {
  gusp_context *context = builder->context;
  const gusp_dataset *dataset = builder->dataset;
  const gusp_formula *formula = &builder->formula;
  char gaps[GUSP_MESSAGE_SIZE / 2] = "";
  list_gaps(formula, counts + BY_COLUMN, gaps, sizeof gaps);
  if (counts[INCOMPLETE] && builder->spec->refuse_missing)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "%s: %s is missing (missing values in all: %s); fill them in, or use --missing drop",
                     gusp_place_of(dataset, first_gap / formula->column_count).text,
                     formula->columns[first_gap % formula->column_count].name, gaps);
  if (!counts[USED] && counts[EMPTY] + counts[INCOMPLETE])
    return GUSP_FAIL(
        context, GUSP_INPUT,
        "%s: no row has all of the formula's columns (%s%s); leave out those that are always missing",
        dataset->name, *gaps ? "missing values: " : "every row is empty", gaps);
  if (counts[EMPTY])
    gusp_note(context, "%lld empty row%s, with none of the formula's numbers, treated as absent",
              (long long)counts[EMPTY], gusp_plural(counts[EMPTY]));
  if (counts[INCOMPLETE])
    gusp_note(
        context,
        "dropped %lld row%s with missing values (%s); a dropped unit also stops being anyone's neighbour "
        "in that period, which the model assumes is true",
        (long long)counts[INCOMPLETE], gusp_plural(counts[INCOMPLETE]), gaps);
  return GUSP_OK;
}

gusp_status gusp_build_sample(gusp_builder *builder) {
  gusp_context *context = builder->context;
  const gusp_dataset *dataset = builder->dataset;
  int columns = builder->formula.column_count;
  gusp_code first = 0, end = dataset->periods;
  if (builder->spec->periods) {
    GUSP_TRY(gusp_periods_range(dataset, builder->spec->periods, &first, &end));
    gusp_note(context, "--periods %s keeps %d of %d periods, from %s to %s", builder->spec->periods,
              (int)(end - first), (int)dataset->periods, dataset->period_labels[first],
              dataset->period_labels[end - 1]);
  }
  GUSP_TRY(read_columns(builder));

  gusp_global *counts, first_gap = INT64_MAX;
  GUSP_NEW(context, &builder->pool, counts, BY_COLUMN + columns);
  GUSP_NEW(context, &builder->pool, builder->use, dataset->rows);
  for (int c = 0; c < columns; c++)
    for (gusp_local row = 0; row < dataset->rows; row++)
      if (is_missing(&builder->columns[c], row)) builder->use[row] = GUSP_ROW_DROPPED;
  for (gusp_local row = 0; builder->spec->periods && row < dataset->rows; row++)
    if (dataset->period[row] < first || dataset->period[row] >= end) builder->use[row] = GUSP_ROW_IGNORED;
  count_rows(builder, counts, &first_gap);
  GUSP_TRY(gusp_reduce(context, counts, BY_COLUMN + (size_t)columns, MPI_INT64_T, MPI_SUM));
  GUSP_TRY(gusp_reduce(context, &first_gap, 1, MPI_INT64_T, MPI_MIN));
  return report_rows(builder, counts, first_gap);
}
