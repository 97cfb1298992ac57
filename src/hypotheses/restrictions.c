#include "hypotheses/restrictions.h"

#include "base/options.h"
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DEEPEST_NESTING = 32, NAMES_SHOWN = 12 };

/* A linear form is an array of `size` coefficients and then a constant. */
typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  const char *text, *at;
  int size, depth;
  const char *const *names;
  int *pivots;
  gusp_restrictions *restrictions;
} parser;

static const char operators[] = "+-*/=,)";

static const char *skip_spaces(const char *text) {
  while (isspace((unsigned char)*text)) text++;
  return text;
}

static bool accept(parser *state, char symbol) {
  state->at = skip_spaces(state->at);
  if (*state->at != symbol) return false;
  state->at++;
  return true;
}

static gusp_status refuse(const parser *state, const char *fault) {
  return GUSP_FAIL(state->context, GUSP_INPUT, "--test '%.300s': %s", state->text, fault);
}

static gusp_status expected(const parser *state, const char *what) {
  const char *rest = skip_spaces(state->at);
  return GUSP_FAIL(
      state->context, GUSP_INPUT,
      "--test '%.300s': expected %s %s%.40s%s; write restrictions like 'lambda = 0, 2*a + b = 1'",
      state->text, what, *rest ? "before '" : "at the end", rest, *rest ? "'" : "");
}

/* Backquotes, which the formula needs around odd names, are optional here. */
static const char *skip_padding(const char *text) {
  while (isspace((unsigned char)*text) || *text == '`') text++;
  return text;
}

/* Where `name` ends in `text`, if an operator or nothing follows it; else NULL. */
static const char *match_name(const char *text, const char *name) {
  if (!*skip_padding(name)) return NULL;
  for (name = skip_padding(name); *name; name = skip_padding(name + 1), text++) {
    text = skip_padding(text);
    if (*text != *name) return NULL;
  }
  text = skip_padding(text);
  return !*text || strchr(operators, *text) ? text : NULL;
}

static bool parse_name(parser *state, double *form) {
  const char *longest = NULL;
  int found = 0;
  for (int i = 0; i < state->size; i++) {
    const char *end = match_name(state->at, state->names[i]);
    if (!end || (longest && end < longest)) continue;
    bool exact = !strncmp(state->at, state->names[i], strlen(state->names[i]));
    if (end == longest && !exact) continue; /* `rho` is a column, and rho a coefficient */
    longest = end;
    found = i;
  }
  if (!longest) return false;
  state->at = longest;
  form[found] = 1;
  return true;
}

static int unknown_length(const char *text) {
  int length = 0;
  for (int depth = 0; text[length] && (depth || !strchr(operators, text[length])); length++)
    depth += (text[length] == '(') - (text[length] == ')');
  while (length && isspace((unsigned char)text[length - 1])) length--;
  return length;
}

static gusp_status refuse_name(const parser *state) {
  GUSP_SCOPE(scratch);
  gusp_suggestion suggestion = {0};
  GUSP_TEXT(state->context, &scratch, suggestion.typed, "%.*s", unknown_length(state->at), state->at);
  if (!*suggestion.typed) return expected(state, "a parameter or a number");
  const char *list = "";
  for (int i = 0; i < state->size; i++) {
    gusp_suggestion_offer(&suggestion, state->names[i]);
    if (i > NAMES_SHOWN) continue;
    GUSP_TEXT(state->context, &scratch, list, "%s%s%.80s", list, i ? ", " : "",
              i < NAMES_SHOWN ? state->names[i] : "...");
  }
  if (suggestion.best)
    return GUSP_FAIL(state->context, GUSP_INPUT,
                     "--test '%.300s': no parameter is called '%s'; did you mean '%s'?", state->text,
                     suggestion.typed, suggestion.best);
  return GUSP_FAIL(state->context, GUSP_INPUT,
                   "--test '%.300s': no parameter is called '%.80s'; there are %s", state->text,
                   suggestion.typed, list);
}

/* form += factor * other. What cancels to rounding error becomes zero, whatever the scale of its column. */
static void add_multiple(const parser *state, double *form, double factor, const double *other) {
  for (int i = 0; i <= state->size; i++) {
    double sum = form[i] + factor * other[i];
    form[i] = fabs(sum) < 1e-12 * fabs(form[i]) ? 0 : sum;
  }
}

static int first_parameter(const parser *state, const double *form) {
  for (int i = 0; i < state->size; i++)
    if (form[i] != 0) return i;
  return -1;
}

// NOLINTBEGIN(misc-no-recursion): DEEPEST_NESTING bounds it
static gusp_status parse_sum(parser *state, double *form);

