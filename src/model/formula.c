#include "model/formula.h"

#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double square(double x) {
  return x * x;
}

static const gusp_transform transforms[] = {{"log", log}, {"sqrt", sqrt}, {"sq", square}};

/* What someone who knows R may have meant. */
static const struct {
  char symbol;
  const char *hint;
} hints[] = {{'*', "write a*b as a + b + a:b"},
             {'^', "write a square as sq(x); ^ crosses the columns of an effect"},
             {'-', "terms cannot be removed; put a name that contains - in backticks"},
             {'/', "put a ratio in a column of its own"},
             {'=', "separate the response from the terms with ~"},
             {'"', "quote a name with backticks"},
             {'\'', "quote a name with backticks"},
             {'|', "one | separates the terms from the effects, and instruments are not supported"}};

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  gusp_formula *formula;
  const char *subject, *text, *next;
} parser;

static bool is_continuation(char c) {
  return ((unsigned char)c & 0xc0) == 0x80;
}

static size_t bare_name_length(const char *text) {
  size_t length = 0;
  for (char c; (c = text[length]); length++) {
    bool letter = gusp_is_letter(c) || (unsigned char)c >= 0x80;
    if (!letter && c != '_' && c != '.' && !(length && gusp_is_digit(c))) break;
  }
  return length;
}

static const char *skip_spaces(const char *text) {
  return text + strspn(text, " \t\r\n");
}

static bool accept(parser *p, char symbol) {
  p->next = skip_spaces(p->next);
  if (*p->next != symbol) return false;
  p->next++;
  return true;
}

/* Shows the text around the place, cut between characters. */
static void describe_fault(const parser *p, const char *fault, const char *mend) {
  enum { SHOWN = 40 };
  const char *place = skip_spaces(p->next), *from = place - GUSP_MIN(place - p->text, SHOWN);
  const char *to = place + strnlen(place, SHOWN);
  while (from < place && is_continuation(*from)) from++;
  while (to > place && is_continuation(*to)) to--;
  int character = 1;
  for (const char *c = p->text; c < place; c++) character += !is_continuation(*c);
  gusp_set_error(p->context, GUSP_INPUT, "%s, at character %d (%s%.*s[here]%.*s%s): %s; %s", p->subject,
                 character, from > p->text ? "..." : "", (int)(place - from), from, (int)(to - place), place,
                 *to ? "..." : "", fault, mend);
}

static gusp_status refuse(const parser *p, const char *fault, const char *mend) {
  describe_fault(p, fault, mend);
  return GUSP_INPUT;
}

/* As refuse, with a better mend if the next symbol suggests one. */
static gusp_status expected(const parser *p, const char *fault, const char *mend) {
  for (int i = 0; i < GUSP_COUNT(hints); i++)
    if (*skip_spaces(p->next) == hints[i].symbol) mend = hints[i].hint;
  return refuse(p, fault, mend);
}

static gusp_status close_bracket(parser *p) {
  if (accept(p, ')')) return GUSP_OK;
  return expected(p, "expected )", "a function takes one column, and W() one term, as in W(a) + W(b)");
}

/* The length of the function's name, if a call comes next. */
static size_t call_ahead(parser *p) {
  p->next = skip_spaces(p->next);
  size_t length = bare_name_length(p->next);
  return *skip_spaces(p->next + length) == '(' ? length : 0;
}

static void enter_call(parser *p) {
  p->next = strchr(p->next, '(') + 1;
}

static bool accept_call(parser *p, const char *function) {
  size_t length = call_ahead(p);
  if (length != strlen(function) || strncmp(p->next, function, length) != 0) return false;
  enter_call(p);
  return true;
}

static bool durbin_ahead(parser *p) {
  size_t length = call_ahead(p);
  return length && *p->next == 'W' && strspn(p->next + 1, "0123456789") == length - 1;
}

/* A lone 0 or 1. */
static bool accept_constant(parser *p, char digit) {
  const char *start = skip_spaces(p->next);
  if (*start != digit || !strchr("+|", *skip_spaces(start + 1))) return false;
  p->next = start + 1;
  return true;
}

/* Two backticks inside a quoted name stand for one. */
static gusp_status parse_quoted(parser *p, gusp_formula_column *column) {
  const char *end = p->next + 1;
  while (*end && (*end != '`' || end[1] == '`')) end += *end == '`' ? 2 : 1;
  if (!*end) return refuse(p, "this backtick is never closed", "end the name with another");
  if (end == p->next + 1) return refuse(p, "the name is empty", "put a column's name between the backticks");
  char *name;
  GUSP_NEW(p->context, p->pool, name, end - p->next);
  column->name = column->spelling = name;
  for (const char *c = p->next + 1; c < end; c += *c == '`' ? 2 : 1) *name++ = *c;
  if (column->name[bare_name_length(column->name)])
    GUSP_TEXT(p->context, p->pool, column->spelling, "%.*s", (int)(end + 1 - p->next), p->next);
  p->next = end + 1;
  return GUSP_OK;
}

