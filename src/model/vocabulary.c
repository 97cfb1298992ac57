#include "model/vocabulary.h"

#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

gusp_status gusp_vocabulary_append(gusp_context *context, gusp_pool *pool, gusp_formula_column column,
                                   gusp_formula *formula) {
  int count = formula->column_count;
  if (!(count & (count - 1))) {
    const gusp_formula_column *old = formula->columns;
    GUSP_NEW(context, pool, formula->columns, 2 * count + 1);
    for (int c = 0; c < count; c++) formula->columns[c] = old[c];
  }
  formula->columns[formula->column_count++] = column;
  return GUSP_OK;
}

gusp_status gusp_vocabulary_find(gusp_parser *parser, gusp_formula_column column, int *index) {
  gusp_formula *formula = parser->user;
  for (*index = 0; *index < formula->column_count; ++*index)
    if (!strcmp(formula->columns[*index].name, column.name)) return GUSP_OK;
  return gusp_vocabulary_append(parser->context, parser->pool, column, formula);
}

/* Two backticks inside a quoted name stand for one. */
static gusp_status read_quoted(gusp_parser *p, gusp_formula_column *column) {
  const char *end = p->next + 1;
  while (*end && (*end != '`' || end[1] == '`')) end += *end == '`' ? 2 : 1;
  if (!*end) return GUSP_REFUSE(p, "this backtick is never closed", "end the name with another");
  if (end == p->next + 1)
    return GUSP_REFUSE(p, "the name is empty", "put a column's name between the backticks");
  char *name;
  GUSP_NEW(p->context, p->pool, name, end - p->next);
  column->name = column->spelling = name;
  for (const char *c = p->next + 1; c < end; c += *c == '`' ? 2 : 1) *name++ = *c;
  if (column->name[gusp_bare_name_length(column->name)] ||
      (*column->name == '.' && gusp_is_digit(column->name[1])))
    GUSP_TEXT(p->context, p->pool, column->spelling, "%.*s", (int)(end + 1 - p->next), p->next);
  p->next = end + 1;
  return GUSP_OK;
}

gusp_status gusp_vocabulary_read_column(gusp_parser *parser, int *index) {
  gusp_formula_column column = {0};
  char first = gusp_parser_peek(parser);
  size_t length = gusp_bare_name_length(parser->next);
  if (length) {
    GUSP_TEXT(parser->context, parser->pool, column.name, "%.*s", (int)length, parser->next);
    column.spelling = column.name;
    parser->next += length;
  } else if (first == '`') {
    GUSP_TRY(read_quoted(parser, &column));
  } else {
    return GUSP_EXPECTED(parser, "expected a column",
                         gusp_is_digit(first) ? "put a name that starts with a digit in backticks"
                                              : "name one");
  }
  return gusp_vocabulary_find(parser, column, index);
}

static gusp_status read_variable(gusp_parser *p, const gusp_expression **node) {
  gusp_expression parts = {.kind = GUSP_NODE_VARIABLE};
  GUSP_TRY(gusp_vocabulary_read_column(p, &parts.index));
  parts.before = ((gusp_formula *)p->user)->columns[parts.index].spelling;
  return gusp_parser_node(p, parts, node);
}

static gusp_expression special(gusp_special_role role, const char *opening) {
  return (gusp_expression){.kind = GUSP_NODE_SPECIAL, .role = (int)role, .before = opening, .after = ")"};
}

/* Time lags go outside, so that the neighbours are those of the earlier period. */
// NOLINTNEXTLINE(misc-no-recursion): GUSP_MAX_NESTING bounds it
static gusp_status lag_in_space(gusp_parser *p, gusp_expression lag, const gusp_expression **node) {
  if (!gusp_has_role(lag.operands[0], GUSP_ROLE_TIME_LAG)) return gusp_parser_node(p, lag, node);
  gusp_expression shift = *lag.operands[0];
  ((gusp_formula *)p->user)->reordered = true;
  lag.operands[0] = shift.operands[0];
  GUSP_TRY(lag_in_space(p, lag, shift.operands));
  return gusp_parser_node(p, shift, node);
}

