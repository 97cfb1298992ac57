/* Score tests in the form of Xu (2020, 2.13), from the moments of a wider model at the estimates of the
 * fitted one. Only `open` is collective. */
#ifndef GUSP_HYPOTHESES_SCORE_TEST_H
#define GUSP_HYPOTHESES_SCORE_TEST_H

#include "inference/moments.h"
#include "result/result.h"
#include "search/roots.h"

typedef struct {
  gusp_problem problem;
  gusp_moments moments;
  /* An alternative is spanned by directions in the parameters: first the free ones, then those tested. */
  int count;
  double *directions;
  const char *weights; /* that its tests are about, or NULL */
} gusp_alternative;

/* `places` gives each of the wider model's terms its term in the fitted one, or -1. Starts with the fitted
 * model's own directions, unless its problem is unidentified. */
gusp_status gusp_alternative_open(const gusp_estimate *estimate, gusp_pool *pool, int number,
                                  const gusp_terms *terms, const int *places, gusp_regressors regressors,
                                  gusp_alternative *alternative);

/* Makes room for directions, once the alternative has its problem and moments, and starts with those of the
 * regressors estimated and sigma^2. */
gusp_status gusp_alternative_start(gusp_alternative *alternative, gusp_pool *pool);

/* Adds the direction of a kept regressor, or that in which coefficients `first` to `end` - 1 move together.
 */
void gusp_alternative_add_regressor(gusp_alternative *alternative, int column);
void gusp_alternative_add_coefficients(gusp_alternative *alternative, int first, int end);

/* The rows that turn the score into `tested` independent standard normals, for the last `tested` directions.
 * `valid` is false if the data cannot tell them from the others. */
gusp_status gusp_alternative_standardize(const gusp_alternative *alternative, int tested, double *rows,
                                         bool *valid);

/* The squared length of rows times score. */
double gusp_alternative_statistic(const gusp_alternative *alternative, int tested, const double *rows,
                                  const double *score);

/* Appends the test of the last `tested` directions to the result, or a note if there is none. It drops those
 * that the data cannot tell from the others. */
gusp_status gusp_alternative_test(gusp_alternative *alternative, int tested, const char *kind,
                                  const char *hypothesis, gusp_result *result);

gusp_status gusp_result_add_test(gusp_context *context, gusp_result *result, gusp_test test);

#endif
