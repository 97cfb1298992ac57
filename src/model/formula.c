#include "model/formula.h"

#include "base/text.h"
#include "model/vocabulary.h"

#include <string.h>

/* What someone who knows R may have meant. */
static const gusp_hint hints[] = {
    {'^', "write a power as I(x^2); ^ crosses the columns of an effect"},
    {'-',
     "terms cannot be removed; write a difference as I(a-b), and put a name that contains - in backticks"},
    {'/', "write a ratio as I(a/b)"},
    {'=', "separate the response from the terms with ~"},
    {'"', "quote a name with backticks"},
    {'\'', "quote a name with backticks"},
    {'|', "one | separates the terms from the effects, and instruments are not supported"},
    {0}};

/* A lone 0 or 1. */
static bool accept_constant(gusp_parser *p, const char *digit) {
  const char *start = p->next;
  if (gusp_parser_accept(p, digit) && strchr("+|", gusp_parser_peek(p))) return true;
  p->next = start;
  return false;
}

typedef struct {
  int count;
  const gusp_expression **items;
} term_list;

static gusp_status refuse_many_terms(const gusp_parser *p) {
  return GUSP_REFUSE(p, "there are more than 4096 terms", "absorb dummies as effects, after |");
}

/* Replaces `left` by what + (both), : (their products) or * (both, and their products) gives. */
static gusp_status combine(gusp_parser *p, char symbol, term_list *left, term_list right) {
  int kept = symbol == ':' ? 0 : left->count + right.count,
      products = symbol == '+' ? 0 : left->count * right.count;
  if (kept + products > GUSP_MAX_REGRESSORS) return refuse_many_terms(p);
  const gusp_expression **items;
  GUSP_NEW(p->context, p->pool, items, kept + products);
  for (int i = 0; i < kept; i++) items[i] = i < left->count ? left->items[i] : right.items[i - left->count];
  for (int i = 0; i < products; i++) {
    gusp_expression parts = {.kind = GUSP_NODE_MULTIPLY,
                             .between = ":",
                             .operands = {left->items[i / right.count], right.items[i % right.count]}};
    GUSP_TRY(gusp_parser_node(p, parts, &items[kept + i]));
  }
  *left = (term_list){kept + products, items};
  return GUSP_OK;
}

static gusp_status read_factor(gusp_parser *p, term_list *list) {
  char first = gusp_parser_peek(p);
  if (first != '`' && !gusp_bare_name_length(p->next))
    return GUSP_EXPECTED(p, "expected a column",
                         gusp_is_digit(first)
                             ? "put a name that starts with a digit in backticks; for no effects write | 0"
                             : "name one, or write y ~ 1 for no regressors and | 0 for no effects");
  list->count = 1;
  GUSP_NEW(p->context, p->pool, list->items, 1);
  return gusp_parse_value(p, list->items);
}

/* Reads terms joined by `symbols`, which run from the loosest to the tightest. */
// NOLINTNEXTLINE(misc-no-recursion): GUSP_MAX_NESTING bounds it
static gusp_status read_list(gusp_parser *p, const char *symbols, term_list *list) {
  if (!*symbols) {
    if (!gusp_parser_accept(p, "(")) return read_factor(p, list);
    if (++p->depth > GUSP_MAX_NESTING)
      return GUSP_REFUSE(p, "more than 32 brackets are nested", "simplify it");
    GUSP_TRY(read_list(p, "+*:", list));
    p->depth--;
    return gusp_parser_accept(p, ")") ? GUSP_OK : GUSP_EXPECTED(p, "expected )", "close the bracket");
  }
  GUSP_TRY(read_list(p, symbols + 1, list));
  for (term_list right; gusp_parser_accept(p, (char[]){*symbols, 0});) {
    GUSP_TRY(read_list(p, symbols + 1, &right));
    GUSP_TRY(combine(p, *symbols, list, right));
  }
  return GUSP_OK;
}

static gusp_status read_response(gusp_parser *p, gusp_formula *formula) {
  const gusp_expression *value;
  GUSP_TRY(gusp_parse_arithmetic(p, &value));
  if (gusp_is_dummies(value)) return GUSP_REFUSE(p, "the response must be a number", "remove i() from it");
  GUSP_TRY(gusp_vocabulary_admit(p, value, GUSP_FOR_RESPONSE, &formula->response));
  if (gusp_parser_accept(p, "~")) return GUSP_OK;
  return GUSP_EXPECTED(p, "expected ~",
                       "write response ~ terms | effects, with a name that has spaces in backticks");
}