static gusp_status read_spatial_lag(gusp_parser *p, size_t length, const gusp_expression **node) {
  if (length > 3 || p->next[1] == '0')
    return GUSP_REFUSE(p, "no weight matrix has this number",
                       "W() takes the first, W2() the second, and so on");
  gusp_expression parts = special(GUSP_ROLE_SPATIAL_LAG, NULL);
  parts.index = length > 1 ? (int)strtol(p->next + 1, NULL, 10) : 1;
  ((gusp_formula *)p->user)->uses_matrix[parts.index] = true;
  GUSP_TEXT(p->context, p->pool, parts.before, "%.*s(", (int)length, p->next);
  p->next = strchr(p->next, '(') + 1;
  GUSP_TRY(gusp_parse_expression(p, parts.operands));
  GUSP_TRY(gusp_parser_close(p));
  return lag_in_space(p, parts, node);
}

/* Text in quotes, or else all up to a comma or bracket. */
static gusp_status read_word(gusp_parser *p, const char **spelling, const char **word) {
  if (gusp_parser_peek(p) == '"' || *p->next == '\'') {
    const gusp_expression *text;
    GUSP_TRY(gusp_parse_value(p, &text));
    *spelling = text->before, *word = text->text;
    return GUSP_OK;
  }
  size_t length = strcspn(p->next, ",() \t\r\n");
  if (!length) return GUSP_REFUSE(p, "expected a value", "write a number, or text in quotes");
  GUSP_TEXT(p->context, p->pool, *word, "%.*s", (int)length, p->next);
  *spelling = *word;
  p->next += length;
  return GUSP_OK;
}

static gusp_status read_whole_number(gusp_parser *p, double lowest, double highest, const char *mend,
                                     double *number) {
  const char *start = p->next, *spelling, *word;
  GUSP_TRY(read_word(p, &spelling, &word));
  if (gusp_text_number(word, strlen(word), '.', number) && *number == floor(*number) && *number >= lowest &&
      *number <= highest)
    return GUSP_OK;
  p->next = start;
  return GUSP_REFUSE(p, "expected a whole number", mend);
}

static gusp_status read_time_lag(gusp_parser *p, const gusp_expression **node) {
  gusp_expression parts = special(GUSP_ROLE_TIME_LAG, "L(");
  double periods = 1;
  ((gusp_formula *)p->user)->has_time_lags = true;
  GUSP_TRY(gusp_parse_expression(p, parts.operands));
  if (gusp_parser_accept(p, ",")) {
    GUSP_TRY(read_whole_number(p, 1, GUSP_MAX_SHIFTS, "a lag goes back from 1 to 24 periods", &periods));
    GUSP_TEXT(p->context, p->pool, parts.after, ",%d)", (int)periods);
  }
  parts.index = (int)periods;
  GUSP_TRY(gusp_parser_close(p));
  return gusp_parser_node(p, parts, node);
}

static gusp_status read_mean(gusp_parser *p, const gusp_expression **node) {
  gusp_expression parts = special(GUSP_ROLE_MEAN, "mean(");
  GUSP_TRY(gusp_parse_expression(p, parts.operands));
  GUSP_TRY(gusp_parser_close(p));
  return gusp_parser_node(p, parts, node);
}

/* One level, or several in c(). Appends them to `arguments`. */
static gusp_status read_references(gusp_parser *p, gusp_dummy_rule *rule, const char **arguments) {
  bool several = gusp_parser_accept_call(p, "c");
  const char *separator = several ? ",ref=c(" : ",ref=", *spelling;
  do {
    if (rule->reference_count == GUSP_MAX_FACTORS)
      return GUSP_REFUSE(p, "there are more than 8 reference levels", "join them in a column of their own");
    GUSP_TRY(read_word(p, &spelling, &rule->references[rule->reference_count++]));
    GUSP_TEXT(p->context, p->pool, *arguments, "%s%s%s", *arguments, separator, spelling);
    separator = ",";
  } while (several && gusp_parser_accept(p, ","));
  if (several) GUSP_TEXT(p->context, p->pool, *arguments, "%s)", *arguments);
  return several ? gusp_parser_close(p) : GUSP_OK;
}

