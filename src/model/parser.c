#include "model/parser.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

/* From the loosest binding to the tightest. */
enum { EITHER, BOTH, NEGATION, COMPARISON, SUM, PRODUCT, SIGN, POWER };

typedef struct {
  const char *symbols;
  gusp_node_kind kind;
  int binding;
} symbol;

/* A symbol precedes those that it starts with. */
static const symbol infixes[] = {{"||", GUSP_NODE_OR, EITHER},
                                 {"|", GUSP_NODE_OR, EITHER},
                                 {"&&", GUSP_NODE_AND, BOTH},
                                 {"&", GUSP_NODE_AND, BOTH},
                                 {"<=", GUSP_NODE_AT_MOST, COMPARISON},
                                 {">=", GUSP_NODE_AT_LEAST, COMPARISON},
                                 {"<", GUSP_NODE_LESS, COMPARISON},
                                 {">", GUSP_NODE_GREATER, COMPARISON},
                                 {"==", GUSP_NODE_EQUAL, COMPARISON},
                                 {"!=", GUSP_NODE_UNEQUAL, COMPARISON},
                                 {"+", GUSP_NODE_ADD, SUM},
                                 {"-", GUSP_NODE_SUBTRACT, SUM},
                                 {"*", GUSP_NODE_MULTIPLY, PRODUCT},
                                 {":", GUSP_NODE_MULTIPLY, PRODUCT},
                                 {"/", GUSP_NODE_DIVIDE, PRODUCT},
                                 {"^", GUSP_NODE_POWER, POWER}};

static const symbol prefixes[] = {
    {"!", GUSP_NODE_NOT, NEGATION}, {"-", GUSP_NODE_NEGATE, SIGN}, {"+", GUSP_NODE_SAME, SIGN}};

static const struct {
  const char *name, *opening;
  gusp_node_kind kind;
} functions[] = {{"I", "I(", GUSP_NODE_SAME},     {"log", "log(", GUSP_NODE_LOG},
                 {"exp", "exp(", GUSP_NODE_EXP},  {"sqrt", "sqrt(", GUSP_NODE_SQRT},
                 {"sq", "sq(", GUSP_NODE_SQUARE}, {"asinh", "asinh(", GUSP_NODE_ASINH},
                 {"abs", "abs(", GUSP_NODE_ABS},  {"is.na", "is.na(", GUSP_NODE_IS_MISSING}};

static const char *skip_spaces(const char *text) {
  return text + strspn(text, " \t\r\n");
}

char gusp_parser_peek(gusp_parser *parser) {
  parser->next = skip_spaces(parser->next);
  return *parser->next;
}

static bool comes_next(gusp_parser *parser, const char *symbols) {
  return gusp_parser_peek(parser) && !strncmp(parser->next, symbols, strlen(symbols));
}

bool gusp_parser_accept(gusp_parser *parser, const char *symbols) {
  if (!comes_next(parser, symbols)) return false;
  parser->next += strlen(symbols);
  return true;
}

size_t gusp_bare_name_length(const char *text) {
  size_t length = 0;
  for (char c; (c = text[length]); length++) {
    bool letter = gusp_is_letter(c) || (unsigned char)c >= 0x80;
    if (!letter && c != '_' && c != '.' && !(length && gusp_is_digit(c))) break;
  }
  return length;
}

size_t gusp_parser_call_length(gusp_parser *parser) {
  gusp_parser_peek(parser);
  size_t length = gusp_bare_name_length(parser->next);
  return *skip_spaces(parser->next + length) == '(' ? length : 0;
}

static bool calls(gusp_parser *parser, const char *function) {
  return gusp_parser_call_length(parser) == strlen(function) && comes_next(parser, function);
}

bool gusp_parser_accept_call(gusp_parser *parser, const char *function) {
  if (!calls(parser, function)) return false;
  parser->next = skip_spaces(parser->next + strlen(function)) + 1;
  return true;
}

static bool is_continuation(char c) {
  return ((unsigned char)c & 0xc0) == 0x80;
}