/* L(y), L(y,2), L(W(y)) and the like, which are parts of A. */
static bool lags_response(const gusp_expression *node, const gusp_expression *response) {
  if (!gusp_has_role(node, GUSP_ROLE_TIME_LAG)) return false;
  while (gusp_has_role(node, GUSP_ROLE_TIME_LAG)) node = node->operands[0];
  return gusp_expression_equal(gusp_has_role(node, GUSP_ROLE_SPATIAL_LAG) ? node->operands[0] : node,
                               response);
}

// NOLINTBEGIN(misc-no-recursion): the parser bounds a tree's size
static bool has_columns_of(const gusp_expression *whole, const gusp_expression *part) {
  if (!part) return true;
  if (part->kind == GUSP_NODE_VARIABLE) return gusp_expression_contains(whole, part);
  return has_columns_of(whole, part->operands[0]) && has_columns_of(whole, part->operands[1]);
}

bool gusp_expression_moves_with(const gusp_expression *node, int column) {
  if (!node || gusp_has_role(node, GUSP_ROLE_MEAN)) return false;
  return (node->kind == GUSP_NODE_VARIABLE && node->index == column) ||
         gusp_expression_moves_with(node->operands[0], column) ||
         gusp_expression_moves_with(node->operands[1], column);
}

/* Whether a regressor takes the response from other rows, which would bias the estimates. */
static bool hides_response(const gusp_expression *node, const gusp_expression *response) {
  if (!node) return false;
  if (gusp_has_role(node, GUSP_ROLE_SPATIAL_LAG) && gusp_expression_equal(node->operands[0], response))
    return true;
  if (gusp_has_role(node, GUSP_ROLE_TIME_LAG) || gusp_has_role(node, GUSP_ROLE_MEAN))
    return has_columns_of(node, response);
  return hides_response(node->operands[0], response) || hides_response(node->operands[1], response);
}
// NOLINTEND(misc-no-recursion)

static gusp_status add_term(gusp_parser *p, gusp_formula *formula, const gusp_expression *value) {
  const gusp_expression *response = formula->response.value;
  bool lag = lags_response(value, response);
  gusp_formula_term *terms = lag ? formula->response_lags : formula->terms;
  int *count = lag ? &formula->response_lag_count : &formula->term_count;
  for (int t = 0; t < *count; t++)
    if (gusp_expression_equal(terms[t].value, value)) return GUSP_OK;
  if (*count == GUSP_MAX_REGRESSORS) return refuse_many_terms(p);
  gusp_formula_term *term = &terms[(*count)++];
  term->value = value;
  if (lag) return gusp_expression_print(p->context, p->pool, value, NULL, &term->name);
  if (gusp_expression_equal(value, response) || hides_response(value, response))
    return GUSP_REFUSE(
        p, "the response cannot be a regressor",
        "its spatial lag is what --lag adds, and its time lags are L(y), L(y,2) and L(W(y)), with y "
        "spelled as the response is");
  return gusp_vocabulary_admit(p, value, GUSP_FOR_REGRESSOR, term);
}

static gusp_status read_terms(gusp_parser *p, gusp_formula *formula) {
  GUSP_NEW(p->context, p->pool, formula->terms, GUSP_MAX_REGRESSORS);
  GUSP_NEW(p->context, p->pool, formula->response_lags, GUSP_MAX_REGRESSORS);
  do {
    if (accept_constant(p, "1")) continue;
    const char *start = p->next;
    term_list list;
    GUSP_TRY(read_list(p, "*:", &list));
    const char *end = p->next;
    p->next = start;
    for (int i = 0; i < list.count; i++) GUSP_TRY(add_term(p, formula, list.items[i]));
    p->next = end;
  } while (gusp_parser_accept(p, "+"));
  return GUSP_OK;
}

static gusp_status add_to_crossing(gusp_parser *p, gusp_formula *formula, int column,
                                   gusp_crossing *crossing) {
  if (crossing->count == GUSP_MAX_FACTORS)
    return GUSP_REFUSE(p, "more than 8 columns are crossed", "join some of them in one column");
  crossing->columns[crossing->count++] = column;
  formula->columns[column].needed_for |= GUSP_FOR_GROUPING;
  GUSP_TEXT(p->context, p->pool, crossing->name, "%s%s%s", crossing->name ? crossing->name : "",
            crossing->name ? "^" : "", formula->columns[column].spelling);
  return GUSP_OK;
}

