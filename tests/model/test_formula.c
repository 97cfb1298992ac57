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
  for (int t = 0; t < formula->response_lag_count; t++)
    fprintf(stream, " [%s]", formula->response_lags[t].name);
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
      {"y ~ i + W + log + W2", "y ~ i W log W2"},
      {"log(a / b) ~ log( x + 1 ) + I(x ^ 2) + I(c == 'a b')", "log(a/b) ~ log(x+1) I(x^2) I(c=='a b')"},
      {"y ~ a * b + a + (c + d):e", "y ~ a b a:b c:e d:e"},
      {"y ~ a * b * c:d", "y ~ a b a:b c:d a:c:d b:c:d a:b:c:d"},
      {"y ~ factor(c) + i(c) + i(t, ref = c(2010, 'x y')):g", "y ~ i(c) i(t,ref=c(2010,'x y')):g"},
      {"y ~ d:W(d) + W(W2(x)) + W(L(x, 2)) + mean(x)", "y ~ d:W(d) W(W2(x)) L(W(x),2) mean(x)"},
      {"log(s) ~ L(log(s)) + W(L(log(s))) + L(log(s), 2) + L(x)",
       "log(s) ~ L(x) [L(log(s))] [L(W(log(s)))] [L(log(s),2)]"},
      {"y ~ event(t - g, to = 3, never = g == 0) | random(a ^ b) + id[t, sq(t)]",
       "y ~ event(t-g,never=g==0,to=3) | a^b id"}};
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
      {"ü ~ a/b", "character 6 (ü ~ a[here]/b): expected + or the end; write a ratio as I(a/b)"},
      {"y ~ x^2", "write a power as I(x^2)"},
      {"y ~ x - 1", "terms cannot be removed"},
      {"y ~ 0 + x", "for no effects write | 0"},
      {"y ~ poly(x)", "(y ~ [here]poly(x)): this function cannot be used here"},
      {"y ~ log(x 1)", "(y ~ log(x [here]1)): expected )"},
      {"y ~ log(2)", "names no column"},
      {"y ~ log(i(c))", "dummies take no arithmetic"},
      {"y ~ i(c, x)", "expected ref="},
      {"y ~ I(c < 'a')", "text can only be compared"},
      {"y ~ L(x, -1)", "from 1 to 24 periods"},
      {"W(y) ~ x", "lags, means and dummies cannot be used here"},
      {"y ~ x:L(y)", "the response cannot be a regressor"},
      {"y ~ L(W(W(y)))", "the response cannot be a regressor"},
      {"y ~ x:W(y)", "the response cannot be a regressor"},
      {"y ~ mean(y)", "the response cannot be a regressor"},
      {"log(y) ~ L(y)", "spelled as the response is"},
      {"y ~ x | id[[t]]", "write one pair of brackets"},
      {"y ~ x | random(id[t])", "one effect without slopes"},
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
      {"y ~ a*b*c*d*e*f*g*h*j*k*l*m*n", "more than 4096 terms"},
      {"y ~ i(a):i(b):i(c):i(d):i(e):i(f):i(g):i(h):i(j)", "more than 8 sets"},
      {"y ~ 1 | a^b^c^d^e^f^g^h^j", "more than 8 columns"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) assert_refused(cases[i][0], cases[i][1]);
}

static void refuses_what_does_not_go_together(void **state) {
  (void)state;
#define RANDOM .formula = "y ~ x | random(id)"
#define DYNAMIC .formula = "y ~ L(y)"
  static const struct {
    gusp_spec spec;
    const char *message;
  } cases[] = {
      {{.formula = "y ~ x", .cluster = "id"}, "no zero mean within a cluster"},
      {{RANDOM, .cluster = "id", .estimator = GUSP_ESTIMATOR_ROBUST}, "no theory of clustered errors"},
      {{RANDOM, .estimator = GUSP_ESTIMATOR_QML}, "random effects need the estimator m"},
      {{DYNAMIC, .model = GUSP_MODEL_MESS}, "mess is not defined with a time lag"},
      {{DYNAMIC, .ar1 = true}, "add one more lag of every term"},
      {{.formula = "y ~ L(x)", .estimator = GUSP_ESTIMATOR_RM}, "rm is not defined with time lags"},
      {{RANDOM, .model = GUSP_MODEL_MESS, .missing = GUSP_MISSING_FILL}, "fill cannot go with --model mess"},
      {{.formula = "y ~ x", .ar1 = true, .estimator = GUSP_ESTIMATOR_RM}, "rm is not defined with --ar1"},
      {{.formula = "y ~ x", .hausman = true}, "name one in the formula"},
      {{RANDOM, .random_form = GUSP_RANDOM_KKP, .lag_count = 1}, "needs one constant rho"},
      {{RANDOM, .random_form = GUSP_RANDOM_GENERAL}, "needs weights"},
      {{.formula = "y ~ W(x)"}, "add one with --durbin"},
      {{.formula = "y ~ W(x)", .lag_count = 1, .durbin_count = 1, .durbin = {"b"}}, "write W2(x) for it"},
      {{.formula = "y ~ x", .subset = "x = 1"}, "compare with =="},
      {{.formula = "y ~ x", .subset = "W(x) > 1"}, "cannot be used here"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    GUSP_SCOPE(pool);
    gusp_context context = {0};
    gusp_formula formula;
    assert_int_equal(gusp_spec_parse(&context, &pool, &cases[i].spec, &formula), GUSP_INPUT);
    if (!strstr(context.message, cases[i].message)) fail_msg("%s", context.message);
  }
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
      cmocka_unit_test(points_at_the_fault), cmocka_unit_test(keeps_its_limits),
      cmocka_unit_test(refuses_what_does_not_go_together)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
