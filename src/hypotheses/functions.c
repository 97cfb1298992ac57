#include "hypotheses/functions.h"

#include "base/options.h"
#include "hypotheses/names.h"
#include <math.h>
#include <string.h>

enum { NAMES_SHOWN = 12 };

/* A sum this much smaller than its terms is their rounding error, amplified by a few steps of elimination. */
static const double cancelled = 1e-12;

/* One place in the text where a name or a pattern stands: a multiple of the sum of some quantities. */
typedef struct gusp_function_variable {
  int count, *members;
  double weight;
} variable;

gusp_status gusp_function_refuse(const gusp_function_reader *reader, const char *fault) {
  return GUSP_FAIL(reader->parser.context, GUSP_INPUT, "%s '%.300s': %s", reader->parser.subject,
                   reader->parser.text, fault);
}

#define REFUSE(reader, ...)                                                                                  \
  do {                                                                                                       \
    const char *fault;                                                                                       \
    GUSP_TEXT((reader)->parser.context, (reader)->parser.pool, fault, __VA_ARGS__);                          \
    return gusp_function_refuse(reader, fault);                                                              \
  } while (0)

static gusp_status add_variable(gusp_function_reader *reader, int count, const int *members, double weight,
                                const gusp_expression **node) {
  if (reader->variable_count == GUSP_MAX_NODES) REFUSE(reader, "it has too many names; use a pattern");
  variable *added = &reader->variables[reader->variable_count];
  *added = (variable){.count = count, .weight = weight};
  GUSP_NEW(reader->parser.context, reader->parser.pool, added->members, count);
  for (int i = 0; i < count; i++) {
    added->members[i] = members[i];
    reader->uses_impacts = reader->uses_impacts || reader->quantities->items[members[i]].is_impact;
  }
  gusp_expression parts = {.kind = GUSP_NODE_VARIABLE, .index = reader->variable_count++};
  return gusp_parser_node(&reader->parser, parts, node);
}

/* Passes the longest name that comes next, and returns its quantity; or -1. */
static int pass_name(gusp_function_reader *reader) {
  const char *text = reader->parser.next, *longest = NULL;
  int found = -1;
  for (int i = 0; i < reader->quantities->count; i++) {
    const char *name = reader->quantities->items[i].name, *end = gusp_name_match(text, name);
    if (!end || (longest && end < longest)) continue;
    bool exact = !strncmp(text, name, strlen(name));
    if (end == longest && !exact) continue; /* `rho` is a column, and rho a coefficient */
    longest = end;
    found = i;
  }
  if (longest) reader->parser.next = longest;
  return found;
}

static gusp_status suggest(const gusp_function_reader *reader, const char *text,
                           gusp_suggestion *suggestion) {
  *suggestion = (gusp_suggestion){0};
  GUSP_TEXT(reader->parser.context, reader->parser.pool, suggestion->typed, "%.*s", gusp_name_length(text),
            text);
  for (int i = 0; i < reader->quantities->count; i++)
    gusp_suggestion_offer(suggestion, reader->quantities->items[i].name);
  return GUSP_OK;
}

static gusp_status list_names(const gusp_function_reader *reader, const char **list) {
  *list = "";
  for (int i = 0; i < reader->quantities->count && i <= NAMES_SHOWN; i++)
    GUSP_TEXT(reader->parser.context, reader->parser.pool, *list, "%s%s%.80s", *list, i ? ", " : "",
              i < NAMES_SHOWN ? reader->quantities->items[i].name : "...");
  return GUSP_OK;
}

static gusp_status refuse_name(const gusp_function_reader *reader) {
  gusp_suggestion suggestion, of_call = {0};
  const char *list;
  GUSP_TRY(suggest(reader, reader->parser.next, &suggestion));
  if (reader->last_call) GUSP_TRY(suggest(reader, reader->last_call, &of_call));
  if (of_call.best && reader->last_call + strlen(of_call.typed) > reader->parser.next) suggestion = of_call;
  if (suggestion.best)
    REFUSE(reader, "no parameter is called '%s'; did you mean '%s'?", suggestion.typed, suggestion.best);
  GUSP_TRY(list_names(reader, &list));
  REFUSE(reader, "no parameter is called '%.80s'; there are %s", suggestion.typed, list);
}

