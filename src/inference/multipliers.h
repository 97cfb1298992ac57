/* The averages behind impacts: tr A^-1 Z / n and 1'A^-1 Z 1 / n by regime, for some sources Z, and their
 * derivatives by the coefficients of A. Calls are collective unless marked. */
#ifndef GUSP_INFERENCE_MULTIPLIERS_H
#define GUSP_INFERENCE_MULTIPLIERS_H

#include "estimate/problem.h"
#include "inference/horizon.h"

/* Z = D_k W_k ... D_1 W_1 D_0, with the panel's matrices and diagonal D. */
typedef struct {
  gusp_path path;              /* without time shifts */
  const double *const *scales; /* each per row, or NULL for ones; or NULL for all */
} gusp_impact_source;

typedef struct {
  const gusp_horizon *horizon;
  int variant; /* tells the multipliers of one fit apart in the journal */
  int source_count;
  gusp_impact_source *sources;
  int regimes;
  const int *regime; /* per period; NULL for one */

  int orders; /* the value; its derivative by each term of the horizon's filter; and by the identity */
  double *direct, *total; /* parts of one array, indexed by gusp_multiplier_index */
  double *probe_variance; /* of `direct` */
} gusp_multipliers;

/* Local. */
static inline int gusp_multiplier_index(const gusp_multipliers *multipliers, int source, int order,
                                        int regime) {
  return (source * multipliers->orders + order) * multipliers->regimes + regime;
}

/* Local. The order of the derivative by a term of the system; 0 if there is none. */
int gusp_multiplier_order(const gusp_multipliers *multipliers, int term);

/* Fills in the second group of members. */
gusp_status gusp_multipliers_find(gusp_problem *problem, gusp_pool *pool, gusp_plan plan,
                                  gusp_multipliers *multipliers);

/* x = Z x, or Z'x, on one part of a sweep. */
gusp_status gusp_source_apply(const gusp_stage *stage, const gusp_impact_source *source, bool transposed,
                              gusp_block x, gusp_block work);

#endif