static gusp_status read_crossing(gusp_parser *p, gusp_formula *formula, gusp_crossing *crossing) {
  do {
    int column = 0;
    if (gusp_parser_call_length(p))
      return GUSP_REFUSE(p, "an effect takes no function", "name the column alone, or in random()");
    GUSP_TRY(gusp_vocabulary_read_column(p, &column));
    GUSP_TRY(add_to_crossing(p, formula, column, crossing));
  } while (gusp_parser_accept(p, "^"));
  if (gusp_parser_peek(p) == ':')
    return GUSP_REFUSE(p, "expected + or ^", "cross the columns of an effect with ^");
  return GUSP_OK;
}

static gusp_status read_slopes(gusp_parser *p, gusp_crossing *effect) {
  if (gusp_parser_peek(p) == '[')
    return GUSP_REFUSE(p, "slopes come with their levels' effects",
                       "write one pair of brackets, as in id[year]");
  do {
    if (effect->slope_count == GUSP_MAX_FACTORS)
      return GUSP_REFUSE(p, "an effect has more than 8 slopes", "list fewer");
    const gusp_expression *value;
    GUSP_TRY(gusp_parse_expression(p, &value));
    GUSP_TRY(gusp_vocabulary_admit(p, value, GUSP_FOR_GROUPING, &effect->slopes[effect->slope_count++]));
  } while (gusp_parser_accept(p, ","));
  return gusp_parser_accept(p, "]") ? GUSP_OK : GUSP_REFUSE(p, "expected ]", "write id[year], or id[a,b]");
}

static gusp_status read_effect(gusp_parser *p, gusp_formula *formula, gusp_crossing *effect) {
  effect->random = gusp_parser_accept_call(p, "random");
  GUSP_TRY(read_crossing(p, formula, effect));
  if (effect->random && !gusp_parser_accept(p, ")"))
    return GUSP_REFUSE(p, "expected )",
                       "random() takes one effect without slopes, as in random(a) + random(b^c)");
  return !effect->random && gusp_parser_accept(p, "[") ? read_slopes(p, effect) : GUSP_OK;
}

static gusp_status read_effects(gusp_parser *p, gusp_formula *formula) {
  if (accept_constant(p, "0"))
    return gusp_parser_peek(p) ? GUSP_REFUSE(p, "0 means no effects", "end the formula there") : GUSP_OK;
  do {
    if (formula->effect_count == GUSP_MAX_EFFECTS)
      return GUSP_REFUSE(p, "there are more than 32 effects", "leave out those that others imply");
    GUSP_TRY(read_effect(p, formula, &formula->effects[formula->effect_count++]));
  } while (gusp_parser_accept(p, "+"));
  return GUSP_OK;
}

gusp_status gusp_formula_parse(gusp_context *context, gusp_pool *pool, const char *text,
                               gusp_formula *formula) {
  gusp_parser p;
  *formula = (gusp_formula){.weight_column = -1};
  GUSP_TRY(gusp_vocabulary_open(context, pool, "the formula", text ? text : "", formula, &p));
  p.hints = hints;
  if (!gusp_parser_peek(&p))
    return GUSP_FAIL(context, GUSP_INPUT, "the formula is empty; write response ~ terms | effects");
  GUSP_TRY(read_response(&p, formula));
  GUSP_TRY(read_terms(&p, formula));
  formula->lists_effects = gusp_parser_accept(&p, "|");
  if (formula->lists_effects) GUSP_TRY(read_effects(&p, formula));
  if (!gusp_parser_peek(&p)) return GUSP_OK;
  return GUSP_EXPECTED(&p, "expected + or the end", "put a name that has spaces or symbols in backticks");
}

static gusp_status check_replaced(const gusp_parser *p, const gusp_formula *formula, int column) {
  for (int r = 0; r < formula->replacement_count; r++)
    if (formula->replacements[r].column == column)
      return GUSP_REFUSE(p, "this column is changed twice", "name it once");
  for (int t = 0; t < formula->term_count; t++)
    if (gusp_expression_moves_with(formula->terms[t].value, column)) return GUSP_OK;
  return GUSP_REFUSE(p, "no regressor has this column, outside mean()",
                     "name a column of the regressors, as in tax=new_tax");
}

