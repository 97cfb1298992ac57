/* Decides which of the selected rows enter the fit, by the values that they lack. */
#include "base/collective.h"
#include "dataset/place.h"
#include "model/builder.h"

#include <math.h>

static inline bool is_missing(const gusp_source_column *column, gusp_local row) {
  return (column->numbers && isnan(column->numbers[row])) || (column->codes && column->codes[row] < 0);
}

/* A rectangular file fills in its identifiers even for an absent unit, and mostly its categories. Those of a
 * regressor still count as values where incomplete rows are to be kept. */
static bool is_empty(const gusp_builder *builder, gusp_local row) {
  bool any = false;
  for (int c = 0; c < builder->formula.column_count; c++) {
    if (!(builder->formula.columns[c].needed_for & (GUSP_FOR_RESPONSE | GUSP_FOR_REGRESSOR))) continue;
    if (!builder->columns[c].numbers && !gusp_keeps_incomplete_rows(builder->spec)) continue;
    if (gusp_column_is_index(builder, c)) continue;
    if (!is_missing(&builder->columns[c], row)) return false;
    any = true;
  }
  return any;
}

/* The counts by column follow these. */
enum { COMPLETE, EMPTY, INCOMPLETE, BY_COLUMN };

/* first_gap is the least of origin * columns + column over the values that incomplete rows lack. */
static void count_gaps(const gusp_builder *builder, gusp_local row, gusp_global *counts,
                       gusp_global *first_gap) {
  int columns = builder->formula.column_count;
  for (int c = 0; c < columns; c++) {
    if (!builder->formula.columns[c].needed_for || !is_missing(&builder->columns[c], row)) continue;
    counts[BY_COLUMN + c]++;
    *first_gap = GUSP_MIN(*first_gap, builder->dataset->origin[row] * columns + c);
  }
}

static void sort_rows(const gusp_builder *builder, gusp_global *counts, gusp_global *first_gap) {
  for (int c = 0; c < builder->formula.column_count; c++)
    for (gusp_local row = 0; row < builder->rows; row++)
      if (is_missing(&builder->columns[c], row))
        builder->lacks[row] |= builder->formula.columns[c].needed_for;
  for (gusp_local row = 0; row < builder->rows; row++) {
    if (builder->use[row] == GUSP_ROW_IGNORED) continue;
    int kind = !builder->lacks[row] ? COMPLETE : is_empty(builder, row) ? EMPTY : INCOMPLETE;
    counts[kind]++;
    if (kind == INCOMPLETE) count_gaps(builder, row, counts, first_gap);
    if (kind == EMPTY) builder->lacks[row] = GUSP_FOR_ANYTHING;
    bool kept = kind == EMPTY ? builder->spec->missing == GUSP_MISSING_FILL
                              : gusp_keeps_incomplete_rows(builder->spec);
    if (kind != COMPLETE && !kept) builder->use[row] = GUSP_ROW_DROPPED;
  }
}

static gusp_status list_gaps(gusp_builder *builder, const gusp_global *counts) {
  enum { LISTED = 12 };
  const char **text = &builder->counts.by_column;
  *text = "";
  for (int c = 0, listed = 0; c < builder->formula.column_count && listed <= LISTED; c++) {
    if (!counts[c]) continue;
    if (listed++ == LISTED)
      GUSP_TEXT(builder->context, &builder->pool, *text, "%s, ...", *text);
    else
      GUSP_TEXT(builder->context, &builder->pool, *text, "%s%s%.80s%s: %lld", *text, **text ? ", " : "",
                builder->formula.columns[c].name, c == builder->formula.weight_column ? ", or zero" : "",
                (long long)counts[c]);
  }
  return GUSP_OK;
}

static gusp_status check_counts(const gusp_builder *builder, const gusp_global *counts,
                                gusp_global first_gap) {
  const gusp_dataset *dataset = builder->dataset;
  const gusp_formula *formula = &builder->formula;
  const char *gaps = builder->counts.by_column;
  if (counts[INCOMPLETE] && builder->spec->missing == GUSP_MISSING_ERROR)
    return GUSP_FAIL(
        builder->context, GUSP_INPUT,
        "%s: %s is missing (missing values in all: %s); fill them in, or use --missing drop or keep",
        gusp_place_of(dataset, first_gap / formula->column_count).text,
        formula->columns[first_gap % formula->column_count].name, gaps);
  if (!counts[COMPLETE] && counts[EMPTY] + counts[INCOMPLETE])
    return GUSP_FAIL(
        builder->context, GUSP_INPUT,
        "%s: no row has all of the formula's columns (%s%s); leave out those that are always missing",
        dataset->name, *gaps ? "missing values: " : "every row is empty", gaps);
  return GUSP_OK;
}

