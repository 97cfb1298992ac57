#include "hypotheses/combinations.h"

#include "base/dense.h"
#include "hypotheses/functions.h"
#include <math.h>

static gusp_status read_turn(gusp_function_reader *reader, int turn, const gusp_expression **function) {
  gusp_parser *parser = &reader->parser;
  gusp_function_begin_turn(reader, parser->text, turn);
  GUSP_TRY(gusp_function_read(reader, function));
  if (!gusp_parser_peek(parser)) return GUSP_OK;
  return GUSP_REFUSE(
      parser, "expected one of + - * / ^",
      "give one function, as in 'x / (1 - lambda)'; --combine can be repeated, and --test takes equations");
}

gusp_status gusp_combination_check(gusp_context *context, const char *text, const gusp_quantities *foreseen,
                                   bool *uses_impacts) {
  GUSP_SCOPE(pool);
  gusp_function_reader reader;
  const gusp_expression *function;
  GUSP_TRY(gusp_function_reader_open(context, &pool, foreseen, "--combine", text, &reader));
  GUSP_TRY(read_turn(&reader, 0, &function));
  if (reader.uses_impacts) *uses_impacts = true;
  return reader.variable_count ? GUSP_OK : gusp_function_refuse(&reader, "it names no parameter");
}

/* A function of held coefficients alone has no standard error, like them. */
static gusp_status evaluate(const gusp_function_reader *reader, const gusp_expression *function,
                            gusp_figure *figure) {
  const gusp_quantities *quantities = reader->quantities;
  GUSP_SCOPE(scratch);
  double *expansion, *product;
  GUSP_NEW(reader->parser.context, &scratch, expansion, quantities->errors + 1);
  GUSP_NEW(reader->parser.context, &scratch, product, quantities->errors);
  GUSP_TRY(gusp_function_expand(reader, function, 1, expansion));
  if (quantities->result->vcov) gusp_quantities_vary(quantities, expansion, product);
  double variance = gusp_dense_dot(quantities->errors, expansion, product);
  *figure =
      (gusp_figure){expansion[quantities->errors], variance > 0 && isfinite(variance) ? sqrt(variance) : NAN};
  return GUSP_OK;
}

static gusp_status append(const gusp_function_reader *reader, gusp_figure figure, gusp_result *result) {
  gusp_context *context = reader->parser.context;
  const char *text = reader->parser.text;
  gusp_combined *added = &result->combinations[result->combination_count];
  added->value = figure;
  if (reader->picked)
    GUSP_TEXT(context, &result->pool, added->name, "%s for %s", text, reader->picked);
  else
    GUSP_TEXT(context, &result->pool, added->name, "%s", text);
  if (isfinite(figure.estimate))
    result->combination_count++;
  else
    gusp_note(context, "left out --combine '%s': it has no finite value at the estimates", added->name);
  return GUSP_OK;
}

static gusp_status make_room(gusp_context *context, int more, gusp_result *result) {
  gusp_combined *larger;
  GUSP_NEW(context, &result->pool, larger, result->combination_count + more);
  for (int i = 0; i < result->combination_count; i++) larger[i] = result->combinations[i];
  result->combinations = larger;
  return GUSP_OK;
}

gusp_status gusp_combination_append(gusp_context *context, const char *text,
                                    const gusp_quantities *quantities, gusp_result *result) {
  GUSP_SCOPE(pool);
  gusp_function_reader reader;
  GUSP_TRY(gusp_function_reader_open(context, &pool, quantities, "--combine", text, &reader));
  for (int turn = 0; !turn || turn < reader.turns; turn++) {
    const gusp_expression *function;
    gusp_figure figure;
    GUSP_TRY(read_turn(&reader, turn, &function));
    if (!turn) GUSP_TRY(make_room(context, GUSP_MAX(reader.turns, 1), result));
    if (reader.picked_dropped) continue;
    GUSP_TRY(evaluate(&reader, function, &figure));
    GUSP_TRY(append(&reader, figure, result));
  }
  return GUSP_OK;
}
