#include "model/expression.h"

#include <math.h>
#include <string.h>

double gusp_operation_apply(gusp_node_kind kind, double first, double second) {
  if (kind == GUSP_NODE_IS_MISSING) return isnan(first) != 0;
  if (kind == GUSP_NODE_AND && (first == 0 || second == 0)) return 0;
  if (kind == GUSP_NODE_OR && (fabs(first) > 0 || fabs(second) > 0)) return 1;
  if (isnan(first) || isnan(second)) return NAN;
  switch (kind) {
  case GUSP_NODE_SAME:
    return first;
  case GUSP_NODE_NEGATE:
    return -first;
  case GUSP_NODE_LOG:
    return log(first);
  case GUSP_NODE_EXP:
    return exp(first);
  case GUSP_NODE_SQRT:
    return sqrt(first);
  case GUSP_NODE_SQUARE:
    return first * first;
  case GUSP_NODE_ASINH:
    return asinh(first);
  case GUSP_NODE_ABS:
    return fabs(first);
  case GUSP_NODE_NOT:
    return first == 0;
  case GUSP_NODE_ADD:
    return first + second;
  case GUSP_NODE_SUBTRACT:
    return first - second;
  case GUSP_NODE_MULTIPLY:
    return first * second;
  case GUSP_NODE_DIVIDE:
    return first / second;
  case GUSP_NODE_POWER:
    return pow(first, second);
  case GUSP_NODE_LESS:
    return first < second;
  case GUSP_NODE_AT_MOST:
    return first <= second;
  case GUSP_NODE_GREATER:
    return first > second;
  case GUSP_NODE_AT_LEAST:
    return first >= second;
  case GUSP_NODE_EQUAL:
    return first == second;
  case GUSP_NODE_UNEQUAL:
    return first != second;
  case GUSP_NODE_AND:
    return 1;
  case GUSP_NODE_OR:
    return 0;
  default:
    return NAN;
  }
}

static double derive_power(int operand, double base, double exponent) {
  if (!operand) return exponent == 0 ? 0 : exponent * pow(base, exponent - 1);
  return base == 0 && exponent > 0 ? 0 : pow(base, exponent) * log(base);
}

double gusp_operation_derive(gusp_node_kind kind, int operand, double first, double second) {
  switch (kind) {
  case GUSP_NODE_SAME:
  case GUSP_NODE_ADD:
    return 1;
  case GUSP_NODE_NEGATE:
    return -1;
  case GUSP_NODE_LOG:
    return 1 / first;
  case GUSP_NODE_EXP:
    return exp(first);
  case GUSP_NODE_SQRT:
    return 0.5 / sqrt(first);
  case GUSP_NODE_SQUARE:
    return 2 * first;
  case GUSP_NODE_ASINH:
    return 1 / hypot(1, first);
  case GUSP_NODE_ABS:
    return (first > 0) - (first < 0);
  case GUSP_NODE_SUBTRACT:
    return operand ? -1 : 1;
  case GUSP_NODE_MULTIPLY:
    return operand ? first : second;
  case GUSP_NODE_DIVIDE:
    return operand ? -first / second / second : 1 / second;
  case GUSP_NODE_POWER:
    return derive_power(operand, first, second);
  default:
    return 0;
  }
}

// NOLINTBEGIN(misc-no-recursion): the parser bounds a tree's size
double gusp_expression_value(const gusp_expression *expression, const double *variables) {
  if (!expression) return 0;
  if (expression->kind == GUSP_NODE_NUMBER) return expression->number;
  if (expression->kind == GUSP_NODE_VARIABLE) return variables[expression->index];
  return gusp_operation_apply(expression->kind, gusp_expression_value(expression->operands[0], variables),
                              gusp_expression_value(expression->operands[1], variables));
}

void gusp_expression_add_gradient(const gusp_expression *expression, const double *variables, double factor,
                                  double *gradient) {
  if (expression->kind == GUSP_NODE_VARIABLE) gradient[expression->index] += factor;
  double first = gusp_expression_value(expression->operands[0], variables),
         second = gusp_expression_value(expression->operands[1], variables);
  for (int i = 0; i < 2 && expression->operands[i]; i++)
    gusp_expression_add_gradient(expression->operands[i], variables,
                                 factor * gusp_operation_derive(expression->kind, i, first, second),
                                 gradient);
}

static bool same_text(const char *a, const char *b) {
  return !strcmp(a ? a : "", b ? b : "");
}

bool gusp_expression_equal(const gusp_expression *a, const gusp_expression *b) {
  if (!a || !b) return a == b;
  return a->size == b->size && a->kind == b->kind && same_text(a->before, b->before) &&
         same_text(a->between, b->between) && same_text(a->after, b->after) &&
         gusp_expression_equal(a->operands[0], b->operands[0]) &&
         gusp_expression_equal(a->operands[1], b->operands[1]);
}

bool gusp_expression_contains(const gusp_expression *whole, const gusp_expression *part) {
  return whole && (gusp_expression_equal(whole, part) || gusp_expression_contains(whole->operands[0], part) ||
                   gusp_expression_contains(whole->operands[1], part));
}

static gusp_status append(gusp_context *context, gusp_buffer *buffer, const char *text) {
  return text ? gusp_buffer_append(context, buffer, text, strlen(text)) : GUSP_OK;
}

static gusp_status print(gusp_context *context, gusp_buffer *buffer, const gusp_expression *node,
                         const gusp_respelling *respellings) {
  if (!node) return GUSP_OK;
  for (const gusp_respelling *other = respellings; other && other->node; other++)
    if (other->node == node) return append(context, buffer, other->text);
  GUSP_TRY(append(context, buffer, node->before));
  GUSP_TRY(print(context, buffer, node->operands[0], respellings));
  GUSP_TRY(append(context, buffer, node->between));
  GUSP_TRY(print(context, buffer, node->operands[1], respellings));
  return append(context, buffer, node->after);
}
// NOLINTEND(misc-no-recursion)

gusp_status gusp_expression_print(gusp_context *context, gusp_pool *pool, const gusp_expression *expression,
                                  const gusp_respelling *respellings, const char **text) {
  gusp_buffer buffer = {0};
  GUSP_SCOPE(scratch);
  GUSP_TRY(gusp_buffer_open(context, &scratch, &buffer));
  GUSP_TRY(print(context, &buffer, expression, respellings));
  GUSP_TEXT(context, pool, *text, "%.*s", (int)buffer.size, buffer.data);
  return GUSP_OK;
}