/* The text around the place is cut between characters. */
void gusp_parser_describe(const gusp_parser *parser, const char *fault, const char *mend) {
  enum { SHOWN = 40 };
  const char *place = skip_spaces(parser->next), *from = place - GUSP_MIN(place - parser->text, SHOWN);
  const char *to = place + strnlen(place, SHOWN);
  while (from < place && is_continuation(*from)) from++;
  while (to > place && is_continuation(*to)) to--;
  int character = 1;
  for (const char *c = parser->text; c < place; c++) character += !is_continuation(*c);
  gusp_set_error(parser->context, GUSP_INPUT, "%s, at character %d (%s%.*s[here]%.*s%s): %s; %s",
                 parser->subject, character, from > parser->text ? "..." : "", (int)(place - from), from,
                 (int)(to - place), place, *to ? "..." : "", fault, mend);
}

void gusp_parser_describe_symbol(gusp_parser *parser, const char *fault, const char *mend) {
  for (const gusp_hint *hint = parser->hints; hint && hint->symbol; hint++)
    if (gusp_parser_peek(parser) == hint->symbol) mend = hint->mend;
  gusp_parser_describe(parser, fault, mend);
}

gusp_status gusp_parser_close(gusp_parser *parser) {
  if (gusp_parser_accept(parser, ")")) return GUSP_OK;
  return GUSP_REFUSE(parser, "expected )",
                     parser->conditions && comes_next(parser, "=") ? "compare with =="
                     : comes_next(parser, ",")                     ? "nothing more is taken here"
                                                                   : "close the bracket, or add an operator");
}

gusp_status gusp_parser_node(gusp_parser *parser, gusp_expression parts, const gusp_expression **node) {
  parts.size = 1;
  for (int i = 0; i < 2 && parts.operands[i]; i++) parts.size += parts.operands[i]->size;
  if (parts.size > GUSP_MAX_NODES)
    return GUSP_REFUSE(parser, "an expression has more than 1024 values and operations", "shorten it");
  gusp_expression *made;
  GUSP_NEW(parser->context, parser->pool, made, 1);
  *made = parts;
  *node = made;
  return GUSP_OK;
}

/* 0 unless a number comes next that no name runs on from. */
static size_t number_length(const char *text, double *number) {
  size_t length = strspn(text, "0123456789.");
  if (length && (text[length] | 32) == 'e') {
    length += 1 + (text[length + 1] == '-' || text[length + 1] == '+');
    length += strspn(text + length, "0123456789");
  }
  bool whole = length && !gusp_bare_name_length(text + length);
  return whole && gusp_text_number(text, length, '.', number) ? length : 0;
}

static int next_function(gusp_parser *parser) {
  for (int i = 0; i < GUSP_COUNT(functions); i++)
    if (calls(parser, functions[i].name) && (parser->conditions || functions[i].kind != GUSP_NODE_IS_MISSING))
      return i;
  return -1;
}

static bool text_comes_next(gusp_parser *parser) {
  return parser->conditions && (comes_next(parser, "\"") || comes_next(parser, "'"));
}

bool gusp_parser_knows_next(gusp_parser *parser) {
  return gusp_parser_peek(parser) == '(' || number_length(parser->next, &(double){0}) ||
         text_comes_next(parser) || next_function(parser) >= 0;
}

static gusp_status read_number(gusp_parser *parser, const gusp_expression **node) {
  gusp_expression parts = {.kind = GUSP_NODE_NUMBER};
  size_t length = number_length(parser->next, &parts.number);
  if (!length) return GUSP_EXPECTED(parser, "expected a name or a number", "check the spelling");
  if (!isfinite(parts.number)) return GUSP_REFUSE(parser, "this number is too large", "rescale it");
  GUSP_TEXT(parser->context, parser->pool, parts.before, "%.*s", (int)length, parser->next);
  parser->next += length;
  return gusp_parser_node(parser, parts, node);
}

