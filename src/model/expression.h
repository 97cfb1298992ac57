/* Arithmetic and conditions as a tree: the one language of formulas, --subset and functions of the estimates.
 * model/parser.h makes the trees. All calls are local. */
#ifndef GUSP_MODEL_EXPRESSION_H
#define GUSP_MODEL_EXPRESSION_H

#include "base/buffer.h"

typedef enum {
  GUSP_NODE_NUMBER,
  GUSP_NODE_TEXT,
  GUSP_NODE_VARIABLE,
  GUSP_NODE_SPECIAL, /* has a meaning only for the reader that made it, such as W(x) in a formula */
  /* Operations on one operand. */
  GUSP_NODE_SAME, /* (x), I(x) and +x */
  GUSP_NODE_NEGATE,
  GUSP_NODE_LOG,
  GUSP_NODE_EXP,
  GUSP_NODE_SQRT,
  GUSP_NODE_SQUARE,
  GUSP_NODE_ASINH,
  GUSP_NODE_ABS,
  GUSP_NODE_NOT,
  GUSP_NODE_IS_MISSING,
  /* On two. */
  GUSP_NODE_ADD,
  GUSP_NODE_SUBTRACT,
  GUSP_NODE_MULTIPLY,
  GUSP_NODE_DIVIDE,
  GUSP_NODE_POWER,
  GUSP_NODE_LESS,
  GUSP_NODE_AT_MOST,
  GUSP_NODE_GREATER,
  GUSP_NODE_AT_LEAST,
  GUSP_NODE_EQUAL,
  GUSP_NODE_UNEQUAL,
  GUSP_NODE_AND,
  GUSP_NODE_OR
} gusp_node_kind;

/* A node is printed as `before`, the first operand, `between`, the second, and `after`. Any may be NULL. */
typedef struct gusp_expression {
  gusp_node_kind kind;
  const char *before, *between, *after;
  const struct gusp_expression *operands[2];
  double number;
  const char *text; /* without its quotes */
  int index;        /* of a variable; a special node's reader gives this and the next two their meaning */
  int role;
  const void *detail;
  int size; /* nodes in the tree */
} gusp_expression;

static inline bool gusp_is_condition(const gusp_expression *node) {
  return node->kind == GUSP_NODE_NOT || node->kind == GUSP_NODE_IS_MISSING || node->kind >= GUSP_NODE_LESS;
}

/* One operation. NaN stands for a missing value, and spreads as in R: `0 & NaN` is 0 and `1 | NaN` is 1. */
double gusp_operation_apply(gusp_node_kind kind, double first, double second);

/* Its derivative by operand 0 or 1. That of a condition is 0. */
double gusp_operation_derive(gusp_node_kind kind, int operand, double first, double second);

/* The value of a tree of numbers, variables and operations, with variable i at variables[i]. */
double gusp_expression_value(const gusp_expression *expression, const double *variables);

/* Adds `factor` times the derivative by variable i to gradient[i]. */
void gusp_expression_add_gradient(const gusp_expression *expression, const double *variables, double factor,
                                  double *gradient);

/* Whether the two are spelled alike. Either may be NULL. */
bool gusp_expression_equal(const gusp_expression *a, const gusp_expression *b);

/* Whether `part` is spelled like the whole or like one of its branches. */
bool gusp_expression_contains(const gusp_expression *whole, const gusp_expression *part);

/* Another spelling for one node of a tree. */
typedef struct {
  const gusp_expression *node;
  const char *text;
} gusp_respelling;

/* The expression as typed, without spaces; owned by `pool`. `respellings` ends with {0}, or is NULL. */
gusp_status gusp_expression_print(gusp_context *context, gusp_pool *pool, const gusp_expression *expression,
                                  const gusp_respelling *respellings, const char **text);

#endif