static bool accept_argument(gusp_parser *p, const char *name) {
  const char *start = p->next;
  if (gusp_parser_accept(p, name) && gusp_parser_accept(p, "=")) return true;
  p->next = start;
  return false;
}

static gusp_status read_bin(gusp_parser *p, const char *name, double *end, const char **arguments) {
  GUSP_TRY(read_whole_number(p, -1e9, 1e9, "give an event time", end));
  GUSP_TEXT(p->context, p->pool, *arguments, "%s,%s=%d", *arguments, name, (int)*end);
  return GUSP_OK;
}

static gusp_status read_argument(gusp_parser *p, gusp_expression *parts, gusp_dummy_rule *rule) {
  if (!rule->reference_count && accept_argument(p, "ref")) return read_references(p, rule, &parts->after);
  if (parts->role == GUSP_ROLE_DUMMIES)
    return GUSP_REFUSE(p, "expected ref=, once", "write i(c,ref=2010), and i(c,ref=2010):x for a product");
  if (isinf(rule->from) && accept_argument(p, "from")) return read_bin(p, "from", &rule->from, &parts->after);
  if (isinf(rule->to) && accept_argument(p, "to")) return read_bin(p, "to", &rule->to, &parts->after);
  if (parts->between || !accept_argument(p, "never"))
    return GUSP_REFUSE(p, "expected ref=, from=, to= or never=, once each",
                       "write event(year-start,from=-4,to=4)");
  parts->between = ",never=";
  return gusp_parse_expression(p, &parts->operands[1]);
}

static gusp_status number_event(gusp_parser *p, gusp_expression parts, const gusp_expression **node) {
  gusp_formula *formula = p->user;
  GUSP_TRY(gusp_parser_node(p, parts, node));
  while (parts.index < formula->event_count && !gusp_expression_equal(formula->events[parts.index], *node))
    parts.index++;
  if (parts.index == GUSP_MAX_FACTORS)
    return GUSP_REFUSE(p, "there are more than 8 different event()", "list fewer");
  if (parts.index == formula->event_count) formula->events[formula->event_count++] = *node;
  return gusp_parser_node(p, parts, node);
}

static gusp_status read_dummies(gusp_parser *p, gusp_special_role role, const gusp_expression **node) {
  gusp_expression parts = special(role, role == GUSP_ROLE_EVENT ? "event(" : "i(");
  gusp_dummy_rule *rule;
  GUSP_NEW(p->context, p->pool, rule, 1);
  *rule = (gusp_dummy_rule){.from = -INFINITY, .to = INFINITY};
  parts.detail = rule, parts.after = "";
  if (role == GUSP_ROLE_DUMMIES && gusp_parser_call_length(p))
    return GUSP_REFUSE(p, "dummies are made of a column",
                       "name it alone, or write a condition, as in I(x > 0)");
  GUSP_TRY((role == GUSP_ROLE_EVENT ? gusp_parse_expression : read_variable)(p, parts.operands));
  while (gusp_parser_accept(p, ",")) GUSP_TRY(read_argument(p, &parts, rule));
  if (rule->from >= rule->to) return GUSP_REFUSE(p, "from= is not below to=", "exchange them");
  if (role == GUSP_ROLE_EVENT && !rule->reference_count) rule->references[rule->reference_count++] = "-1";
  GUSP_TRY(gusp_parser_close(p));
  GUSP_TEXT(p->context, p->pool, parts.after, "%s)", parts.after);
  return (role == GUSP_ROLE_EVENT ? number_event : gusp_parser_node)(p, parts, node);
}

