/* The formula parser. Beyond not crashing, the names it gives must read back as the same terms. */
#include "fuzz/fuzz.h"
#include "model/formula.h"

static void check_name(gusp_context *context, gusp_pool *pool, const gusp_term *term) {
  const char *rest = term->name, *again = NULL;
  if (gusp_formula_term_name(context, pool, "the name", &rest, &again)) abort();
  if (*rest || strcmp(again, term->name) != 0) abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  GUSP_SCOPE(pool);
  gusp_context *context = fuzz_context(false);
  const char *text = fuzz_text(context, &pool, data, size), *name = NULL;
  gusp_formula formula;
  gusp_status status = gusp_formula_parse(context, &pool, text, &formula);
  fuzz_check(context, status);
  for (int t = 0; !status && t < formula.term_count; t++) check_name(context, &pool, &formula.terms[t]);
  fuzz_check(context, gusp_formula_term_name(context, &pool, "--vary", &text, &name));
  return 0;
}
