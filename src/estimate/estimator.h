/* For each coefficient of delta, every estimator solves s = correction, where
 *
 *   in A:  s = v' Fbar B A y,  d = diag Q Fbar          in B:  s = v' G v,  d = diag Q G Q
 *
 * They differ only in the correction. Calls are collective unless marked. */
#ifndef GUSP_ESTIMATE_ESTIMATOR_H
#define GUSP_ESTIMATE_ESTIMATOR_H

#include "estimate/point.h"
#include "traces/variances.h"

typedef struct gusp_estimator gusp_estimator;

/* What a form in the errors e multiplies: nothing; the residuals Q e; or e as it stands in B (A y - X beta),
 * with the effects and, in A, with B X beta. */
typedef enum { GUSP_NOTHING, GUSP_RESIDUALS, GUSP_ERRORS } gusp_factor;

struct gusp_estimator {
  gusp_estimator_kind kind;
  int journal_number; /* of its scores in a checkpoint; a corrected score takes a new one */
  bool adjusted; /* for the effects: sigma^2 = v'v / N1 rather than v'v / N, and there are standard errors */
  bool robust;   /* to heteroskedasticity: it has no sigma^2, and its correction is a weighted sum of d */

  /* The correction over sigma^2. May set *refinements to the count it used. */
  gusp_status (*correct)(const gusp_estimator *estimator, const gusp_point *point, int *refinements,
                         gusp_tally *tally);

  /* The rest is for robust estimators. `weigh` gives the weights of d. Written as a form in the errors, the
   * correction is v' diag(g) held, and `shift` gives g. */
  gusp_status (*weigh)(const gusp_point *point, gusp_pool *pool, gusp_variances *variances, int refinements,
                       gusp_row_weights *weights);
  gusp_status (*shift)(gusp_variances *variances, int refinements, const double *d, double *g);
  gusp_factor held;
};

extern const gusp_estimator gusp_estimator_m, gusp_estimator_qml, gusp_estimator_robust, gusp_estimator_rm;

/* Local. */
const gusp_estimator *gusp_estimator_get(gusp_estimator_kind kind);
double gusp_estimator_sigma2(const gusp_estimator *estimator, const gusp_point *point);

/* The `correct` of robust estimators. */
gusp_status gusp_correct_by_diagonals(const gusp_estimator *estimator, const gusp_point *point,
                                      int *refinements, gusp_tally *tally);

/* h = Pi (v ∘ v) / sigma^2, the variance of each row against the pooled one. */
gusp_status gusp_row_variances(const gusp_point *point, gusp_variances *variances, int refinements,
                               double *h);

/* a = B (A y - X beta), plus B X beta for a coefficient in A. */
gusp_status gusp_uncentred_errors(const gusp_point *point, gusp_role role, double *a);

#endif
