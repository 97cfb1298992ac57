#include "base/distribution.h"

#include <float.h>
#include <math.h>

enum { MOST_TERMS = 1000000 };

double gusp_normal_tail(double z) {
  return erfc(z / M_SQRT2) / 2;
}

/* Newton's method on the logarithm of the tail, which is concave, from a start beyond the root. */
double gusp_normal_quantile(double probability) {
  if (!(probability >= 0 && probability <= 1)) return NAN;
  double tail = fmin(probability, 1 - probability), z = sqrt(-2 * log(2 * tail));
  for (int i = 0; i < 100 && tail > 0; i++) {
    double here = gusp_normal_tail(z), density = exp(-z * z / 2) / sqrt(2 * M_PI);
    double step = log(here / tail) * here / density;
    if (!(step < 0)) break;
    z += step;
  }
  return probability < 0.5 ? -z : z;
}

/* The two expansions of the incomplete gamma function, each without its factor x^a e^-x / Gamma(a). */
static double lower_series(double a, double x) {
  double term = 1 / a, sum = term;
  for (int n = 1; n < MOST_TERMS && term > sum * DBL_EPSILON; n++) {
    term *= x / (a + n);
    sum += term;
  }
  return sum;
}

static double upper_fraction(double a, double x) {
  double denominator = x + 1 - a, forward = INFINITY, backward = 1 / denominator, value = backward;
  for (int n = 1; n < MOST_TERMS; n++) { /* Lentz's recurrence */
    double numerator = n * (a - n);
    denominator += 2;
    backward = 1 / (denominator + numerator * backward);
    forward = denominator + numerator / forward;
    value *= forward * backward;
    if (fabs(forward * backward - 1) <= 2 * DBL_EPSILON) break;
  }
  return value;
}

double gusp_chi2_tail(double statistic, double df) {
  if (isnan(statistic) || !(df > 0)) return NAN;
  if (statistic <= 0) return 1;
  if (isinf(statistic)) return 0;
  double a = df / 2, x = statistic / 2, factor = exp(a * log(x) - x - lgamma(a));
  return x < a + 1 ? 1 - factor * lower_series(a, x) : factor * upper_fraction(a, x);
}

/* The incomplete beta function without its factor x^a (1 - x)^b / B(a, b), by Lentz's recurrence. */
static double beta_fraction(double a, double b, double x) {
  double forward = INFINITY, backward = 1, value = 1 / a;
  for (int n = 1; n < MOST_TERMS; n++) {
    int half = n / 2;
    double numerator =
        (n % 2 ? -(a + half) * (a + b + half) : half * (b - half)) * x / ((a + n - 1) * (a + n));
    backward = 1 / (1 + numerator * backward);
    forward = 1 + numerator / forward;
    value *= forward * backward;
    if (n % 2 && n > 1 && fabs(forward * backward - 1) <= 2 * DBL_EPSILON) break;
  }
  return value;
}

double gusp_f_tail(double statistic, double df, double error_df) {
  if (!(error_df > 0)) return NAN;
  if (isinf(error_df) || !(statistic > 0 && df > 0) || isinf(statistic))
    return gusp_chi2_tail(statistic * df, df);
  double a = error_df / 2, b = df / 2, odds = statistic * df / error_df, x = 1 / (1 + odds);
  double factor = exp(b * log(odds) - (a + b) * log1p(odds) + lgamma(a + b) - lgamma(a) - lgamma(b));
  return x < (a + 1) / (a + b + 2) ? factor * beta_fraction(a, b, x)
                                   : 1 - factor * beta_fraction(b, a, odds * x);
}

/* Bisection, from the normal's margin, which is smaller. */
double gusp_t_margin(double coverage, double df) {
  double low = gusp_normal_quantile((1 + coverage) / 2), high = low;
  if (!(df > 0)) return NAN;
  if (isinf(df) || !(coverage > 0 && coverage < 1)) return low;
  while (gusp_f_tail(high * high, 1, df) > 1 - coverage) high *= 2;
  while (high - low > 2 * DBL_EPSILON * high) {
    double middle = (low + high) / 2;
    *(gusp_f_tail(middle * middle, 1, df) > 1 - coverage ? &low : &high) = middle;
  }
  return high;
}