static gusp_status read_name(gusp_parser *p, const gusp_expression **node) {
  if (gusp_parser_knows_next(p)) return GUSP_OK;
  size_t length = gusp_parser_call_length(p);
  if (!length) return read_variable(p, node);
  if (*p->next == 'W' && strspn(p->next + 1, "0123456789") == length - 1)
    return read_spatial_lag(p, length, node);
  if (gusp_parser_accept_call(p, "L")) return read_time_lag(p, node);
  if (gusp_parser_accept_call(p, "mean")) return read_mean(p, node);
  if (gusp_parser_accept_call(p, "event")) return read_dummies(p, GUSP_ROLE_EVENT, node);
  if (gusp_parser_accept_call(p, "i") || gusp_parser_accept_call(p, "factor") ||
      gusp_parser_accept_call(p, "as.factor"))
    return read_dummies(p, GUSP_ROLE_DUMMIES, node);
  return GUSP_REFUSE(
      p, "this function cannot be used here",
      "there are log, exp, sqrt, sq, asinh, abs, is.na and I, and in regressors W, L, mean, i, "
      "factor and event");
}

gusp_status gusp_vocabulary_open(gusp_context *context, gusp_pool *pool, const char *subject,
                                 const char *text, gusp_formula *formula, gusp_parser *parser) {
  *parser = (gusp_parser){context,       pool, subject, text, text, read_name, formula, .conditions = true,
                          .colons = true};
  if (strnlen(text, GUSP_MAX_FORMULA + 1) <= GUSP_MAX_FORMULA) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT, "%s is longer than %d bytes; shorten it", subject, GUSP_MAX_FORMULA);
}

/* What the nodes above a node allow and ask. */
typedef struct {
  int needed_for;
  bool operators, dummies, labels;
} setting;

typedef struct {
  int columns, dummies;
} tally;

static setting setting_below(const gusp_expression *node, setting above) {
  setting below = above;
  below.labels =
      gusp_compares_labels(node) || gusp_tests_label(node) || gusp_has_role(node, GUSP_ROLE_DUMMIES);
  below.dummies &=
      node->kind == GUSP_NODE_SPECIAL ? !gusp_is_dummies(node) : node->between && *node->between == ':';
  if (node->kind == GUSP_NODE_IS_MISSING || gusp_has_role(node, GUSP_ROLE_EVENT))
    below.needed_for = GUSP_FOR_NOTHING, below.operators = false;
  return below;
}

// NOLINTNEXTLINE(misc-no-recursion): the parser bounds a tree's size
static gusp_status admit(gusp_parser *p, const gusp_expression *node, setting here, tally *seen) {
  if (node->kind == GUSP_NODE_VARIABLE) {
    gusp_formula_column *column = &((gusp_formula *)p->user)->columns[node->index];
    column->labelled |= here.labels, column->numeric |= !here.labels, column->needed_for |= here.needed_for;
    seen->columns++;
  }
  if (node->kind == GUSP_NODE_TEXT && !here.labels)
    return GUSP_REFUSE(p, "text can only be compared with a column, by == or !=",
                       "quote a name with backticks, and choose dates with --periods");
  if (node->kind == GUSP_NODE_SPECIAL && !here.operators)
    return GUSP_REFUSE(
        p, "lags, means and dummies cannot be used here",
        "they belong to regressors, outside event() and is.na(); this must be a number of the row itself");
  if (gusp_is_dummies(node) && !here.dummies)
    return GUSP_REFUSE(p, "dummies take no arithmetic", "multiply them with :, as in i(c):log(x)");
  if (gusp_is_dummies(node) && ++seen->dummies > GUSP_MAX_FACTORS)
    return GUSP_REFUSE(p, "a term has more than 8 sets of dummies", "join some of them in one column");
  for (int i = 0; i < 2 && node->operands[i]; i++)
    GUSP_TRY(admit(p, node->operands[i], setting_below(node, here), seen));
  return GUSP_OK;
}

gusp_status gusp_vocabulary_admit(gusp_parser *parser, const gusp_expression *value, int needed_for,
                                  gusp_formula_term *term) {
  tally seen = {0};
  GUSP_TRY(admit(parser, value, (setting){needed_for, needed_for == GUSP_FOR_REGRESSOR, true, false}, &seen));
  if (!seen.columns && needed_for)
    return GUSP_REFUSE(parser, "this names no column", "quote a name with backticks");
  term->value = value;
  return gusp_expression_print(parser->context, parser->pool, value, NULL, &term->name);
}