static gusp_status parse_column(parser *p, bool categorical, int *index) {
  gusp_formula *formula = p->formula;
  gusp_formula_column column = {0};
  p->next = skip_spaces(p->next);
  size_t length = bare_name_length(p->next);
  if (length) {
    GUSP_TEXT(p->context, p->pool, column.name, "%.*s", (int)length, p->next);
    column.spelling = column.name;
    p->next += length;
  } else if (*p->next == '`') {
    GUSP_TRY(parse_quoted(p, &column));
  } else {
    return expected(p, "expected a column",
                    gusp_is_digit(*p->next)
                        ? "put a name that starts with a digit in backticks; for no effects write | 0"
                        : "name one, or write y ~ 1 for no regressors and | 0 for no effects");
  }
  for (*index = 0; *index < formula->column_count; ++*index)
    if (!strcmp(formula->columns[*index].name, column.name)) break;
  if (*index == formula->column_count) formula->columns[formula->column_count++] = column;
  formula->columns[*index].categorical |= categorical;
  formula->columns[*index].numeric |= !categorical;
  return GUSP_OK;
}

static gusp_status parse_transform(parser *p, gusp_factor *factor) {
  if (durbin_ahead(p))
    return refuse(p, "W() must enclose a whole term", "write W(log(x)) or W(a:b), on the right of ~");
  if (factor->transform_count == GUSP_MAX_NESTING)
    return refuse(p, "more than 4 functions are nested", "put the value in a column of its own");
  for (int i = 0; i < GUSP_COUNT(transforms); i++) {
    if (!accept_call(p, transforms[i].name)) continue;
    factor->transforms[factor->transform_count++] = &transforms[i];
    return GUSP_OK;
  }
  return refuse(p, "this function cannot be used here",
                "a column takes log(), sqrt() and sq(), or else i() for dummies");
}

static gusp_status parse_factor(parser *p, gusp_factor *factor) {
  factor->dummies = accept_call(p, "i");
  while (!factor->dummies && call_ahead(p)) GUSP_TRY(parse_transform(p, factor));
  GUSP_TRY(parse_column(p, factor->dummies, &factor->column));
  factor->name = p->formula->columns[factor->column].spelling;
  for (int i = factor->dummies ? 0 : factor->transform_count - 1; i >= 0; i--) {
    GUSP_TRY(close_bracket(p));
    GUSP_TEXT(p->context, p->pool, factor->name, "%s(%s)",
              factor->dummies ? "i" : factor->transforms[i]->name, factor->name);
  }
  return GUSP_OK;
}

static gusp_status parse_product(parser *p, gusp_term *term) {
  do {
    if (term->factor_count == GUSP_MAX_FACTORS)
      return refuse(p, "a product has more than 8 factors", "put part of it in a column of its own");
    gusp_factor *factor = &term->factors[term->factor_count++];
    GUSP_TRY(parse_factor(p, factor));
    GUSP_TEXT(p->context, p->pool, term->name, "%s%s%s", term->name ? term->name : "", term->name ? ":" : "",
              factor->name);
  } while (accept(p, ':'));
  return GUSP_OK;
}

static gusp_status parse_term(parser *p, gusp_term *term) {
  *term = (gusp_term){0};
  if (!durbin_ahead(p)) return parse_product(p, term);
  size_t length = call_ahead(p);
  if (length > 3 || p->next[1] == '0')
    return refuse(p, "no weight matrix has this number", "W() takes the first, W2() the second, and so on");
  term->durbin = length > 1 ? (int)strtol(p->next + 1, NULL, 10) : 1;
  GUSP_TEXT(p->context, p->pool, term->durbin_name, "%.*s", (int)length, p->next);
  enter_call(p);
  GUSP_TRY(parse_product(p, term));
  GUSP_TRY(close_bracket(p));
  if (*skip_spaces(p->next) == ':') return refuse(p, "W() must enclose a whole term", "write W(a:b)");
  GUSP_TEXT(p->context, p->pool, term->name, "%s(%s)", term->durbin_name, term->name);
  return GUSP_OK;
}

static gusp_status parse_response(parser *p) {
  gusp_term *response = &p->formula->response;
  GUSP_TRY(parse_product(p, response));
  for (int f = 0; f < response->factor_count; f++)
    if (response->factors[f].dummies) return refuse(p, "the response must be a number", "remove i() from it");
  if (accept(p, '~')) return GUSP_OK;
  return expected(p, "expected ~",
                  "write response ~ terms | effects, with a name that has spaces in backticks");
}

