/* The averages behind impacts: tr A^-1 Z / n and 1'A^-1 Z 1 / n by regime, where Z is the identity or the
 * matrix of a Durbin term, and their derivatives by each lag's coefficient. */
#ifndef GUSP_INFERENCE_MULTIPLIERS_H
#define GUSP_INFERENCE_MULTIPLIERS_H

#include "estimate/problem.h"

typedef struct {
  int regimes, sources,
      orders;        /* sources: the identity, then the panel's matrices; orders: the value, then the lags */
  const int *regime; /* per period; NULL for one */
  double *direct, *total; /* parts of one array, indexed by gusp_multiplier_index */
  double *probe_variance; /* of `direct` */
} gusp_multipliers;

static inline int gusp_multiplier_index(const gusp_multipliers *multipliers, int source, int order,
                                        int regime) {
  return (source * multipliers->orders + order) * multipliers->regimes + regime;
}

/* Collective. Matrices that no Durbin term uses get zeros. */
gusp_status gusp_multipliers_find(gusp_problem *problem, gusp_pool *pool, gusp_plan plan, bool by_regime,
                                  gusp_multipliers *multipliers);

#endif
