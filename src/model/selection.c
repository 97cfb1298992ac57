/* Reads the columns, and applies --periods and --subset. */
#include "base/collective.h"
#include "dataset/place.h"
#include "dataset/precision.h"
#include "model/evaluate.h"
#include "model/periods.h"

#include <math.h>
#include <string.h>

static bool crosses(const gusp_builder *builder, const gusp_crossing *crossing, int column) {
  for (int c = 0; c < crossing->count; c++)
    if (crossing->columns[c] == column) return !gusp_crossing_is_unit(builder, crossing);
  return false;
}

/* The panel itself holds the codes of the unit and the time. */
static bool needs_codes(const gusp_builder *builder, int column) {
  const gusp_formula *formula = &builder->formula;
  bool crossed = crosses(builder, &formula->cluster, column);
  for (int e = 0; e < formula->effect_count; e++) crossed |= crosses(builder, &formula->effects[e], column);
  return formula->columns[column].labelled || (crossed && !gusp_column_is_index(builder, column));
}

static gusp_status read_columns(gusp_builder *builder) {
  gusp_dataset *dataset = builder->dataset;
  builder->rows = dataset->rows;
  GUSP_NEW(builder->context, &builder->pool, builder->columns, builder->formula.column_count);
  for (int c = 0; c < builder->formula.column_count; c++) {
    const gusp_formula_column *wanted = &builder->formula.columns[c];
    gusp_source_column *column = &builder->columns[c];
    if (wanted->numeric) {
      GUSP_NEW(builder->context, &builder->pool, column->numbers, dataset->rows);
      GUSP_TRY(dataset->operations->numbers(dataset, wanted->name, column->numbers));
      GUSP_TRY(gusp_precision_rounding(builder->context, dataset->rows, column->numbers, &column->rounding));
    }
    if (needs_codes(builder, c)) {
      GUSP_NEW(builder->context, &builder->pool, column->codes, dataset->rows);
      GUSP_TRY(dataset->operations->codes(dataset, wanted->name, column->codes, &column->levels));
    }
  }
  return GUSP_OK;
}

static gusp_status select_periods(const gusp_builder *builder) {
  const gusp_dataset *dataset = builder->dataset;
  gusp_code first, end;
  GUSP_TRY(gusp_periods_range(dataset, builder->spec->periods, &first, &end));
  gusp_note(builder->context, "--periods %s keeps %d of %d periods, from %s to %s", builder->spec->periods,
            (int)(end - first), (int)dataset->periods, dataset->period_labels[first],
            dataset->period_labels[end - 1]);
  for (gusp_local row = 0; row < dataset->rows; row++)
    if (dataset->period[row] < first || dataset->period[row] >= end) builder->use[row] = GUSP_ROW_IGNORED;
  return GUSP_OK;
}

static gusp_status select_subset(const gusp_builder *builder) {
  GUSP_SCOPE(scratch);
  enum { HOLDS, FAILS, UNKNOWN, OUTCOMES };
  gusp_global counts[OUTCOMES] = {0};
  double *holds;
  GUSP_NEW(builder->context, &scratch, holds, builder->rows);
  GUSP_TRY(gusp_evaluate(&(gusp_evaluation){builder, .lenient = true}, builder->formula.subset.value, holds));
  for (gusp_local row = 0; row < builder->rows; row++) {
    if (builder->use[row] == GUSP_ROW_IGNORED) continue;
    int outcome = isnan(holds[row]) ? UNKNOWN : holds[row] == 0 ? FAILS : HOLDS;
    counts[outcome]++;
    if (outcome != HOLDS) builder->use[row] = GUSP_ROW_IGNORED;
  }
  GUSP_TRY(gusp_reduce(builder->context, counts, OUTCOMES, MPI_INT64_T, MPI_SUM));
  if (!counts[HOLDS])
    return GUSP_FAIL(builder->context, GUSP_INPUT,
                     "--subset %s holds in no row of %s; check its values and their case",
                     builder->formula.subset.name, builder->dataset->name);
  const char *unknown = "";
  gusp_global others = counts[FAILS] + counts[UNKNOWN];
  if (counts[UNKNOWN])
    GUSP_TEXT(builder->context, &scratch, unknown, " (%lld of them for a missing value)",
              (long long)counts[UNKNOWN]);
  gusp_note(builder->context, "--subset keeps %lld row%s and leaves out %lld%s%s", (long long)counts[HOLDS],
            gusp_plural(counts[HOLDS]), (long long)others, unknown,
            others ? "; rows outside it are absent, and do not remain anyone's neighbours or lags" : "");
  return GUSP_OK;
}

/* A weight of zero is a missing one. */
static gusp_status check_row_weights(const gusp_builder *builder) {
  const gusp_dataset *dataset = builder->dataset;
  double *weights = builder->columns[builder->formula.weight_column].numbers;
  gusp_global line = INT64_MAX;
  for (gusp_local row = 0; row < dataset->rows; row++) {
    if (weights[row] == 0) weights[row] = NAN;
    if (weights[row] < 0 && builder->use[row] != GUSP_ROW_IGNORED)
      line = GUSP_MIN(line, dataset->origin[row]);
  }
  GUSP_TRY(gusp_reduce(builder->context, &line, 1, MPI_INT64_T, MPI_MIN));
  if (line == INT64_MAX) return GUSP_OK;
  return GUSP_FAIL(builder->context, GUSP_INPUT,
                   "%s: the row weight %s is negative; correct it, or make it 0 or missing",
                   gusp_place_of(dataset, line).text, builder->spec->weight_by);
}

gusp_status gusp_build_selection(gusp_builder *builder) {
  const gusp_spec *spec = builder->spec;
  if (spec->cluster && strchr(spec->cluster, ',') && !strpbrk(spec->cluster, "^`") &&
      !gusp_crossing_is_unit(builder, &builder->formula.cluster))
    return GUSP_FAIL(
        builder->context, GUSP_INPUT,
        "--cluster %s: errors are clustered in one way only; name one column, or cross several with ^",
        spec->cluster);
  GUSP_NEW(builder->context, &builder->pool, builder->use, builder->dataset->rows);
  if (spec->periods) GUSP_TRY(select_periods(builder));
  GUSP_TRY(read_columns(builder));
  if (spec->subset) GUSP_TRY(select_subset(builder));
  return spec->weight_by ? check_row_weights(builder) : GUSP_OK;
}
