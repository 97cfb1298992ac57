/* Tails and quantiles against closed forms, and against each other. */
#include "base/distribution.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static void assert_close(double value, double expected, double tolerance) {
  if (!(fabs(value - expected) <= tolerance * fabs(expected)))
    fail_msg("%.17g is not %.17g", value, expected);
}

/* For even df the tail is a finite Poisson sum, and for one degree a normal tail. */
static void chi_square_tails_match_closed_forms(void **state) {
  (void)state;
  for (int step = 0; step < 150; step++) {
    double x = 1e-3 * pow(1.098, step), term = exp(-x / 2), sum = 0;
    assert_close(gusp_chi2_tail(x, 1), erfc(sqrt(x / 2)), 1e-12);
    for (int half = 1; half <= 600; half++) {
      sum += term;
      term *= x / 2 / half;
      assert_close(gusp_chi2_tail(x, 2 * half), sum, 1e-11);
    }
  }
}

static void quantiles_invert_the_tail(void **state) {
  (void)state;
  assert_close(gusp_normal_quantile(0.975), 1.959963984540054, 1e-15);
  for (int step = 0; step < 900; step++) {
    double probability = 0.499 * pow(0.5, step);
    assert_close(gusp_normal_tail(-gusp_normal_quantile(probability)), probability, 1e-12);
  }
}

/* With two degrees of freedom on either side the tail is elementary; F(1, 1) is a squared Cauchy variable. */
static void f_tails_match_closed_forms(void **state) {
  (void)state;
  for (int step = 0; step < 120; step++) {
    double x = 1e-3 * pow(1.12, step);
    assert_close(gusp_f_tail(x, 1, 1), 2 * atan(1 / sqrt(x)) / M_PI, 1e-12);
    assert_close(gusp_f_tail(x, 3, INFINITY), gusp_chi2_tail(3 * x, 3), 0);
    for (int df = 1; df < 100000; df *= 3) {
      assert_close(gusp_f_tail(x, 2, df), exp(-log1p(2 * x / df) * df / 2), 1e-9);
      assert_close(gusp_f_tail(x, df, 2), -expm1(-log1p(2 / (x * df)) * df / 2), 1e-9);
    }
  }
}

static void t_margins_match_closed_forms(void **state) {
  (void)state;
  for (int step = 1; step < 20; step++) {
    double coverage = 1 - pow(0.5, step);
    assert_close(gusp_t_margin(coverage, 1), tan(M_PI * coverage / 2), 1e-9);
    assert_close(gusp_t_margin(coverage, 2), coverage * sqrt(2 / (1 - coverage * coverage)), 1e-9);
    double z = gusp_t_margin(coverage, INFINITY);
    assert_close(gusp_normal_tail(z), (1 - coverage) / 2, 1e-9);
    assert_close(gusp_t_margin(coverage, 1e6), z + (z * z * z + z) / 4e6, 1e-8);
  }
}

static void edges_have_their_limits(void **state) {
  (void)state;
  assert_true(gusp_normal_quantile(0.5) == 0 && gusp_normal_quantile(1) == INFINITY);
  assert_true(gusp_chi2_tail(0, 3) == 1 && gusp_chi2_tail(INFINITY, 3) == 0 && gusp_chi2_tail(1e300, 3) == 0);
  assert_true(isnan(gusp_chi2_tail(NAN, 1)) && isnan(gusp_chi2_tail(1, 0)) && isnan(gusp_normal_quantile(2)));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(chi_square_tails_match_closed_forms), cmocka_unit_test(quantiles_invert_the_tail),
      cmocka_unit_test(f_tails_match_closed_forms), cmocka_unit_test(t_margins_match_closed_forms),
      cmocka_unit_test(edges_have_their_limits)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
