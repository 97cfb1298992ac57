/* Wald statistics that can be worked out by hand, and the refusals. */
#include "hypotheses/wald.h"

#include "hypotheses/names.h"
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

typedef struct {
  gusp_context context;
  gusp_regressor regressors[COUNT + 1];
  gusp_design design;
  gusp_parameter parameters[COUNT];
  double vcov[COUNT][COUNT];
  gusp_result result;
} toy_fit;

/* x is measured in `unit`s, and the fit has dropped log(x). */
static void make_fit(toy_fit *fit, const char *text, double unit) {
  *fit = (toy_fit){.context = {.comm = MPI_COMM_SELF, .size = 1}};
  for (int i = 0; i < COUNT; i++) {
    fit->regressors[i].name = names[i];
    fit->parameters[i] = (gusp_parameter){.name = names[i], .estimate = i ? i + 1 : unit};
    fit->vcov[i][i] = i ? 1 : unit * unit;
  }
  fit->regressors[COUNT].name = "log(x)";
  fit->vcov[7][8] = fit->vcov[8][7] = 0.5;
  fit->design = (gusp_design){.regressor_count = COUNT + 1, .regressors = fit->regressors};
  fit->result = (gusp_result){.design = &fit->design,
                              .parameter_count = COUNT,
                              .parameters = fit->parameters,
                              .vcov = fit->vcov[0],
                              .spec = {.test_count = 1, .tests = {text}, .estimator = GUSP_ESTIMATOR_ROBUST}};
}

/* Returns the number of notes; the test has df 0 if it was left out. */
static int try_test(const char *text, double unit, int clusters, gusp_test *test) {
  toy_fit fit;
  make_fit(&fit, text, unit);
  fit.result.clusters = clusters;
  fit.result.test_count = 1;
  fit.result.tests = &(gusp_test){.df = 77};
  if (gusp_wald_check(&fit.context, &fit.result)) fail_msg("%s", fit.context.message);
  assert_int_equal(gusp_wald_tests(&fit.context, &fit.result), GUSP_OK);
  assert_int_equal(fit.result.tests[0].df, 77);
  *test = fit.result.test_count == 2 ? fit.result.tests[1] : (gusp_test){0};
  gusp_pool_clear(&fit.result.pool);
  for (int i = 0; i < fit.context.note_count; i++) free(fit.context.notes[i]);
  free(fit.context.notes);
  return fit.context.note_count;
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
      {"log(x) = 0", 1, 0, 0, 1},
      {"W(x) = -lambda*x", 1, 121.0 / 66, 1, 0},
      {"1/x2 = 1", 1, 4, 1, 0},
      {"x2^2 = exp(0)", 1, 9.0 / 16, 1, 0},
      {"x*x2 = 0, 2*x2*x = 0", 1, 0.8, 1, 1},
      {"x*x2 = 0, x2*x = 1", 1, 0, 0, 1},
      {"sqrt(x - x2)", 1, 0, 0, 1},
      {"all(x*) = 0", 1, 21, 3, 0},
      {"all(x*) = mean(x*)", 1, 42.0 / 9, 2, 1},
      {"sum(x*) = 1, all(x{1..2})", 1, 12, 2, 0},
      {"all(*(x)) = 0", 1, 9, 1, 0},
      {"mean(*(x)) = 1", 1, 4, 1, 1},
      {"x = 1", 0, 0, 0, 1},
  };
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    gusp_test test;
    int notes = try_test(cases[i].text, cases[i].unit, 0, &test);
    if (notes != cases[i].notes || test.df != cases[i].df ||
        !(fabs(test.statistic - cases[i].statistic) < 1e-12))
      fail_msg("%s: statistic %.17g, df %d, %d notes", cases[i].text, test.statistic, test.df, notes);
    if (test.df == 2) assert_true(fabs(test.p_value / exp(-test.statistic / 2) - 1) < 1e-12);
  }
}

/* F(2, n) has the tail (1 + 2 F / n)^(-n / 2). */
static void clusters_give_the_f_distribution(void **state) {
  (void)state;
  gusp_test test;
  assert_int_equal(try_test("x, x2", 1, 9, &test), 0);
  assert_true(fabs(test.p_value - pow(1 + 5.0 / 8, -4)) < 1e-12);
  assert_int_equal(try_test("x, x2", 1, 2, &test), 1);
  assert_int_equal(test.df, 0);
}

static void patterns_match_text_and_numbers(void **state) {
  (void)state;
  static const char *const cases[][3] = {/* a pattern, a name that it matches, and one that it does not */
                                         {"x@*", "x@1970", "W(x)@1970"},
                                         {"* (x) *", "W(x)@1", "W(x2)"},
                                         {"e={-3..-1}", "e=-2", "e=2"},
                                         {"e={0..2}", "e=2", "e=21"},
                                         {"*{1..3}", "e=2", "e=-2"},
                                         {"*{1..3}", "e=1.5", "e=12"},
                                         {"x@{1970..1972}*", "x@1972-1980", "x@1973-1980"},
                                         {"*a*b", "aab", "aba"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++)
    if (!gusp_pattern_matches(cases[i][0], cases[i][1]) || gusp_pattern_matches(cases[i][0], cases[i][2]))
      fail_msg("%s", cases[i][0]);
}

static void mistakes_are_named(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"lamda = 0", "no parameter is called 'lamda'; did you mean 'lambda'?"},
      {"wage = 0", "no parameter is called 'wage'; there are x, x2, W(x)"},
      {"log(z) = 0", "no parameter is called 'log(z)'; did you mean 'log(x)'?"},
      {"x3 = 0", "no parameter is called 'x3'"},
      {"x = inf", "no parameter is called 'inf'"},
      {"x =", "(x =[here]): expected a name or a number"},
      {"x = 0,", "(x = 0,[here]): expected a name or a number"},
      {"2x = 0", "no parameter is called '2x'"},
      {"x = 0; rho = 0", "[here]; rho = 0): expected one of + - * / ^ = ,"},
      {"(x + rho = 0", "[here]= 0): expected )"},
      {"x/0", "divides by zero"},
      {"x = 1e999", "too large"},
      {"x = 0, x = 1", "no parameter values satisfy"},
      {"x - x", "restricts no parameter"},
      {"all(z*) = 0", "no name fits the pattern 'z*'"},
      {"all(x*) = all(lam*)", "3 names and another 1"},
      {"((((((((((((((((((((((((((((((((((x", "nested"},
  };
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    toy_fit fit;
    make_fit(&fit, cases[i][0], 1);
    if (gusp_wald_check(&fit.context, &fit.result) != GUSP_INPUT || !strstr(fit.context.message, cases[i][1]))
      fail_msg("%s: %s", cases[i][0], fit.context.message);
  }
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(statistics_are_right), cmocka_unit_test(clusters_give_the_f_distribution),
      cmocka_unit_test(patterns_match_text_and_numbers), cmocka_unit_test(mistakes_are_named)};
  int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures;
}
