/* Wald statistics that can be worked out by hand, and the refusals. */
#include "hypotheses/wald.h"

#include "hypotheses/restrictions.h"
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { COUNT = 9 };

/* Estimate i is i + 1 and has variance 1; only the last two are correlated, by a half. */
static const char *const names[COUNT] = {"x",           "x2",    "W(x)",   "x@1970-1973", "`odd name`",
                                         "(Intercept)", "`rho`", "lambda", "rho"};

/* x is measured in `unit`s. Returns the number of notes; the test has df 0 if it was left out. */
static int try_test(const char *text, double unit, gusp_test *test) {
  gusp_context context = {.size = 1};
  gusp_parameter parameters[COUNT];
  double vcov[COUNT][COUNT] = {{0}};
  for (int i = 0; i < COUNT; i++) {
    parameters[i] = (gusp_parameter){.name = names[i], .estimate = i ? i + 1 : unit};
    vcov[i][i] = i ? 1 : unit * unit;
  }
  vcov[7][8] = vcov[8][7] = 0.5;
  gusp_result result = {.parameter_count = COUNT,
                        .parameters = parameters,
                        .vcov = vcov[0],
                        .spec = {.test_count = 1, .tests = {text}},
                        .test_count = 1,
                        .tests = &(gusp_test){.df = 77}};
  assert_int_equal(gusp_wald_tests(&context, &result), GUSP_OK);
  assert_int_equal(result.tests[0].df, 77);
  *test = result.test_count == 2 ? result.tests[1] : (gusp_test){0};
  gusp_pool_clear(&result.pool);
  for (int i = 0; i < context.note_count; i++) free(context.notes[i]);
  free(context.notes);
  return context.note_count;
}

static void statistics_are_right(void **state) {
  (void)state;
  static const struct {
    const char *text;
    double unit, statistic;
    int df, notes;
  } cases[] = {
      {"x = 0", 1, 1, 1, 0},
      {"x2", 1, 4, 1, 0},
      {" W( x ) == 1", 1, 4, 1, 0},
      {"2*x + x2 = 1", 1, 9.0 / 5, 1, 0},
      {"-(x - x2*3)/2 = .5e1 - 1", 1, 2.25 / 2.5, 1, 0},
      {"x@1970-1973-x = 1", 1, 2, 1, 0},
      {"`odd name` = odd name + x", 1, 1, 1, 0},
      {"((Intercept)) = `rho`", 1, 0.5, 1, 0},
      {"lambda = rho", 1, 1, 1, 0},
      {"lambda = 0, rho = 0", 1, (64 + 81 - 72) / 0.75, 2, 0},
      {"lambda = rho = 0", 1, (64 + 81 - 72) / 0.75, 2, 0},
      {"lambda, rho, lambda + rho", 1, (64 + 81 - 72) / 0.75, 2, 1},
      {"0.1*x + 0.2*x2 = 0.3, 0.3*x + 0.6*x2 = 0.9", 1, 0.8, 1, 1},
      {"x = 0, x2 = 0", 1e14, 5, 2, 0},
      {"1e-14*x + x2 = 0, x2 = 0", 1e14, 5, 2, 0},
      {"dropped = 0", 1, 0, 0, 1},
      {"x = 1", 0, 0, 0, 1},
  };
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    gusp_test test;
    int notes = try_test(cases[i].text, cases[i].unit, &test);
    if (notes != cases[i].notes || test.df != cases[i].df ||
        !(fabs(test.statistic - cases[i].statistic) < 1e-12))
      fail_msg("%s: statistic %.17g, df %d, %d notes", cases[i].text, test.statistic, test.df, notes);
    if (test.df == 2) assert_true(fabs(test.p_value / exp(-test.statistic / 2) - 1) < 1e-12);
  }
}

static void mistakes_are_named(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"lamda = 0", "no parameter is called 'lamda'; did you mean 'lambda'?"},
      {"log(z) = 0", "no parameter is called 'log(z)'; there are x, x2, W(x)"},
      {"x3 = 0", "no parameter is called 'x3'"},
      {"x = inf", "no parameter is called 'inf'"},
      {"x =", "expected a parameter or a number at the end"},
      {"x = 0,", "expected a parameter or a number at the end"},
      {"2x = 0", "expected one of + - * / = , before 'x = 0'"},
      {"x = 0; rho = 0", "expected one of + - * / = , before '; rho = 0'"},
      {"(x + rho = 0", "expected ')' before '= 0'"},
      {"lambda*rho = 0", "not linear"},
      {"1/x = 2", "not linear"},
      {"x/0", "divides by zero"},
      {"x = 1e999", "too large"},
      {"x = 0, x = 1", "no parameter values satisfy"},
      {"x - x", "restricts no parameter"},
      {"((((((((((((((((((((((((((((((((((x", "too many nested"},
  };
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    GUSP_SCOPE(pool);
    gusp_context context = {.size = 1};
    gusp_restrictions restrictions;
    gusp_status status = gusp_restrictions_parse(&context, &pool, cases[i][0], COUNT, names, &restrictions);
    if (status != GUSP_INPUT || !strstr(context.message, cases[i][1]))
      fail_msg("%s: %s", cases[i][0], context.message);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(statistics_are_right),
                                     cmocka_unit_test(mistakes_are_named)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
