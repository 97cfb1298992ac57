/* Reads expressions, with R's operators and precedence. What a name means is left to the caller. All calls
 * are local. */
#ifndef GUSP_MODEL_PARSER_H
#define GUSP_MODEL_PARSER_H

#include "model/expression.h"

enum {
  GUSP_MAX_NESTING = 32, /* brackets, functions and signs around a value */
  GUSP_MAX_NODES = 1024  /* values and operations in one expression */
};

/* What someone who typed `symbol` in the wrong place may have meant. */
typedef struct {
  char symbol;
  const char *mend;
} gusp_hint;

typedef struct gusp_parser {
  gusp_context *context;
  gusp_pool *pool;     /* owns the nodes */
  const char *subject; /* in messages: "the formula", "--subset" */
  const char *text, *next;
  /* Called first wherever a value starts, with `next` past any spaces. It reads a name and makes its node, or
   * fails, or leaves *node NULL and `next` as it is for the parser to read a number, bracket or function. */
  gusp_status (*read_name)(struct gusp_parser *parser, const gusp_expression **node);
  void *user;
  bool conditions;        /* allow comparisons, & | !, is.na() and text in quotes */
  bool colons;            /* allow a:b for a*b */
  const gusp_hint *hints; /* ends with {0}; may be NULL */
  int depth;
} gusp_parser;

/* Each reads as much as belongs to it, and leaves `next` there: a whole expression; one with no condition
 * outside brackets; a name, number, bracket or call alone. */
gusp_status gusp_parse_expression(gusp_parser *parser, const gusp_expression **node);
gusp_status gusp_parse_arithmetic(gusp_parser *parser, const gusp_expression **node);
gusp_status gusp_parse_value(gusp_parser *parser, const gusp_expression **node);

/* A copy of `parts` in the parser's pool, with its size set and checked. */
gusp_status gusp_parser_node(gusp_parser *parser, gusp_expression parts, const gusp_expression **node);

/* Skips spaces, and gives the next byte. */
char gusp_parser_peek(gusp_parser *parser);

/* Passes `symbols` if they come next. */
bool gusp_parser_accept(gusp_parser *parser, const char *symbols);

/* The length of the name that starts `text`: letters, _ and ., and after the first also digits. */
size_t gusp_bare_name_length(const char *text);

/* The length of the name that comes next, if a bracket follows it; else 0. */
size_t gusp_parser_call_length(gusp_parser *parser);

/* Passes "function(" if that comes next. */
bool gusp_parser_accept_call(gusp_parser *parser, const char *function);

/* Passes ")" or refuses. */
gusp_status gusp_parser_close(gusp_parser *parser);

/* Whether a number, bracket, text or known function comes next. */
bool gusp_parser_knows_next(gusp_parser *parser);

/* Records a message that shows the place. The second prefers the hint for the next symbol to `mend`. */
void gusp_parser_describe(const gusp_parser *parser, const char *fault, const char *mend);
void gusp_parser_describe_symbol(gusp_parser *parser, const char *fault, const char *mend);
#define GUSP_REFUSE(parser, fault, mend) (gusp_parser_describe(parser, fault, mend), GUSP_INPUT)
#define GUSP_EXPECTED(parser, fault, mend) (gusp_parser_describe_symbol(parser, fault, mend), GUSP_INPUT)

#endif