/* Impacts match only a pattern that spells out their kind, so that a star does not take them too. */
static bool is_matched(const gusp_quantity *quantity, const char *pattern) {
  if (quantity->is_impact && strncmp(pattern, quantity->name, strcspn(quantity->name, "(")) != 0)
    return false;
  return gusp_pattern_matches(pattern, quantity->name);
}

/* Passes a pattern and the bracket that ends it. */
static gusp_status read_pattern(gusp_function_reader *reader, int *members, int *count) {
  gusp_parser *parser = &reader->parser;
  const char *pattern, *list;
  int length = 0;
  gusp_parser_peek(parser);
  for (int depth = 0; parser->next[length] && (depth || parser->next[length] != ')'); length++)
    depth += (parser->next[length] == '(') - (parser->next[length] == ')');
  GUSP_TEXT(parser->context, parser->pool, pattern, "%.*s", length, parser->next);
  parser->next += length;
  GUSP_TRY(gusp_parser_close(parser));
  *count = 0;
  for (int i = 0; i < reader->quantities->count; i++)
    if (is_matched(&reader->quantities->items[i], pattern)) members[(*count)++] = i;
  if (*count) return GUSP_OK;
  GUSP_TRY(list_names(reader, &list));
  REFUSE(reader, "no name fits the pattern '%.80s', in which * is any text and {1..5} a number; there are %s",
         pattern, list);
}

static gusp_status pick(gusp_function_reader *reader, int count, const int *members,
                        const gusp_expression **node) {
  if (reader->turns && reader->turns != count)
    REFUSE(reader, "one all() picks %d names and another %d, but they must pair off", reader->turns, count);
  const gusp_quantity *quantity = &reader->quantities->items[members[reader->turn]];
  reader->turns = count;
  if (!reader->picked) reader->picked = quantity->name;
  if (quantity->dropped) reader->picked_dropped = true;
  return add_variable(reader, 1, &members[reader->turn], 1, node);
}

static gusp_status add_up(gusp_function_reader *reader, bool average, int count, int *members,
                          const gusp_expression **node) {
  int kept = 0;
  for (int i = 0; i < count; i++)
    if (!reader->quantities->items[members[i]].dropped) members[kept++] = members[i];
  if (!kept) REFUSE(reader, "the fit dropped every regressor of a pattern");
  if (kept < count)
    gusp_note(reader->parser.context, "in '%s' a pattern stands for %d estimates; the fit dropped %d more",
              reader->parser.text, kept, count - kept);
  return add_variable(reader, kept, members, average ? 1.0 / kept : 1, node);
}

/* Leaves *node NULL unless all(), sum() or mean() of a pattern comes next. */
static gusp_status read_many(gusp_function_reader *reader, const gusp_expression **node) {
  gusp_parser *parser = &reader->parser;
  const char *start = parser->next;
  if (strcspn(start, "*{") >= (size_t)gusp_name_length(start)) return GUSP_OK;
  bool each = gusp_parser_accept_call(parser, "all"),
       average = !each && gusp_parser_accept_call(parser, "mean");
  if (!each && !average && !gusp_parser_accept_call(parser, "sum")) return GUSP_OK;
  GUSP_SCOPE(scratch);
  int *members, count = 0;
  GUSP_NEW(parser->context, &scratch, members, reader->quantities->count);
  GUSP_TRY(read_pattern(reader, members, &count));
  return each ? pick(reader, count, members, node) : add_up(reader, average, count, members, node);
}

