#include "hypotheses/restrictions.h"

#include "base/dense.h"
#include <math.h>
#include <string.h>

/* In standard errors: a restriction that the others imply holds with them but for rounding. */
static const double implied_gap = 1e-6;

typedef struct {
  gusp_function_reader reader;
  const gusp_quantities *quantities;
  gusp_restrictions *kept;
  int *pivots;
  double *row, *product;
  bool unjudged; /* some restriction must wait for the estimates */
} gatherer;

/* How far from zero the row's value may be, should the others imply it. */
static double allowed_gap(const gatherer *state) {
  if (!state->quantities->result) return 0;
  gusp_quantities_vary(state->quantities, state->row, state->product);
  return implied_gap * sqrt(gusp_dense_dot(state->quantities->errors, state->row, state->product));
}

/* Keeps the part of the row that the earlier rows do not imply: Gaussian elimination. */
static gusp_status add_row(gatherer *state) {
  gusp_restrictions *kept = state->kept;
  int errors = state->quantities->errors, pivot = 0;
  double *row = state->row, allowed = allowed_gap(state);
  for (int r = 0; r < kept->count; r++) {
    int earlier = state->pivots[r];
    gusp_add_cancelling(errors + 1, -row[earlier] / kept->rows[r][earlier], kept->rows[r], row);
    row[earlier] = 0;
  }
  for (int i = 0; i <= errors; i++)
    if (!isfinite(row[i]))
      return gusp_function_refuse(&state->reader,
                                  "it divides by zero, or has no finite value for another reason");
  while (pivot < state->quantities->of_the_data && row[pivot] == 0) pivot++;
  if (pivot == state->quantities->of_the_data) {
    kept->redundant++;
    if (fabs(row[errors]) <= allowed) return GUSP_OK;
    return gusp_function_refuse(&state->reader, state->quantities->result
                                                    ? "its restrictions are not independent at the estimates"
                                                    : "no parameter values satisfy these restrictions");
  }
  GUSP_NEW(state->reader.parser.context, state->reader.parser.pool, kept->rows[kept->count], errors + 1);
  gusp_dense_copy((size_t)errors + 1, row, kept->rows[kept->count]);
  state->pivots[kept->count++] = pivot;
  return GUSP_OK;
}

/* left = right, where NULL is zero. */
static gusp_status equate(gatherer *state, const gusp_expression *left, const gusp_expression *right) {
  if (state->reader.picked_dropped) return GUSP_OK;
  if (!state->quantities->result && !(gusp_function_is_linear(left) && gusp_function_is_linear(right))) {
    state->unjudged = true;
    return GUSP_OK;
  }
  memset(state->row, 0, ((size_t)state->quantities->errors + 1) * sizeof *state->row);
  GUSP_TRY(gusp_function_expand(&state->reader, left, 1, state->row));
  if (right) GUSP_TRY(gusp_function_expand(&state->reader, right, -1, state->row));
  return add_row(state);
}

static bool accept_equals(gusp_parser *parser) {
  return gusp_parser_accept(parser, "==") || gusp_parser_accept(parser, "=");
}

static gusp_status read_chain(gatherer *state) {
  gusp_parser *parser = &state->reader.parser;
  const gusp_expression *left, *right = NULL;
  GUSP_TRY(gusp_function_read(&state->reader, &left));
  while (accept_equals(parser)) {
    GUSP_TRY(gusp_function_read(&state->reader, &right));
    GUSP_TRY(equate(state, left, right));
    left = right;
  }
  if (gusp_parser_peek(parser) && *parser->next != ',')
    return GUSP_REFUSE(parser, "expected one of + - * / ^ = ,",
                       "write restrictions like 'lambda = 0, 2*a + b = 1'");
  return right ? GUSP_OK : equate(state, left, NULL);
}

static gusp_status read_statement(gatherer *state) {
  const char *start = state->reader.parser.next;
  for (int turn = 0; !turn || turn < state->reader.turns; turn++) {
    gusp_function_begin_turn(&state->reader, start, turn);
    GUSP_TRY(read_chain(state));
  }
  return GUSP_OK;
}

gusp_status gusp_restrictions_parse(gusp_context *context, gusp_pool *pool, const char *text,
                                    const gusp_quantities *quantities, gusp_restrictions *restrictions) {
  gatherer state = {.quantities = quantities, .kept = restrictions};
  *restrictions = (gusp_restrictions){0};
  GUSP_TRY(gusp_function_reader_open(context, pool, quantities, "--test", text, &state.reader));
  GUSP_NEW(context, pool, restrictions->rows, quantities->of_the_data);
  GUSP_NEW(context, pool, state.pivots, quantities->of_the_data);
  GUSP_NEW(context, pool, state.row, quantities->errors + 1);
  GUSP_NEW(context, pool, state.product, quantities->errors);
  do GUSP_TRY(read_statement(&state));
  while (gusp_parser_accept(&state.reader.parser, ","));
  restrictions->uses_impacts = state.reader.uses_impacts;
  if (restrictions->count || state.unjudged) return GUSP_OK;
  return gusp_function_refuse(&state.reader, "it restricts no parameter");
}
