#include "model/evaluate.h"

#include "base/collective.h"
#include "base/text.h"
#include "dataset/place.h"

#include <math.h>
#include <string.h>

/* The marks of the unknown values differ, so that signed weights do not cancel them. */
static gusp_status lag_in_space(const gusp_panel *panel, int matrix, double *before, double *values) {
  GUSP_SCOPE(scratch);
  double *reached = NULL;
  int unknown = false;
  for (gusp_local row = 0; row < panel->rows; row++) unknown |= isnan(before[row]) != 0;
  GUSP_TRY(gusp_reduce(panel->context, &unknown, 1, MPI_INT, MPI_MAX));
  if (unknown) {
    GUSP_NEW(panel->context, &scratch, reached, panel->rows);
    for (gusp_local row = 0; row < panel->rows; row++) {
      values[row] = isnan(before[row]) ? 2 + sin(panel->unit[row]) : 0;
      if (isnan(before[row])) before[row] = 0;
    }
    GUSP_TRY(gusp_panel_multiply(panel, matrix, values, reached));
  }
  GUSP_TRY(gusp_panel_multiply(panel, matrix, before, values));
  for (gusp_local row = 0; reached && row < panel->rows; row++)
    if (reached[row] != 0) values[row] = NAN;
  return GUSP_OK;
}

gusp_status gusp_evaluate_step(const gusp_design *design, int step, double *values) {
  const gusp_panel *panel = design->panel;
  GUSP_SCOPE(scratch);
  double *before;
  GUSP_RESERVE(panel->context, &scratch, before, panel->rows);
  memcpy(before, values, (size_t)panel->rows * sizeof *values);
  if (step != GUSP_TIME_SHIFT) return lag_in_space(panel, step, before, values);
  GUSP_TRY(gusp_timeline_shift(design->timeline, GUSP_EARLIER, before, sizeof *before, values));
  for (gusp_local row = 0; row < panel->rows; row++)
    if (design->timeline->side[GUSP_EARLIER].gap[row] != 1) values[row] = NAN;
  return GUSP_OK;
}

static gusp_status take_means(const gusp_panel *panel, double *values) {
  GUSP_SCOPE(scratch);
  double *means;
  GUSP_TRY(gusp_groups_mean(panel->context, &scratch, panel->rows, gusp_unit_coding(panel), values, &means));
  for (gusp_local row = 0; row < panel->rows; row++) values[row] = means[panel->unit[row]];
  return GUSP_OK;
}

static gusp_status apply_operator(const gusp_design *design, const gusp_expression *node, double *values) {
  if (node->role == GUSP_ROLE_MEAN) return take_means(design->panel, values);
  if (node->role == GUSP_ROLE_SPATIAL_LAG)
    return gusp_evaluate_step(design, design->panel->request_matrix[node->index - 1], values);
  for (int shift = 0; shift < node->index; shift++)
    GUSP_TRY(gusp_evaluate_step(design, GUSP_TIME_SHIFT, values));
  return GUSP_OK;
}

static void choose_dummy(const gusp_evaluation *evaluation, const gusp_expression *node, double *values) {
  const gusp_dummy_set *set = evaluation->sets;
  while (set->node != node) set++;
  for (gusp_local row = 0; row < evaluation->builder->rows; row++)
    values[row] = set->dummy[row] == -1 ? NAN : (double)(set->dummy[row] == set->chosen);
}

gusp_status gusp_column_labels(const gusp_builder *builder, gusp_pool *pool, int column,
                               const char ***labels) {
  gusp_code *codes, levels = builder->columns[column].levels;
  GUSP_NEW(builder->context, pool, codes, levels);
  GUSP_NEW(builder->context, pool, *labels, levels);
  for (gusp_code code = 0; code < levels; code++) codes[code] = code;
  return builder->dataset->operations->labels(builder->dataset, pool, builder->formula.columns[column].name,
                                              levels, codes, *labels);
}

/* Per row; NULL where it is missing. */
static gusp_status read_labels(const gusp_builder *builder, gusp_pool *pool, const gusp_expression *node,
                               const char ***labels) {
  GUSP_NEW(builder->context, pool, *labels, builder->rows);
  if (node->kind == GUSP_NODE_TEXT) {
    for (gusp_local row = 0; row < builder->rows; row++) (*labels)[row] = node->text;
    return GUSP_OK;
  }
  const gusp_source_column *column = &builder->columns[node->index];
  const char **all;
  GUSP_TRY(gusp_column_labels(builder, pool, node->index, &all));
  for (gusp_local row = 0; row < builder->rows; row++)
    (*labels)[row] = column->codes[row] < 0 ? NULL : all[column->codes[row]];
  return GUSP_OK;
}