static bool holds_response(const gusp_term *term, const gusp_term *response) {
  bool same = term->factor_count == response->factor_count;
  for (int f = 0; same && f < term->factor_count; f++)
    same = !strcmp(term->factors[f].name, response->factors[f].name);
  return same;
}

static gusp_status parse_terms(parser *p) {
  gusp_formula *formula = p->formula;
  do {
    if (accept_constant(p, '1')) continue;
    if (formula->term_count == GUSP_MAX_REGRESSORS)
      return refuse(p, "there are more than 4096 terms", "absorb dummies as effects, after |");
    gusp_term *term = &formula->terms[formula->term_count];
    const char *start = p->next;
    GUSP_TRY(parse_term(p, term));
    if (holds_response(term, &formula->response)) {
      p->next = start;
      return refuse(p, "the response cannot be a regressor", "its spatial lag is what --lag adds");
    }
    int earlier = 0;
    while (strcmp(formula->terms[earlier].name, term->name) != 0) earlier++;
    formula->term_count += earlier == formula->term_count;
  } while (accept(p, '+'));
  return GUSP_OK;
}

static gusp_status parse_crossing(parser *p, gusp_crossing *effect) {
  do {
    if (effect->count == GUSP_MAX_FACTORS)
      return refuse(p, "an effect crosses more than 8 columns", "join some of them in one column");
    if (call_ahead(p)) return refuse(p, "an effect takes no function", "name the column alone");
    int *column = &effect->columns[effect->count++];
    GUSP_TRY(parse_column(p, true, column));
    GUSP_TEXT(p->context, p->pool, effect->name, "%s%s%s", effect->name ? effect->name : "",
              effect->name ? "^" : "", p->formula->columns[*column].spelling);
  } while (accept(p, '^'));
  if (*skip_spaces(p->next) == ':')
    return refuse(p, "expected + or ^", "cross the columns of an effect with ^");
  return GUSP_OK;
}

static gusp_status parse_effects(parser *p) {
  gusp_formula *formula = p->formula;
  if (accept_constant(p, '0'))
    return *skip_spaces(p->next) ? refuse(p, "0 means no effects", "end the formula there") : GUSP_OK;
  do {
    if (formula->effect_count == GUSP_MAX_EFFECTS)
      return refuse(p, "there are more than 32 effects", "leave out those that others imply");
    GUSP_TRY(parse_crossing(p, &formula->effects[formula->effect_count++]));
  } while (accept(p, '+'));
  return GUSP_OK;
}

/* Each column but the first follows a separator, and each term but the first a plus. */
static gusp_status start(parser *p) {
  if (strnlen(p->text, GUSP_MAX_FORMULA + 1) > GUSP_MAX_FORMULA)
    return GUSP_FAIL(p->context, GUSP_INPUT, "%s is longer than %d bytes; shorten it", p->subject,
                     GUSP_MAX_FORMULA);
  int separators = 0, pluses = 0;
  for (const char *c = p->text; *c; c++) separators += strchr("~+:|^", *c) != NULL, pluses += *c == '+';
  *p->formula = (gusp_formula){0};
  GUSP_NEW(p->context, p->pool, p->formula->columns, separators + 1);
  GUSP_NEW(p->context, p->pool, p->formula->terms, GUSP_MIN(pluses + 1, GUSP_MAX_REGRESSORS));
  return GUSP_OK;
}

gusp_status gusp_formula_parse(gusp_context *context, gusp_pool *pool, const char *text,
                               gusp_formula *formula) {
  if (!text || !*skip_spaces(text))
    return GUSP_FAIL(context, GUSP_INPUT, "the formula is empty; write response ~ terms | effects");
  parser p = {context, pool, formula, "the formula", text, text};
  GUSP_TRY(start(&p));
  GUSP_TRY(parse_response(&p));
  GUSP_TRY(parse_terms(&p));
  formula->lists_effects = accept(&p, '|');
  if (formula->lists_effects) GUSP_TRY(parse_effects(&p));
  if (!*skip_spaces(p.next)) return GUSP_OK;
  return expected(&p, "expected + or the end", "put a name that has spaces or symbols in backticks");
}

gusp_status gusp_formula_term_name(gusp_context *context, gusp_pool *pool, const char *option,
                                   const char **text, const char **name) {
  GUSP_SCOPE(scratch);
  gusp_formula formula;
  parser p = {context, &scratch, &formula, option, *text, *text};
  GUSP_TRY(start(&p));
  GUSP_TRY(parse_term(&p, formula.terms));
  *text = skip_spaces(p.next);
  if (**text && **text != ',') return refuse(&p, "expected a comma", "spell each term as the formula does");
  GUSP_TEXT(context, pool, *name, "%s", formula.terms->name);
  return GUSP_OK;
}
