/* The formula's grammar: what it accepts, and where it says a fault is. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "model/columns.h"

#include <cmocka.h>
#include <stdio.h>
#include <string.h>

static void spell(const gusp_formula *formula, char *text, size_t size) {
  FILE *stream = fmemopen(text, size, "w");
  fprintf(stream, "%s ~", formula->response.name);
  for (int t = 0; t < formula->term_count; t++) fprintf(stream, " %s", formula->terms[t].name);
  if (formula->lists_effects) fputs(" |", stream);
  for (int e = 0; e < formula->effect_count; e++) fprintf(stream, " %s", formula->effects[e].name);
  fclose(stream);
}

static void names_terms_without_spaces(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"y~1", "y ~"},
      {" log ( y )\n~ 1 + x.1 + `x.1` | 0 ", "log(y) ~ x.1 |"},
      {"a:b ~ W ( i ( c ) : sq(log(x)) ) + W12(x)", "a:b ~ W(i(c):sq(log(x))) W12(x)"},
      {"`my y` ~ `a``b` + `1st` + größe | `a|b` ^ t + id", "`my y` ~ `a``b` `1st` größe | `a|b`^t id"},
      {"y ~ i + W + log + W2", "y ~ i W log W2"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    GUSP_SCOPE(pool);
    gusp_context context = {0};
    gusp_formula formula;
    char text[256];
    assert_int_equal(gusp_formula_parse(&context, &pool, cases[i][0], &formula), GUSP_OK);
    spell(&formula, text, sizeof text);
    assert_string_equal(text, cases[i][1]);
  }
}

static void lists_each_column_once(void **state) {
  (void)state;
  GUSP_SCOPE(pool);
  gusp_context context = {0};
  const char **columns = NULL, *expected[] = {"y", "a`b", "x", "t"};
  int count = 0;
  gusp_spec spec = {.formula = "y ~ log(`a``b`) + W(x) + i(x) | x^t", .error_count = 1, .error = {"w.gal"}};
  assert_int_equal(gusp_spec_columns(&context, &pool, &spec, &count, &columns), GUSP_OK);
  assert_int_equal(count, 4);
  for (int c = 0; c < 4; c++) assert_string_equal(columns[c], expected[c]);
}

static void assert_refused(const char *text, const char *message) {
  GUSP_SCOPE(pool);
  gusp_context context = {0};
  gusp_formula formula;
  assert_int_equal(gusp_formula_parse(&context, &pool, text, &formula), GUSP_INPUT);
  if (!strstr(context.message, message)) fail_msg("%s", context.message);
}

static void points_at_the_fault(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {" ", "the formula is empty"},
      {"y x", "character 3 (y [here]x): expected ~"},
      {"y ~", "character 4 (y ~[here]): expected a column"},
      {"ü ~ a*b", "character 6 (ü ~ a[here]*b): expected + or the end; write a*b as a + b + a:b"},
      {"y ~ x^2", "write a square as sq(x)"},
      {"y ~ x - 1", "terms cannot be removed"},
      {"y ~ 0 + x", "for no effects write | 0"},
      {"y ~ exp(x)", "(y ~ [here]exp(x)): this function cannot be used here"},
      {"y ~ log(x + 1)", "(y ~ log(x [here]+ 1)): expected )"},
      {"y ~ log(W(x))", "W() must enclose a whole term"},
      {"y ~ W(x):z", "W() must enclose a whole term"},
      {"y ~ W0(x)", "no weight matrix has this number"},
      {"y ~ x + W(y)", "(y ~ x + [here]W(y)): the response cannot be a regressor"},
      {"i(y) ~ x", "the response must be a number"},
      {"y ~ `x", "never closed"},
      {"y ~ ``", "the name is empty"},
      {"y ~ x |", "expected a column"},
      {"y ~ x | 0 + a", "0 means no effects"},
      {"y ~ x | a:b", "cross the columns of an effect with ^"},
      {"y ~ x | log(a)", "an effect takes no function"},
      {"y ~ x | a | b", "instruments are not supported"},
      {"y ~ sq(sq(sq(sq(sq(x)))))", "more than 4 functions"},
      {"y ~ a:b:c:d:e:f:g:h:j", "more than 8 factors"},
      {"y ~ 1 | a^b^c^d^e^f^g^h^j", "more than 8 columns"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) assert_refused(cases[i][0], cases[i][1]);
}

static void keeps_its_limits(void **state) {
  (void)state;
  static char text[2 * GUSP_MAX_FORMULA];
  static const struct {
    const char *start;
    int items;
    const char *message;
  } cases[] = {{"y ~ x", GUSP_MAX_REGRESSORS, "more than 4096 terms"},
               {"y ~ x | a", GUSP_MAX_EFFECTS, "more than 32 effects"},
               {"y ~ x", 12000, "longer than 65536 bytes"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    int length = sprintf(text, "%s", cases[i].start);
    for (int item = 0; item < cases[i].items; item++) length += sprintf(text + length, "+x%d", item);
    assert_refused(text, cases[i].message);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(names_terms_without_spaces), cmocka_unit_test(lists_each_column_once),
      cmocka_unit_test(points_at_the_fault), cmocka_unit_test(keeps_its_limits)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
