/* What --scenario does to the regressors. A value that is not known, before or after, does not change. */
#include "base/collective.h"
#include "model/evaluate.h"

#include <math.h>

/* A column that no row needs may become missing, as the start of a unit that is then never treated. */
static bool may_be_missing(const gusp_builder *builder, const gusp_replacement *replacement) {
  return !(builder->formula.columns[replacement->column].needed_for & GUSP_FOR_REGRESSOR);
}

static gusp_status note_unchanged(const gusp_builder *builder, const gusp_replacement *replacement,
                                  gusp_global count) {
  GUSP_TRY(gusp_reduce(builder->context, &count, 1, MPI_INT64_T, MPI_SUM));
  if (count)
    gusp_note(builder->context,
              "--scenario leaves %s as it is in %lld row%s where the other value is missing",
              builder->formula.columns[replacement->column].name, (long long)count, gusp_plural(count));
  return GUSP_OK;
}

static gusp_status replace_numbers(gusp_builder *builder, const gusp_replacement *replacement) {
  const double *given = builder->columns[replacement->column].numbers;
  double *other;
  gusp_global unchanged = 0;
  GUSP_NEW(builder->context, &builder->pool, other, builder->rows);
  GUSP_TRY(gusp_evaluate(&(gusp_evaluation){.builder = builder}, replacement->other.value, other));
  for (gusp_local row = 0; !may_be_missing(builder, replacement) && row < builder->rows; row++) {
    unchanged += isnan(other[row]) && !isnan(given[row]);
    if (isnan(other[row]) || isnan(given[row])) other[row] = given[row];
  }
  builder->altered[replacement->column].numbers = other;
  return note_unchanged(builder, replacement, unchanged);
}

/* For each of `count` labels, the column's code for it, or one past the last. */
static gusp_status translate(const gusp_builder *builder, int column, gusp_code count,
                             const char *const *labels, gusp_code *codes) {
  enum { MOST_PAIRS = 100000000 };
  GUSP_SCOPE(scratch);
  const char **own;
  gusp_code levels = builder->columns[column].levels;
  if ((gusp_global)levels * count > MOST_PAIRS)
    return GUSP_FAIL(builder->context, GUSP_INPUT,
                     "--scenario: %s has too many levels for a category; use it as a number only",
                     builder->formula.columns[column].name);
  GUSP_TRY(gusp_column_labels(builder, &scratch, column, &own));
  for (gusp_code i = 0; i < count; i++)
    while (codes[i] < levels && !gusp_labels_match(own[codes[i]], labels[i])) codes[i]++;
  return GUSP_OK;
}

static gusp_status replace_codes(gusp_builder *builder, const gusp_replacement *replacement) {
  const gusp_expression *node = replacement->other.value;
  const gusp_source_column *given = &builder->columns[replacement->column];
  bool is_column = node->kind == GUSP_NODE_VARIABLE;
  GUSP_SCOPE(scratch);
  const char *label = node->text ? node->text : node->before, **labels = &label;
  gusp_code *translated, *other, count = is_column ? builder->columns[node->index].levels : 1;
  gusp_global unchanged = 0;
  int foreign = false;
  GUSP_NEW(builder->context, &scratch, translated, count);
  GUSP_NEW(builder->context, &builder->pool, other, builder->rows);
  if (is_column) GUSP_TRY(gusp_column_labels(builder, &scratch, node->index, &labels));
  GUSP_TRY(translate(builder, replacement->column, count, labels, translated));
  for (gusp_local row = 0; row < builder->rows; row++) {
    gusp_code code = is_column ? builder->columns[node->index].codes[row] : 0;
    bool stays = !may_be_missing(builder, replacement) && (code < 0 || given->codes[row] < 0);
    unchanged += stays && given->codes[row] >= 0;
    other[row] = stays ? given->codes[row] : code < 0 ? -1 : translated[code];
    foreign |= other[row] == given->levels;
  }
  builder->altered[replacement->column].codes = other;
  GUSP_TRY(gusp_reduce(builder->context, &foreign, 1, MPI_INT, MPI_MAX));
  if (foreign)
    return GUSP_FAIL(builder->context, GUSP_INPUT,
                     "--scenario gives the category %s a value that it never has; use its own levels",
                     builder->formula.columns[replacement->column].name);
  return note_unchanged(builder, replacement, unchanged);
}

gusp_status gusp_build_scenario(gusp_builder *builder) {
  const gusp_formula *formula = &builder->formula;
  if (!formula->replacement_count) return GUSP_OK;
  GUSP_NEW(builder->context, &builder->pool, builder->altered, formula->column_count);
  for (int c = 0; c < formula->column_count; c++) builder->altered[c] = builder->columns[c];
  for (int r = 0; r < formula->replacement_count; r++) {
    if (formula->replacements[r].numeric) GUSP_TRY(replace_numbers(builder, &formula->replacements[r]));
    if (formula->replacements[r].labelled) GUSP_TRY(replace_codes(builder, &formula->replacements[r]));
  }
  return GUSP_OK;
}

static gusp_status evaluate_altered(const gusp_builder *builder, const gusp_term_column *chosen,
                                    double *values) {
  GUSP_SCOPE(scratch);
  gusp_builder altered = *builder;
  gusp_term_column other = *chosen;
  altered.columns = builder->altered;
  other.evaluation =
      (gusp_evaluation){&altered, other.sets, chosen->evaluation.set_count, .of_means = &chosen->evaluation};
  for (int s = 0; s < other.evaluation.set_count; s++)
    GUSP_TRY(gusp_dummies_reassign(&altered, &scratch, &other.sets[s]));
  return gusp_evaluate(&other.evaluation, gusp_term_base(chosen->term->value), values);
}

static void zero_unknown(gusp_local rows, double *values) {
  for (gusp_local row = 0; row < rows; row++)
    if (isnan(values[row])) values[row] = 0;
}

gusp_status gusp_find_change(const gusp_builder *builder, const gusp_term_column *chosen, double **change) {
  bool moves = false;
  for (int r = 0; r < builder->formula.replacement_count; r++)
    moves |= gusp_expression_moves_with(chosen->term->value, builder->formula.replacements[r].column);
  if (!moves) return GUSP_OK;
  GUSP_SCOPE(scratch);
  double *before;
  GUSP_NEW(builder->context, &scratch, before, builder->rows);
  GUSP_NEW(builder->context, &builder->design->pool, *change, builder->rows);
  GUSP_TRY(gusp_evaluate(&chosen->evaluation, gusp_term_base(chosen->term->value), before));
  GUSP_TRY(evaluate_altered(builder, chosen, *change));
  for (gusp_local row = 0; row < builder->rows; row++) (*change)[row] -= before[row];
  zero_unknown(builder->rows, *change);
  for (int i = 0; i < chosen->path.length; i++)
    GUSP_TRY(gusp_evaluate_step(builder->design, chosen->path.step[i], *change));
  zero_unknown(builder->rows, *change);
  return GUSP_OK;
}