/* `columns` is the list before any scenario added to it. A category takes a column's labels, or one label. */
static gusp_status read_replacement(gusp_parser *p, gusp_formula *formula,
                                    const gusp_formula_column *columns) {
  gusp_replacement made = {0};
  GUSP_TRY(gusp_vocabulary_read_column(p, &made.column));
  GUSP_TRY(check_replaced(p, formula, made.column));
  made.numeric = columns[made.column].numeric, made.labelled = columns[made.column].labelled;
  if (!gusp_parser_accept(p, "="))
    return GUSP_REFUSE(p, "expected =", "write COL=OTHER, as in tax=new_tax or tax=1.1*tax");
  const gusp_expression *other;
  GUSP_TRY(gusp_parse_expression(p, &other));
  if (gusp_parser_peek(p))
    return GUSP_REFUSE(p, "expected an operator or the end", "repeat the option for another column");
  if (made.labelled && other->operands[0])
    return GUSP_REFUSE(p, "the formula uses this column as a category",
                       "give another column, or one level, in quotes unless it is digits");
  if (made.labelled && other->kind == GUSP_NODE_VARIABLE) formula->columns[other->index].labelled = true;
  made.other.value = other;
  if (made.numeric) GUSP_TRY(gusp_vocabulary_admit(p, other, GUSP_FOR_NOTHING, &made.other));
  formula->replacements[formula->replacement_count++] = made;
  return GUSP_OK;
}

gusp_status gusp_formula_add_scenarios(gusp_context *context, gusp_pool *pool, int count,
                                       const char *const *texts, gusp_formula *formula) {
  gusp_formula_column *columns;
  GUSP_NEW(context, pool, formula->replacements, count);
  GUSP_NEW(context, pool, columns, formula->column_count);
  memcpy(columns, formula->columns, (size_t)formula->column_count * sizeof *columns);
  for (int i = 0; i < count; i++) {
    gusp_parser p;
    GUSP_TRY(gusp_vocabulary_open(context, pool, "--scenario", texts[i], formula, &p));
    GUSP_TRY(read_replacement(&p, formula, columns));
  }
  return GUSP_OK;
}

gusp_status gusp_formula_add_subset(gusp_context *context, gusp_pool *pool, const char *text,
                                    gusp_formula *formula) {
  gusp_parser p;
  const gusp_expression *value;
  GUSP_TRY(gusp_vocabulary_open(context, pool, "--subset", text, formula, &p));
  p.colons = false;
  GUSP_TRY(gusp_parse_expression(&p, &value));
  if (gusp_parser_peek(&p))
    return GUSP_REFUSE(&p, "expected an operator or the end",
                       "compare with == != < <= > >=, and join with & | !");
  p.next = text;
  return gusp_vocabulary_admit(&p, value, GUSP_FOR_NOTHING, &formula->subset);
}

/* The text is a name as it stands, or several with commas, unless it is written as an effect would be. */
gusp_status gusp_formula_add_cluster(gusp_context *context, gusp_pool *pool, const char *text,
                                     gusp_formula *formula) {
  gusp_parser p;
  GUSP_TRY(gusp_vocabulary_open(context, pool, "--cluster", text, formula, &p));
  if (strpbrk(text, "^`")) {
    GUSP_TRY(read_crossing(&p, formula, &formula->cluster));
    return gusp_parser_peek(&p)
               ? GUSP_REFUSE(&p, "expected ^ or the end", "name a column, or cross some with ^")
               : GUSP_OK;
  }
  do {
    gusp_formula_column column = {0};
    int index = 0, length = gusp_parser_peek(&p) ? (int)strcspn(p.next, ",") : 0;
    if (!length) return GUSP_REFUSE(&p, "expected a column", "name one");
    GUSP_TEXT(context, pool, column.name, "%.*s", length, p.next);
    column.spelling = column.name;
    p.next += length;
    GUSP_TRY(gusp_vocabulary_find(&p, column, &index));
    GUSP_TRY(add_to_crossing(&p, formula, index, &formula->cluster));
  } while (gusp_parser_accept(&p, ","));
  formula->cluster.name = text;
  return GUSP_OK;
}

gusp_status gusp_formula_add_weight(gusp_context *context, gusp_pool *pool, const char *name,
                                    gusp_formula *formula) {
  formula->weight_column = formula->column_count;
  return gusp_vocabulary_append(
      context, pool, (gusp_formula_column){name, name, .numeric = true, .needed_for = GUSP_FOR_GROUPING},
      formula);
}

gusp_status gusp_formula_term_name(gusp_context *context, gusp_pool *pool, const char *option,
                                   const char **text, const char **name) {
  GUSP_SCOPE(scratch);
  gusp_formula formula = {0};
  gusp_parser p;
  term_list list;
  GUSP_TRY(gusp_vocabulary_open(context, &scratch, option, *text, &formula, &p));
  GUSP_TRY(read_list(&p, ":", &list));
  if (list.count > 1 || (gusp_parser_peek(&p) && *p.next != ','))
    return GUSP_REFUSE(&p, "expected a comma", "spell each term as the result does");
  *text = p.next;
  return gusp_expression_print(context, pool, *list.items, NULL, name);
}