static gusp_status read_name(gusp_parser *parser, const gusp_expression **node) {
  gusp_function_reader *reader = parser->user;
  int found = pass_name(reader);
  if (found >= 0 && reader->quantities->items[found].dropped)
    REFUSE(reader, "it names %.80s, which the fit dropped", reader->quantities->items[found].name);
  if (found >= 0) return add_variable(reader, 1, &found, 1, node);
  GUSP_TRY(read_many(reader, node));
  if (*node) return GUSP_OK;
  if (!gusp_parser_knows_next(parser) && gusp_name_length(parser->next)) return refuse_name(reader);
  if (gusp_parser_call_length(parser)) reader->last_call = parser->next;
  return GUSP_OK;
}

gusp_status gusp_function_reader_open(gusp_context *context, gusp_pool *pool,
                                      const gusp_quantities *quantities, const char *option, const char *text,
                                      gusp_function_reader *reader) {
  *reader = (gusp_function_reader){.parser = {.context = context,
                                              .pool = pool,
                                              .subject = option,
                                              .text = text,
                                              .next = text,
                                              .read_name = read_name,
                                              .user = reader},
                                   .quantities = quantities};
  GUSP_NEW(context, pool, reader->variables, GUSP_MAX_NODES);
  return GUSP_OK;
}

void gusp_function_begin_turn(gusp_function_reader *reader, const char *start, int turn) {
  reader->parser.next = start;
  reader->turn = turn;
  if (!turn) reader->turns = 0;
  reader->picked = reader->last_call = NULL;
  reader->picked_dropped = false;
  reader->variable_count = 0;
}

gusp_status gusp_function_read(gusp_function_reader *reader, const gusp_expression **function) {
  return gusp_parse_arithmetic(&reader->parser, function);
}

/* 0 for a constant, 1 for a linear function, and more for any other. */
static int degree(const gusp_expression *node) { // NOLINT(misc-no-recursion): the parser bounds a tree's size
  if (!node) return 0;
  int first = degree(node->operands[0]), second = degree(node->operands[1]);
  switch (node->kind) {
  case GUSP_NODE_VARIABLE:
    return 1;
  case GUSP_NODE_SAME:
  case GUSP_NODE_NEGATE:
  case GUSP_NODE_ADD:
  case GUSP_NODE_SUBTRACT:
    return GUSP_MAX(first, second);
  case GUSP_NODE_MULTIPLY:
    return first + second;
  case GUSP_NODE_DIVIDE:
    return second ? 2 : first;
  default:
    return first || second ? 2 : 0;
  }
}

bool gusp_function_is_linear(const gusp_expression *function) {
  return degree(function) <= 1;
}

void gusp_add_cancelling(int count, double factor, const double *x, double *y) {
  for (int i = 0; i < count; i++) {
    double sum = y[i] + factor * x[i];
    y[i] = fabs(sum) < cancelled * fabs(y[i]) ? 0 : sum;
  }
}

gusp_status gusp_function_expand(const gusp_function_reader *reader, const gusp_expression *function,
                                 double factor, double *expansion) {
  const gusp_quantities *quantities = reader->quantities;
  const variable *variables = reader->variables;
  GUSP_SCOPE(scratch);
  double *values, *gradient;
  GUSP_NEW(reader->parser.context, &scratch, values, reader->variable_count);
  GUSP_NEW(reader->parser.context, &scratch, gradient, reader->variable_count);
  for (int v = 0; v < reader->variable_count; v++)
    for (int i = 0; i < variables[v].count; i++)
      values[v] += variables[v].weight * quantities->items[variables[v].members[i]].value;
  expansion[quantities->errors] += factor * gusp_expression_value(function, values);
  gusp_expression_add_gradient(function, values, factor, gradient);
  for (int v = 0; v < reader->variable_count; v++)
    for (int i = 0; gradient[v] != 0 && i < variables[v].count; i++) {
      const gusp_quantity *quantity = &quantities->items[variables[v].members[i]];
      double weight = gradient[v] * variables[v].weight;
      gusp_add_cancelling(1, weight, &quantity->own_weight, expansion + quantity->own);
      if (quantity->gradient)
        gusp_add_cancelling(quantities->result->parameter_count, weight, quantity->gradient, expansion);
    }
  return GUSP_OK;
}