gusp_status gusp_build_sample(gusp_builder *builder) {
  gusp_context *context = builder->context;
  int columns = builder->formula.column_count;
  gusp_global *counts, first_gap = INT64_MAX;
  GUSP_NEW(context, &builder->pool, counts, BY_COLUMN + columns);
  GUSP_NEW(context, &builder->pool, builder->lacks, builder->rows);
  sort_rows(builder, counts, &first_gap);
  GUSP_TRY(gusp_reduce(context, counts, BY_COLUMN + (size_t)columns, MPI_INT64_T, MPI_SUM));
  GUSP_TRY(gusp_reduce(context, &first_gap, 1, MPI_INT64_T, MPI_MIN));
  builder->counts = (gusp_row_counts){.empty = counts[EMPTY], .incomplete = counts[INCOMPLETE]};
  GUSP_TRY(list_gaps(builder, counts + BY_COLUMN));
  GUSP_TRY(check_counts(builder, counts, first_gap));
  if (builder->spec->missing == GUSP_MISSING_FILL) GUSP_TRY(gusp_add_missing_rows(builder));
  if (gusp_keeps_incomplete_rows(builder->spec)) return gusp_exclude_by_columns(builder);
  gusp_pool_release(&builder->pool, builder->lacks);
  builder->lacks = NULL;
  return GUSP_OK;
}

static void report_dropped_rows(const gusp_builder *builder) {
  const gusp_spec *spec = builder->spec;
  const char *biased = spec->lag_count      ? "lambda"
                       : spec->error_count  ? "rho"
                       : spec->durbin_count ? "the Durbin terms"
                                            : NULL;
  gusp_global count = builder->counts.incomplete;
  if (!biased)
    gusp_note(builder->context, "dropped %lld row%s with missing values (%s)", (long long)count,
              gusp_plural(count), builder->counts.by_column);
  else
    gusp_note(builder->context,
              "dropped %lld row%s with missing values (%s); a dropped unit also stops being anyone's "
              "neighbour in that "
              "period, which biases %s if it was really there. --missing keep keeps it as a neighbour, "
              "without that bias",
              (long long)count, gusp_plural(count), builder->counts.by_column, biased);
}

static gusp_status report_kept_rows(const gusp_builder *builder) {
  gusp_context *context = builder->context;
  const gusp_row_counts *counts = &builder->counts;
  enum { RESPONSE_ONLY, OTHERS };
  gusp_global kept[2] = {0};
  for (gusp_local row = 0; row < builder->rows; row++)
    if (builder->lacks[row]) kept[builder->lacks[row] == GUSP_FOR_RESPONSE ? RESPONSE_ONLY : OTHERS]++;
  GUSP_TRY(gusp_reduce(context, kept, 2, MPI_INT64_T, MPI_SUM));
  if (counts->incomplete)
    gusp_note(context, "%lld row%s with missing values (%s)", (long long)counts->incomplete,
              gusp_plural(counts->incomplete), counts->by_column);
  gusp_global filled = builder->spec->missing == GUSP_MISSING_FILL ? counts->added + counts->empty : 0;
  if (filled)
    gusp_note(context, "--missing fill adds %lld row%s for units and periods without any value",
              (long long)filled, gusp_plural(filled));
  if (counts->in_bare_levels)
    gusp_note(context,
              "%lld incomplete row%s treated as absent, being in a level of a fixed effect that has no "
              "complete row",
              (long long)counts->in_bare_levels, gusp_plural(counts->in_bare_levels));
  if (counts->of_third_kind)
    gusp_note(context,
              "%lld row%s without a response and without some other value treated as absent, as --model mess "
              "requires",
              (long long)counts->of_third_kind, gusp_plural(counts->of_third_kind));
  gusp_global total = kept[RESPONSE_ONLY] + kept[OTHERS];
  if (total)
    gusp_note(context,
              "kept %lld unobserved row%s as neighbours only: %lld without the response alone, and %lld with "
              "an effect "
              "of their own; this assumes that being missing is unrelated to the errors",
              (long long)total, gusp_plural(total), (long long)kept[RESPONSE_ONLY], (long long)kept[OTHERS]);
  return GUSP_OK;
}

gusp_status gusp_report_sample(const gusp_builder *builder) {
  gusp_global empty = builder->counts.empty;
  if (empty && builder->spec->missing != GUSP_MISSING_FILL)
    gusp_note(builder->context, "%lld empty row%s, with none of the formula's numbers, treated as absent",
              (long long)empty, gusp_plural(empty));
  if (builder->lacks) return report_kept_rows(builder);
  if (builder->counts.incomplete) report_dropped_rows(builder);
  return GUSP_OK;
}
