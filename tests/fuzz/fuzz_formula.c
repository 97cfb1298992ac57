/* The parser of formulas and of the options that name columns. Beyond not crashing, the names it gives must
 * read back as the same terms. */
#include "fuzz/fuzz.h"
#include "model/formula.h"

static void check_names(gusp_context *context, gusp_pool *pool, int count, const gusp_formula_term *terms) {
  for (const gusp_formula_term *term = terms; term < terms + count; term++) {
    const char *rest = term->name, *again = NULL;
    if (gusp_formula_term_name(context, pool, "the name", &rest, &again)) abort();
    if (*rest || strcmp(again, term->name) != 0) abort();
  }
}

static void check_subset(gusp_context *context, gusp_pool *pool, const char *text) {
  gusp_formula formula = {0}, again = {0};
  double *variables, *gradient;
  gusp_status status = gusp_formula_add_subset(context, pool, text, &formula);
  fuzz_check(context, status);
  if (status) return;
  if (gusp_formula_add_subset(context, pool, formula.subset.name, &again)) abort();
  if (!gusp_expression_equal(formula.subset.value, again.subset.value)) abort();
  variables = gusp_pool_allocate(context, pool, 2 * (size_t)formula.column_count, sizeof *variables);
  gradient = variables + formula.column_count;
  gusp_expression_add_gradient(formula.subset.value, variables, 1, gradient);
}

static void check_scenario(gusp_context *context, gusp_pool *pool, const char *text) {
  gusp_formula formula;
  if (gusp_formula_parse(context, pool, "y ~ x + i(c) + k:i(k)", &formula)) abort();
  fuzz_check(context, gusp_formula_add_scenarios(context, pool, 2, (const char *[]){"k=z", text}, &formula));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  GUSP_SCOPE(pool);
  gusp_context *context = fuzz_context(false);
  const char *text = fuzz_text(context, &pool, data, size), *name = NULL;
  gusp_formula formula;
  gusp_status status = gusp_formula_parse(context, &pool, text, &formula);
  fuzz_check(context, status);
  if (!status) check_names(context, &pool, formula.term_count, formula.terms);
  if (!status) check_names(context, &pool, formula.response_lag_count, formula.response_lags);
  check_subset(context, &pool, text);
  check_scenario(context, &pool, text);
  fuzz_check(context, gusp_formula_add_cluster(context, &pool, text, &(gusp_formula){0}));
  fuzz_check(context, gusp_formula_term_name(context, &pool, "--vary", &text, &name));
  return 0;
}
