/* Numbers, against the C library's reading of them; and the natural order of labels. */
#include "base/text.h"
#include "fuzz.h"
#include "io/cell.h"

static void check_number(const char *text, size_t length) {
  double value, again;
  if (!gusp_text_number(text, length, '.', &value) || strstr(text, "\xE2\x88\x92")) return;
  if (length < 800 && value != strtod(text, NULL)) abort();
  char spelled[GUSP_NUMBER_SIZE];
  gusp_number_text(value, spelled);
  if (isfinite(value) && (!gusp_text_number(spelled, strlen(spelled), '.', &again) || again != value))
    abort();
}

static int sign(int order) {
  return (order > 0) - (order < 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  GUSP_SCOPE(pool);
  const char *text = fuzz_text(fuzz_context(false), &pool, data, size);
  size_t length = strlen(text);
  check_number(text, length);
  for (int style = 0; style < 4; style++)
    gusp_cell_value(&(gusp_number_style){.decimal_comma = style & 1, .grouped = style & 2},
                    (const char *)data, length);
  const char *other = length < size ? text + length + 1 : text;
  if (sign(gusp_text_compare(text, other)) != -sign(gusp_text_compare(other, text))) abort();
  return 0;
}
