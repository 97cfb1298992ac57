/* Computes terms where their columns were read, and a fault can still be traced to its line. */
#include "base/collective.h"
#include "dataset/place.h"
#include "model/builder.h"

#include <math.h>

/* NaN once any step is not finite, which a later one could hide. */
static inline double transform(const gusp_factor *factor, double value) {
  for (int i = factor->transform_count - 1; i >= 0 && isfinite(value); i--)
    value = factor->transforms[i]->apply(value);
  return isfinite(value) ? value : NAN;
}

static inline double factor_value(const gusp_builder *builder, const gusp_factor *factor, gusp_local row) {
  return factor->dummies ? 1 : transform(factor, builder->columns[factor->column].numbers[row]);
}

static void describe_fault(const gusp_builder *builder, const gusp_term *term, gusp_local row,
                           gusp_global count) {
  const gusp_dataset *dataset = builder->dataset;
  const gusp_factor *factor = NULL;
  for (int f = term->factor_count - 1; f >= 0; f--)
    if (isnan(factor_value(builder, &term->factors[f], row))) factor = &term->factors[f];
  if (factor)
    gusp_set_error(builder->context, GUSP_INPUT,
                   "%s: %s is not a finite number, since %s is %g (%lld such row%s); correct or remove "
                   "such rows, or use another transform",
                   gusp_place_of(dataset, dataset->origin[row]).text, factor->name,
                   builder->formula.columns[factor->column].name,
                   builder->columns[factor->column].numbers[row], (long long)count, gusp_plural(count));
  else
    gusp_set_error(builder->context, GUSP_INPUT, "%s: %s is too large for a number; rescale its columns",
                   gusp_place_of(dataset, dataset->origin[row]).text, term->name);
}

static gusp_status multiply_factors(const gusp_builder *builder, const gusp_term *term, double *product) {
  const gusp_dataset *dataset = builder->dataset;
  gusp_global faults = 0, first_line = INT64_MAX;
  gusp_local first_row = -1;
  for (gusp_local row = 0; row < dataset->rows; row++) {
    if (builder->use[row] != GUSP_ROW_USED) continue;
    product[row] = 1;
    for (int f = 0; f < term->factor_count; f++)
      product[row] *= factor_value(builder, &term->factors[f], row);
    if (isfinite(product[row])) continue;
    faults++;
    if (dataset->origin[row] < first_line) first_line = dataset->origin[row], first_row = row;
  }
  GUSP_TRY(gusp_reduce(builder->context, &faults, 1, MPI_INT64_T, MPI_SUM));
  if (!faults) return GUSP_OK;
  GUSP_TRY(gusp_reduce(builder->context, &first_line, 1, MPI_INT64_T, MPI_MIN));
  bool mine = first_row >= 0 && dataset->origin[first_row] == first_line;
  if (mine) describe_fault(builder, term, first_row, faults);
  return gusp_agree(builder->context, mine ? GUSP_INPUT : GUSP_OK);
}

gusp_status gusp_term_evaluate(const gusp_builder *builder, const gusp_term *term, double *values) {
  GUSP_SCOPE(scratch);
  const gusp_factor *first = term->factors;
  double *product = builder->columns[first->column].numbers;
  if (term->factor_count > 1 || first->dummies || first->transform_count) {
    GUSP_NEW(builder->context, &scratch, product, builder->dataset->rows);
    GUSP_TRY(multiply_factors(builder, term, product));
  }
  return gusp_panel_move(builder->design->panel, product, sizeof *product, values);
}

gusp_status gusp_term_rounding(const gusp_builder *builder, const gusp_term *term, double *rounding) {
  *rounding = 0;
  for (const gusp_factor *factor = term->factors; factor < term->factors + term->factor_count; factor++) {
    const gusp_source_column *column = &builder->columns[factor->column];
    if (factor->dummies || column->rounding == 0) continue;
    enum { SIZE, CHANGE };
    double sums[2] = {0};
    for (gusp_local row = 0; row < builder->dataset->rows; row++) {
      if (builder->use[row] != GUSP_ROW_USED) continue;
      double value = factor_value(builder, factor, row);
      sums[SIZE] += fabs(value);
      sums[CHANGE] += fabs(transform(factor, column->numbers[row] * (1 + column->rounding)) - value);
    }
    GUSP_TRY(gusp_sum(builder->context, sums, 2));
    if (isfinite(sums[CHANGE] / sums[SIZE])) *rounding += sums[CHANGE] / sums[SIZE];
  }
  return GUSP_OK;
}
