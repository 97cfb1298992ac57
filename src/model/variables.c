/* The variables that impacts are taken by, and the derivatives of X by them. */
#include "base/collective.h"
#include "model/evaluate.h"

#include <math.h>
#include <string.h>

// NOLINTBEGIN(misc-no-recursion): the parser bounds a tree's size
/* Such dummies only say where a coefficient applies, as in i(year):treated. */
static bool has_index_dummies(const gusp_builder *builder, const gusp_expression *node) {
  if (gusp_has_role(node, GUSP_ROLE_DUMMIES)) return gusp_column_is_index(builder, node->operands[0]->index);
  return node->kind == GUSP_NODE_MULTIPLY &&
         (has_index_dummies(builder, node->operands[0]) || has_index_dummies(builder, node->operands[1]));
}

/* What has no derivative by its columns is a variable of its own. */
static bool is_step(const gusp_builder *builder, const gusp_expression *node) {
  if (node->kind == GUSP_NODE_SAME) return is_step(builder, node->operands[0]);
  return gusp_is_dummies(node) || gusp_is_condition(node) || has_index_dummies(builder, node);
}

/* Whether the column occurs outside steps, means and copies of `cover`, which may be NULL. */
static bool is_exposed(const gusp_builder *builder, const gusp_expression *node, int column,
                       const gusp_expression *cover) {
  if (!node || is_step(builder, node) || gusp_has_role(node, GUSP_ROLE_MEAN) ||
      gusp_expression_equal(node, cover))
    return false;
  return (node->kind == GUSP_NODE_VARIABLE && node->index == column) ||
         is_exposed(builder, node->operands[0], column, cover) ||
         is_exposed(builder, node->operands[1], column, cover);
}

/* A function of the row's own columns, and no product of factors. */
static bool is_plain(const gusp_expression *node) {
  return !node || (node->kind != GUSP_NODE_SPECIAL && !(node->between && *node->between == ':') &&
                   is_plain(node->operands[0]) && is_plain(node->operands[1]));
}

/* The largest plain part of `node` that holds every occurrence of the column in the regressors. */
static const gusp_expression *find_shared(const gusp_builder *builder, const gusp_expression *node,
                                          int column) {
  if (!is_exposed(builder, node, column, NULL)) return NULL;
  bool shared = is_plain(node);
  for (int t = 0; shared && t < builder->formula.term_count; t++)
    shared = !is_exposed(builder, builder->formula.terms[t].value, column, node);
  if (shared) return node;
  const gusp_expression *found = find_shared(builder, node->operands[0], column);
  return found ? found : find_shared(builder, node->operands[1], column);
}
// NOLINTEND(misc-no-recursion)

static bool names_impacts(int count, const char *const *texts) {
  for (int i = 0; i < count; i++)
    if (strstr(texts[i], "direct") || strstr(texts[i], "total")) return true;
  return false;
}

gusp_status gusp_build_variables(gusp_builder *builder) {
  const gusp_formula *formula = &builder->formula;
  const gusp_spec *spec = builder->spec;
  if (!spec->impacts && !names_impacts(spec->test_count, spec->tests) &&
      !names_impacts(spec->combination_count, spec->combinations))
    return GUSP_OK;
  GUSP_NEW(builder->context, &builder->pool, builder->variable_of, formula->column_count);
  for (int c = 0; c < formula->column_count; c++)
    for (int t = 0; t < formula->term_count && !builder->variable_of[c]; t++)
      builder->variable_of[c] = find_shared(builder, formula->terms[t].value, c);
  return GUSP_OK;
}

typedef struct {
  const gusp_builder *builder;
  const gusp_term_column *chosen;
} walk;

static gusp_status find_variable(const walk *at, const gusp_expression *node, gusp_variable **found) {
  gusp_design *design = at->builder->design;
  const char *name;
  GUSP_TRY(gusp_term_column_print(at->chosen, node, &name));
  gusp_variable **link = &design->variables;
  while (*link && strcmp((*link)->name, name) != 0) link = &(*link)->next;
  if (!*link) {
    GUSP_NEW(at->builder->context, &design->pool, *link, 1);
    **link = (gusp_variable){.name = name, .is_base = true};
  }
  *found = *link;
  return GUSP_OK;
}

