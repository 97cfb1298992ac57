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