/* Two quotes inside stand for one. */
static gusp_status read_text(gusp_parser *parser, const gusp_expression **node) {
  char quote = *parser->next, *text;
  const char *end = parser->next + 1;
  while (*end && (*end != quote || end[1] == quote)) end += *end == quote ? 2 : 1;
  if (!*end) return GUSP_REFUSE(parser, "this quote is never closed", "end the text with another");
  GUSP_NEW(parser->context, parser->pool, text, end - parser->next);
  gusp_expression parts = {.kind = GUSP_NODE_TEXT, .text = text};
  for (const char *c = parser->next + 1; c < end; c += *c == quote ? 2 : 1) *text++ = *c;
  GUSP_TEXT(parser->context, parser->pool, parts.before, "%.*s", (int)(end + 1 - parser->next), parser->next);
  parser->next = end + 1;
  return gusp_parser_node(parser, parts, node);
}

static const symbol *next_symbol(gusp_parser *parser, const symbol *symbols, int count) {
  for (const symbol *found = symbols; found < symbols + count; found++)
    if (comes_next(parser, found->symbols) && (parser->conditions || found->binding > COMPARISON) &&
        (parser->colons || *found->symbols != ':'))
      return found;
  return NULL;
}

// NOLINTBEGIN(misc-no-recursion): GUSP_MAX_NESTING bounds it
static gusp_status read_bracket(gusp_parser *parser, gusp_node_kind kind, const char *opening,
                                const gusp_expression **node) {
  gusp_expression parts = {.kind = kind, .before = opening, .after = ")"};
  GUSP_TRY(gusp_parse_expression(parser, parts.operands));
  GUSP_TRY(gusp_parser_close(parser));
  return gusp_parser_node(parser, parts, node);
}

gusp_status gusp_parse_value(gusp_parser *parser, const gusp_expression **node) {
  *node = NULL;
  gusp_parser_peek(parser);
  GUSP_TRY(parser->read_name(parser, node));
  if (*node) return GUSP_OK;
  if (gusp_parser_accept(parser, "(")) return read_bracket(parser, GUSP_NODE_SAME, "(", node);
  int function = next_function(parser);
  if (function < 0) return (text_comes_next(parser) ? read_text : read_number)(parser, node);
  gusp_parser_accept_call(parser, functions[function].name);
  return read_bracket(parser, functions[function].kind, functions[function].opening, node);
}

static gusp_status read_operations(gusp_parser *parser, int loosest, const gusp_expression **node);

static gusp_status read_operand(gusp_parser *parser, const gusp_expression **node) {
  const symbol *prefix = next_symbol(parser, prefixes, GUSP_COUNT(prefixes));
  if (!prefix) return gusp_parse_value(parser, node);
  gusp_expression parts = {.kind = prefix->kind, .before = prefix->symbols};
  parser->next++;
  GUSP_TRY(read_operations(parser, prefix->binding, parts.operands));
  return gusp_parser_node(parser, parts, node);
}

/* Takes the operators that bind at least as tightly as `loosest`. Only ^ groups from the right. */
static gusp_status read_operations(gusp_parser *parser, int loosest, const gusp_expression **node) {
  if (++parser->depth > GUSP_MAX_NESTING)
    return GUSP_REFUSE(parser, "more than 32 brackets, functions and operators are nested", "simplify it");
  GUSP_TRY(read_operand(parser, node));
  for (int previous = -1;;) {
    const symbol *infix = next_symbol(parser, infixes, GUSP_COUNT(infixes));
    if (!infix || infix->binding < loosest) break;
    if (infix->binding == COMPARISON && previous == COMPARISON)
      return GUSP_REFUSE(parser, "comparisons cannot be chained", "write a < b & b < c");
    gusp_expression parts = {.kind = infix->kind, .between = infix->symbols, .operands = {*node}};
    parser->next += strlen(infix->symbols);
    previous = infix->binding;
    GUSP_TRY(read_operations(parser, GUSP_MIN(infix->binding + 1, POWER), &parts.operands[1]));
    GUSP_TRY(gusp_parser_node(parser, parts, node));
  }
  parser->depth--;
  return GUSP_OK;
}

gusp_status gusp_parse_expression(gusp_parser *parser, const gusp_expression **node) {
  return read_operations(parser, EITHER, node);
}
// NOLINTEND(misc-no-recursion)

gusp_status gusp_parse_arithmetic(gusp_parser *parser, const gusp_expression **node) {
  return read_operations(parser, SUM, node);
}