/* `outer` lists its steps and scales from the outside in. */
static gusp_status add_part(const walk *at, const gusp_expression *node, const gusp_sensitivity *outer) {
  gusp_variable *variable;
  gusp_sensitivity *part;
  int length = outer->path.length;
  GUSP_TRY(find_variable(at, node, &variable));
  GUSP_NEW(at->builder->context, &at->builder->design->pool, part, 1);
  *part = (gusp_sensitivity){variable->parts, outer->first, outer->end, .path.length = length};
  for (int i = 0; i < length; i++) part->path.step[i] = outer->path.step[length - 1 - i];
  for (int i = 0; i <= length; i++) part->scales[i] = outer->scales[length - i];
  variable->parts = part;
  variable->is_base &= node == gusp_term_base(at->chosen->term->value);
  return GUSP_OK;
}

/* Multiplies the innermost scale by an operation's derivative. Where that is not known, the unit's mean
 * stands in. */
static gusp_status differentiate(const walk *at, const gusp_expression *node, int operand,
                                 gusp_sensitivity *outer) {
  const gusp_builder *builder = at->builder;
  GUSP_SCOPE(scratch);
  const double *before = outer->scales[outer->path.length];
  double *scale, *second;
  int unknown = false;
  GUSP_NEW(builder->context, &builder->design->pool, scale, builder->rows);
  GUSP_NEW(builder->context, &scratch, second, builder->rows);
  GUSP_TRY(gusp_evaluate(&at->chosen->evaluation, node->operands[0], scale));
  if (node->operands[1]) GUSP_TRY(gusp_evaluate(&at->chosen->evaluation, node->operands[1], second));
  for (gusp_local row = 0; row < builder->rows; row++) {
    scale[row] =
        gusp_operation_derive(node->kind, operand, scale[row], second[row]) * (before ? before[row] : 1);
    unknown |= isnan(scale[row]) != 0;
  }
  outer->scales[outer->path.length] = scale;
  GUSP_TRY(gusp_reduce(builder->context, &unknown, 1, MPI_INT, MPI_MAX));
  return unknown ? gusp_groups_fill_numbers(builder->context, builder->rows,
                                            gusp_unit_coding(builder->design->panel), scale)
                 : GUSP_OK;
}

/* In the short run a time lag is given, and a mean has no impacts. */
static bool is_held(const gusp_expression *node) {
  return gusp_has_role(node, GUSP_ROLE_TIME_LAG) || gusp_has_role(node, GUSP_ROLE_MEAN);
}

static bool is_variable(const gusp_builder *builder, const gusp_expression *node) {
  for (int c = 0; c < builder->formula.column_count; c++)
    if (gusp_expression_equal(node, builder->variable_of[c])) return true;
  return is_step(builder, node);
}

// NOLINTBEGIN(misc-no-recursion): the parser bounds a tree's size
static bool holds_variable(const gusp_builder *builder, const gusp_expression *node) {
  return node && !is_held(node) &&
         (is_variable(builder, node) || holds_variable(builder, node->operands[0]) ||
          holds_variable(builder, node->operands[1]));
}

/* The chain rule. One variable may hold another, as log(k/n) does beside log(n) + n. */
static gusp_status descend(const walk *at, const gusp_expression *node, const gusp_sensitivity *outer) {
  if (is_variable(at->builder, node)) GUSP_TRY(add_part(at, node, outer));
  for (int i = 0; i < 2 && !is_step(at->builder, node) && !is_held(node); i++) {
    if (!holds_variable(at->builder, node->operands[i])) continue;
    gusp_sensitivity inner = *outer;
    if (node->kind == GUSP_NODE_SPECIAL)
      inner.path.step[inner.path.length++] = at->builder->design->panel->request_matrix[node->index - 1];
    else if (node->kind != GUSP_NODE_SAME && node->kind != GUSP_NODE_ADD)
      GUSP_TRY(differentiate(at, node, i, &inner));
    GUSP_TRY(descend(at, node->operands[i], &inner));
  }
  return GUSP_OK;
}
// NOLINTEND(misc-no-recursion)

gusp_status gusp_add_sensitivities(const gusp_builder *builder, const gusp_term_column *chosen, int first) {
  return descend(&(walk){builder, chosen}, chosen->term->value,
                 &(gusp_sensitivity){.first = first, .end = builder->design->regressor_count});
}
