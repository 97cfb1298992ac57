/* What a study found. Replications are added in their order, so that the split into shards changes no bit.
 * A figure that does not exist is NaN. */
#ifndef GUSP_SIMULATE_TALLY_H
#define GUSP_SIMULATE_TALLY_H

#include "simulate/gather.h"

/* A running mean and sum of squared deviations (Welford 1962), under a name. */
typedef struct gusp_series {
  struct gusp_series *next;
  const char *name;
  const char *kind; /* of a test; else "" */
  int count;
  double mean, squares;

  /* Of a parameter only. */
  double truth;
  int with_error, covered; /* replications with a standard error, and with the truth in the 95% interval */
  double error_sum;
} gusp_series;

typedef struct gusp_estimator_tally {
  struct gusp_estimator_tally *next;
  const char *name;
  int failed;
  gusp_series *parameters; /* of estimates */
  gusp_series *tests;      /* of rejections at 5%, by hypothesis */
  gusp_series *failures;   /* counts alone, by reason */
} gusp_estimator_tally;

/* Local. The list belongs to `pool`. */
gusp_status gusp_tally(gusp_context *context, gusp_pool *pool, const gusp_replications *replications,
                       gusp_estimator_tally **estimators);

double gusp_series_deviation(const gusp_series *series);
double gusp_series_root_mean_square_error(const gusp_series *series);
double gusp_series_mean_std_error(const gusp_series *series);
double gusp_series_coverage(const gusp_series *series);

#endif
