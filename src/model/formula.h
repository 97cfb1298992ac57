/* The formula language, parsed, and the options that name columns. docs/formula.md gives the grammar. */
#ifndef GUSP_MODEL_FORMULA_H
#define GUSP_MODEL_FORMULA_H

#include "model/expression.h"

enum {
  GUSP_MAX_FORMULA = 65536, /* bytes */
  GUSP_MAX_REGRESSORS = 4096,
  GUSP_MAX_EFFECTS = 32,
  GUSP_MAX_FACTORS = 8, /* columns in a crossing, slopes of an effect, sets of dummies in a term */
  GUSP_MAX_SHIFTS = 24,
  GUSP_MATRIX_NUMBERS = 100
};

/* What a row cannot have without a column. */
enum {
  GUSP_FOR_NOTHING = 0,
  GUSP_FOR_RESPONSE = 1,
  GUSP_FOR_REGRESSOR = 2,
  GUSP_FOR_GROUPING = 4, /* its effects, cluster and weight */
  GUSP_FOR_ANYTHING = 7
};

typedef struct {
  const char *name;     /* in the data */
  const char *spelling; /* in a term's name: in backticks only if it needs them */
  bool numeric;         /* used as a number */
  bool labelled;        /* used in i(), or compared by its labels */
  int needed_for;
} gusp_formula_column;

/* The roles of special nodes. A variable's index is its column. */
typedef enum {
  GUSP_ROLE_SPATIAL_LAG, /* by the weights that its index counts, from 1 */
  GUSP_ROLE_TIME_LAG,    /* by as many periods as its index */
  GUSP_ROLE_MEAN,
  GUSP_ROLE_DUMMIES, /* of a variable; the detail is a gusp_dummy_rule */
  GUSP_ROLE_EVENT    /* the same of an event time and a condition, if any; its index counts distinct events */
} gusp_special_role;

typedef struct {
  int reference_count;
  const char *references[GUSP_MAX_FACTORS];
  double from, to; /* the event times that stand for all beyond them */
} gusp_dummy_rule;

typedef struct {
  const char *name;
  const gusp_expression *value;
} gusp_formula_term;

typedef struct {
  const char *name;
  int count, columns[GUSP_MAX_FACTORS];
  bool random;
  int slope_count;
  gusp_formula_term slopes[GUSP_MAX_FACTORS];
} gusp_crossing;

/* Other values for a column. */
typedef struct {
  int column;
  bool numeric, labelled; /* as the formula uses it */
  gusp_formula_term other;
} gusp_replacement;

/* Names are spelled without spaces. A term typed twice is listed once. */
typedef struct {
  int column_count;
  gusp_formula_column *columns;
  gusp_formula_term response;
  int term_count, response_lag_count;
  gusp_formula_term *terms, *response_lags; /* the regressors; and L(y), L(W(y)) and so on */
  bool has_time_lags;                       /* of anything */
  bool reordered;                           /* W(L(x)) was read as L(W(x)) */
  bool uses_matrix[GUSP_MATRIX_NUMBERS];
  int event_count;
  const gusp_expression *events[GUSP_MAX_FACTORS]; /* the distinct ones */
  bool lists_effects;                              /* it has a | part */
  int effect_count;
  gusp_crossing effects[GUSP_MAX_EFFECTS];

  gusp_crossing cluster;    /* of no columns without --cluster */
  int weight_column;        /* listed on its own, whatever else names it; -1 without */
  gusp_formula_term subset; /* its value is NULL without */
  int replacement_count;
  gusp_replacement *replacements;
} gusp_formula;

static inline bool gusp_has_role(const gusp_expression *node, gusp_special_role role) {
  return node->kind == GUSP_NODE_SPECIAL && node->role == (int)role;
}

static inline bool gusp_is_lag(const gusp_expression *node) {
  return gusp_has_role(node, GUSP_ROLE_SPATIAL_LAG) || gusp_has_role(node, GUSP_ROLE_TIME_LAG);
}

static inline bool gusp_is_dummies(const gusp_expression *node) {
  return gusp_has_role(node, GUSP_ROLE_DUMMIES) || gusp_has_role(node, GUSP_ROLE_EVENT);
}

/* What the lags that enclose all of a term are applied to. */
static inline const gusp_expression *gusp_term_base(const gusp_expression *node) {
  while (gusp_is_lag(node)) node = node->operands[0];
  return node;
}

/* == or != between columns and texts, which need not be numbers. */
static inline bool gusp_compares_labels(const gusp_expression *node) {
  if (node->kind != GUSP_NODE_EQUAL && node->kind != GUSP_NODE_UNEQUAL) return false;
  for (int i = 0; i < 2; i++)
    if (node->operands[i]->kind != GUSP_NODE_VARIABLE && node->operands[i]->kind != GUSP_NODE_TEXT)
      return false;
  return true;
}

/* is.na() of a column, which need not be numbers. */
static inline bool gusp_tests_label(const gusp_expression *node) {
  return node->kind == GUSP_NODE_IS_MISSING && node->operands[0]->kind == GUSP_NODE_VARIABLE;
}

/* Local. Whether a column enters an expression other than through mean(), which has no impacts. */
bool gusp_expression_moves_with(const gusp_expression *node, int column);

/* Local. The parts belong to `pool`. */
gusp_status gusp_formula_parse(gusp_context *context, gusp_pool *pool, const char *text,
                               gusp_formula *formula);

/* Local. Each adds the text of one option to a parsed formula, in this order. */
gusp_status gusp_formula_add_scenarios(gusp_context *context, gusp_pool *pool, int count,
                                       const char *const *texts, gusp_formula *formula);
gusp_status gusp_formula_add_subset(gusp_context *context, gusp_pool *pool, const char *text,
                                    gusp_formula *formula);
gusp_status gusp_formula_add_cluster(gusp_context *context, gusp_pool *pool, const char *text,
                                     gusp_formula *formula);
gusp_status gusp_formula_add_weight(gusp_context *context, gusp_pool *pool, const char *name,
                                    gusp_formula *formula);

/* Local. Parses the term at the start of *text, an item of a list given to `option`, and advances *text
 * to the comma or the end. The name belongs to `pool`. */
gusp_status gusp_formula_term_name(gusp_context *context, gusp_pool *pool, const char *option,
                                   const char **text, const char **name);

#endif