static gusp_status parse_factor(parser *state, double *form) {
  state->at = skip_spaces(state->at);
  if (parse_name(state, form)) return GUSP_OK;
  if (accept(state, '(')) {
    if (++state->depth > DEEPEST_NESTING) return refuse(state, "too many nested parentheses");
    GUSP_TRY(parse_sum(state, form));
    state->depth--;
    return accept(state, ')') ? GUSP_OK : expected(state, "')'");
  }
  char *end = NULL;
  form[state->size] = strtod(state->at, &end);
  if (end == state->at || isalpha((unsigned char)*state->at)) return refuse_name(state);
  state->at = end;
  return GUSP_OK;
}

static gusp_status multiply(const parser *state, double *form, const double *factor, bool divide) {
  bool constant = first_parameter(state, factor) < 0;
  if (!constant && (divide || first_parameter(state, form) >= 0))
    return refuse(state, "it is not linear; parameters can be multiplied and divided only by numbers");
  double number = constant ? factor[state->size] : form[state->size];
  if (divide && number == 0) return refuse(state, "it divides by zero");
  const double *other = constant ? form : factor;
  for (int i = 0; i <= state->size; i++) form[i] = divide ? other[i] / number : other[i] * number;
  return GUSP_OK;
}

static gusp_status parse_product(parser *state, double *form) {
  GUSP_TRY(parse_factor(state, form));
  while (accept(state, '*') || accept(state, '/')) {
    GUSP_SCOPE(scratch);
    bool divide = state->at[-1] == '/';
    double *factor = NULL;
    GUSP_NEW(state->context, &scratch, factor, state->size + 1);
    GUSP_TRY(parse_factor(state, factor));
    GUSP_TRY(multiply(state, form, factor, divide));
  }
  return GUSP_OK;
}

static gusp_status parse_sum(parser *state, double *form) {
  for (bool first = true;; first = false) {
    bool minus = accept(state, '-');
    if (!minus && !accept(state, '+') && !first) return GUSP_OK;
    GUSP_SCOPE(scratch);
    double *term = NULL;
    GUSP_NEW(state->context, &scratch, term, state->size + 1);
    GUSP_TRY(parse_product(state, term));
    add_multiple(state, form, minus ? -1 : 1, term);
  }
}
// NOLINTEND(misc-no-recursion)

/* Keeps the part of `row` that the earlier rows do not imply: Gaussian elimination. */
static gusp_status add_restriction(parser *state, double *row) {
  gusp_restrictions *kept = state->restrictions;
  for (int r = 0; r < kept->count; r++) {
    int pivot = state->pivots[r];
    add_multiple(state, row, -row[pivot] / kept->rows[r][pivot], kept->rows[r]);
    row[pivot] = 0;
  }
  for (int i = 0; i <= state->size; i++)
    if (!isfinite(row[i])) return refuse(state, "a number is too large");
  int pivot = first_parameter(state, row);
  if (pivot < 0) {
    kept->redundant++;
    return row[state->size] == 0 ? GUSP_OK : refuse(state, "no parameter values satisfy these restrictions");
  }
  GUSP_NEW(state->context, state->pool, kept->rows[kept->count], state->size + 1);
  memcpy(kept->rows[kept->count], row, ((size_t)state->size + 1) * sizeof *row);
  state->pivots[kept->count++] = pivot;
  return GUSP_OK;
}

static bool accept_equals(parser *state) {
  if (!accept(state, '=')) return false;
  state->at += *state->at == '=';
  return true;
}

static gusp_status parse_chain(parser *state) {
  GUSP_SCOPE(scratch);
  size_t length = (size_t)state->size + 1;
  double *left = NULL, *right = NULL;
  GUSP_NEW(state->context, &scratch, left, length);
  GUSP_NEW(state->context, &scratch, right, length);
  GUSP_TRY(parse_sum(state, left));
  bool equated = false;
  for (; accept_equals(state); equated = true) {
    memset(right, 0, length * sizeof *right);
    GUSP_TRY(parse_sum(state, right));
    add_multiple(state, left, -1, right);
    GUSP_TRY(add_restriction(state, left));
    memcpy(left, right, length * sizeof *left);
  }
  if (*state->at && *state->at != ',') return expected(state, "one of + - * / = ,");
  return equated ? GUSP_OK : add_restriction(state, left);
}

gusp_status gusp_restrictions_parse(gusp_context *context, gusp_pool *pool, const char *text, int name_count,
                                    const char *const *names, gusp_restrictions *restrictions) {
  parser state = {.context = context,
                  .pool = pool,
                  .text = text,
                  .at = text,
                  .size = name_count,
                  .names = names,
                  .restrictions = restrictions};
  *restrictions = (gusp_restrictions){0};
  GUSP_NEW(context, pool, restrictions->rows, name_count);
  GUSP_NEW(context, pool, state.pivots, name_count);
  do GUSP_TRY(parse_chain(&state));
  while (accept(&state, ','));
  return restrictions->count ? GUSP_OK : refuse(&state, "it restricts no parameter");
}
