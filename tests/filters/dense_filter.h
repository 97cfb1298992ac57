/* One period's filter as a dense matrix among all units of a small toy panel. */
#ifndef GUSP_TESTS_FILTERS_DENSE_FILTER_H
#define GUSP_TESTS_FILTERS_DENSE_FILTER_H

#include "system/rig.h"
#include <complex.h>
#include <lapacke.h>

enum { SIDE = 5, UNITS = SIDE * SIDE, PERIODS = 2 };

typedef struct {
  double complex at[UNITS][UNITS];
} dense;

/* The sum of coefficient times weights, among the units present. */
static inline dense dense_sum(const rig *self, gusp_code period, const double complex *coefficients) {
  dense sum = {0};
  for (int term = 0; term < self->design->error_count; term++)
    for (gusp_code i = 0; i < UNITS; i++) {
      const char *kind = self->panel->matrices[self->design->error[term].matrix].name;
      double links[UNITS] = {0}, total = 0;
      for (gusp_code j = 0; j < UNITS; j++)
        if (toy_has(&self->data, i, period) && toy_has(&self->data, j, period))
          total += links[j] = toy_link(&self->data, kind, i, j, period);
      if (self->panel->normalize == GUSP_NORMALIZE_NONE || total == 0) total = 1;
      for (gusp_code j = 0; j < UNITS; j++) sum.at[i][j] += coefficients[term] * links[j] / total;
    }
  return sum;
}

/* diagonal I + scale a b */
static inline dense dense_step(double diagonal, double scale, const dense *a, const dense *b) {
  dense result = {0};
  for (int i = 0; i < UNITS; i++) {
    result.at[i][i] = diagonal;
    for (int k = 0; k < UNITS; k++)
      for (int j = 0; a->at[i][k] != 0 && j < UNITS; j++)
        result.at[i][j] += scale * a->at[i][k] * b->at[k][j];
  }
  return result;
}

/* I - S or exp(S), or their inverses. */
static inline dense dense_filter(gusp_filter_kind model, bool inverse, const dense *sum) {
  enum { SQUARINGS = 6, TERMS = 16 };
  dense identity = dense_step(1, 0, sum, sum), result = identity;
  if (model == GUSP_MODEL_SAR) {
    lapack_int pivots[UNITS];
    result = dense_step(1, -1, sum, &identity);
    if (!inverse) return result;
    assert_int_equal(LAPACKE_zgesv(LAPACK_ROW_MAJOR, UNITS, UNITS, &result.at[0][0], UNITS, pivots,
                                   &identity.at[0][0], UNITS),
                     0);
    return identity;
  }
  for (int k = TERMS; k > 0; k--)
    result = dense_step(1, (inverse ? -1.0 : 1.0) / k / (1 << SQUARINGS), sum, &result);
  for (int k = 0; k < SQUARINGS; k++) result = dense_step(0, 1, &result, &result);
  return result;
}

#endif
