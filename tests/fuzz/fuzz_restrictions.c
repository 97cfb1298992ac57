/* The restrictions of --test. The first line is the text, and further lines add parameter names. */
#include "fuzz/fuzz.h"

#include "hypotheses/restrictions.h"
#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  GUSP_SCOPE(pool);
  gusp_context *context = fuzz_context(false);
  char *text = fuzz_text(context, &pool, data, size);
  const char *names[24] = {"x",          "log(a)",      "W(x)",   "(Intercept)",
                           "`odd name`", "x@1970-1973", "lambda", "rho"};
  int count = 8;
  for (char *end = text; count < GUSP_COUNT(names) && (end = strchr(end, '\n'));) {
    *end++ = '\0';
    names[count++] = end;
  }
  gusp_quantity items[GUSP_COUNT(names)];
  for (int i = 0; i < count; i++) items[i] = (gusp_quantity){.name = names[i], .own = i, .own_weight = 1};
  gusp_quantities quantities = {.count = count, .items = items, .errors = count, .of_the_data = count};
  gusp_restrictions restrictions;
  gusp_status status = gusp_restrictions_parse(context, &pool, text, &quantities, &restrictions);
  fuzz_check(context, status);
  if (!status && restrictions.count > count) abort();
  for (int r = 0; !status && r < restrictions.count; r++)
    for (int i = 0; i <= count; i++)
      if (!isfinite(restrictions.rows[r][i])) abort();
  return 0;
}