/* Numbers of more than 15 digits are ids, which a double would round. */
bool gusp_labels_match(const char *a, const char *b) {
  double first, second;
  return !strcmp(a, b) ||
         (gusp_text_number(a, strlen(a), '.', &first) && gusp_text_number(b, strlen(b), '.', &second) &&
          first == second && fabs(first) < 1e15);
}

/* A text that no row has is most likely mistyped. */
static gusp_status check_text(const gusp_builder *builder, const gusp_expression *node, int matched) {
  int side = node->operands[0]->kind != GUSP_NODE_TEXT;
  const gusp_expression *text = node->operands[side], *other = node->operands[!side];
  GUSP_TRY(gusp_reduce(builder->context, &matched, 1, MPI_INT, MPI_MAX));
  if (!matched && text->kind == GUSP_NODE_TEXT)
    gusp_note(builder->context, "no row has %s == %s; check its spelling and case", other->before,
              text->before);
  return GUSP_OK;
}

static gusp_status compare_labels(const gusp_builder *builder, const gusp_expression *node, double *values) {
  GUSP_SCOPE(scratch);
  const char **left, **right;
  int matched = false;
  GUSP_TRY(read_labels(builder, &scratch, node->operands[0], &left));
  GUSP_TRY(read_labels(builder, &scratch, node->operands[1], &right));
  for (gusp_local row = 0; row < builder->rows; row++) {
    bool known = left[row] && right[row], same = known && gusp_labels_match(left[row], right[row]);
    values[row] = known ? (double)(same == (node->kind == GUSP_NODE_EQUAL)) : NAN;
    matched |= same;
  }
  return check_text(builder, node, matched);
}

static gusp_status describe_fault(const gusp_builder *builder, const gusp_expression *node, gusp_global line,
                                  const double operands[2], gusp_global count) {
  GUSP_SCOPE(scratch);
  const char *name, *operand, *cause = "";
  GUSP_TRY(gusp_expression_print(builder->context, &scratch, node, NULL, &name));
  for (int i = 0; i < 2 && node->operands[i]; i++) {
    if (node->operands[i]->kind == GUSP_NODE_NUMBER) continue;
    GUSP_TRY(gusp_expression_print(builder->context, &scratch, node->operands[i], NULL, &operand));
    GUSP_TEXT(builder->context, &scratch, cause, "%s%s %s is %g", cause, *cause ? " and" : ", since", operand,
              operands[i]);
  }
  const gusp_dataset *dataset = builder->design->panel->dataset;
  if (builder->columns == builder->altered)
    GUSP_TEXT(builder->context, &scratch, cause, "%s under --scenario", cause);
  bool overflow =
      node->kind == GUSP_NODE_MULTIPLY || node->kind == GUSP_NODE_EXP || node->kind == GUSP_NODE_SQUARE;
  return GUSP_FAIL(builder->context, GUSP_INPUT, "%s: %s is %s number%s (%lld such row%s); %s",
                   gusp_place_of(dataset, line).text, name, overflow ? "too large for a" : "not a finite",
                   cause, (long long)count, gusp_plural(count),
                   overflow ? "rescale its columns"
                            : "correct such rows, leave them out with --subset, or use another transform");
}

static inline bool is_fault(double value, double first, double second) {
  return !isfinite(value) && !isnan(first) && !isnan(second);
}

/* The faulty rows still hold their first operand. */
static gusp_status refuse_faults(const gusp_builder *builder, const gusp_expression *node, const bool *faulty,
                                 const double *first, const double *second, gusp_global count) {
  GUSP_SCOPE(scratch);
  gusp_global *lines, first_line = INT64_MAX;
  GUSP_NEW(builder->context, &scratch, lines, builder->rows);
  GUSP_TRY(gusp_panel_move(builder->design->panel, builder->dataset->origin, sizeof *lines, lines));
  gusp_local mine = -1;
  for (gusp_local row = 0; row < builder->rows; row++)
    if (faulty[row] && lines[row] < first_line) first_line = lines[mine = row];
  GUSP_TRY(gusp_reduce(builder->context, &first_line, 1, MPI_INT64_T, MPI_MIN));
  if (mine < 0 || lines[mine] != first_line) return gusp_agree(builder->context, GUSP_OK);
  return gusp_agree(
      builder->context,
      describe_fault(builder, node, first_line, (double[]){first[mine], second ? second[mine] : 0}, count));
}

static gusp_status apply_operation(const gusp_evaluation *evaluation, const gusp_expression *node,
                                   double *values, const double *seconds) {
  const gusp_builder *builder = evaluation->builder;
  GUSP_SCOPE(scratch);
  bool *faulty;
  gusp_global faults = 0;
  GUSP_NEW(builder->context, &scratch, faulty, builder->rows);
  for (gusp_local row = 0; row < builder->rows; row++) {
    double second = seconds ? seconds[row] : 0, value = gusp_operation_apply(node->kind, values[row], second);
    bool excused = evaluation->lenient || (builder->lacks && builder->lacks[row] == GUSP_FOR_ANYTHING);
    faulty[row] = !excused && is_fault(value, values[row], second);
    faults += faulty[row];
    if (!faulty[row]) values[row] = isfinite(value) ? value : NAN;
  }
  if (evaluation->lenient) return GUSP_OK;
  GUSP_TRY(gusp_reduce(builder->context, &faults, 1, MPI_INT64_T, MPI_SUM));
  return faults ? refuse_faults(builder, node, faulty, values, seconds, faults) : GUSP_OK;
}

static void read_column(const gusp_evaluation *evaluation, const gusp_source_column *column, double *values) {
  double factor = column == evaluation->rounded ? 1 + column->rounding : 1;
  for (gusp_local row = 0; row < evaluation->builder->rows; row++)
    values[row] = factor * column->numbers[row];
}

// NOLINTBEGIN(misc-no-recursion): the parser bounds a tree's size
static gusp_status evaluate_operation(gusp_evaluation evaluation, const gusp_expression *node,
                                      double *values) {
  GUSP_SCOPE(scratch);
  double *seconds = NULL;
  if (gusp_is_condition(node)) evaluation.rounded = NULL;
  if (evaluation.of_means && gusp_has_role(node, GUSP_ROLE_MEAN)) evaluation = *evaluation.of_means;
  GUSP_TRY(gusp_evaluate(&evaluation, node->operands[0], values));
  if (node->kind == GUSP_NODE_SPECIAL) return apply_operator(evaluation.builder->design, node, values);
  if (node->operands[1]) {
    GUSP_RESERVE(evaluation.builder->context, &scratch, seconds, evaluation.builder->rows);
    GUSP_TRY(gusp_evaluate(&evaluation, node->operands[1], seconds));
  }
  return apply_operation(&evaluation, node, values, seconds);
}

gusp_status gusp_evaluate(const gusp_evaluation *evaluation, const gusp_expression *node, double *values) {
  const gusp_builder *builder = evaluation->builder;
  if (node->kind == GUSP_NODE_NUMBER)
    for (gusp_local row = 0; row < builder->rows; row++) values[row] = node->number;
  else if (node->kind == GUSP_NODE_VARIABLE)
    read_column(evaluation, &builder->columns[node->index], values);
  else if (gusp_is_dummies(node))
    choose_dummy(evaluation, node, values);
  else if (gusp_tests_label(node))
    for (gusp_local row = 0; row < builder->rows; row++)
      values[row] = builder->columns[node->operands[0]->index].codes[row] < 0;
  else
    return gusp_compares_labels(node) ? compare_labels(builder, node, values)
                                      : evaluate_operation(*evaluation, node, values);
  return GUSP_OK;
}

static bool uses_number(const gusp_expression *node, int column) {
  if (!node || gusp_is_dummies(node) || gusp_is_condition(node)) return false;
  return (node->kind == GUSP_NODE_VARIABLE && node->index == column) ||
         uses_number(node->operands[0], column) || uses_number(node->operands[1], column);
}
// NOLINTEND(misc-no-recursion)

gusp_status gusp_evaluate_rounding(const gusp_evaluation *evaluation, const gusp_expression *node,
                                   const double *values, double *rounding) {
  const gusp_builder *builder = evaluation->builder;
  *rounding = 0;
  for (int c = 0; c < builder->formula.column_count; c++) {
    if (builder->columns[c].rounding == 0 || !uses_number(node, c)) continue;
    GUSP_SCOPE(scratch);
    enum { SIZE, CHANGE };
    double sums[2] = {0}, *moved;
    gusp_evaluation other = *evaluation;
    other.lenient = true, other.rounded = &builder->columns[c];
    GUSP_RESERVE(builder->context, &scratch, moved, builder->rows);
    GUSP_TRY(gusp_evaluate(&other, node, moved));
    for (gusp_local row = 0; row < builder->rows; row++)
      if (!isnan(moved[row] - values[row]))
        sums[SIZE] += fabs(values[row]), sums[CHANGE] += fabs(moved[row] - values[row]);
    GUSP_TRY(gusp_sum(builder->context, sums, 2));
    if (isfinite(sums[CHANGE] / sums[SIZE])) *rounding += sums[CHANGE] / sums[SIZE];
  }
  return GUSP_OK;
}
