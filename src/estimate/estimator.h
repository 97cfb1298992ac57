/* For each spatial coefficient, every estimator solves s = correction, where
 *
 *   lambda:  s = v' Fbar B A y,  d = diag Q Fbar          rho:  s = v' G v,  d = diag Q G Q
 *
 * They differ only in the correction. Calls are collective, at the problem's present delta. */
#ifndef GUSP_ESTIMATE_ESTIMATOR_H
#define GUSP_ESTIMATE_ESTIMATOR_H

#include "estimate/problem.h"
#include "traces/variances.h"

typedef struct gusp_estimator gusp_estimator;

struct gusp_estimator {
  gusp_estimator_kind kind;
  int journal_number; /* of its scores in a checkpoint; a corrected score takes a new one */
  bool adjusted; /* for the effects: sigma^2 = v'v / N1 rather than v'v / N, and there are standard errors */

  /* The correction over sigma^2. May set plan->refinements to the count it used. */
  gusp_status (*correct)(const gusp_estimator *estimator, gusp_problem *problem, gusp_plan *plan,
                         gusp_tally *tally);

  /* The rest is for estimators robust to heteroskedasticity, whose correction is a weighted sum of d. Written
   * as a form in the errors it is v' diag(g) a, with a = v or a = B (A y - X beta), plus B X beta for a lag.
   */
  gusp_status (*weigh)(gusp_problem *problem, gusp_pool *pool, gusp_variances *variances, int refinements,
                       gusp_row_weights *weights);
  gusp_status (*shift)(gusp_variances *variances, int refinements, const double *d, double *g);
  bool shifts_residual; /* a = v */
};

extern const gusp_estimator gusp_estimator_m, gusp_estimator_qml, gusp_estimator_robust, gusp_estimator_rm;

/* Local. */
const gusp_estimator *gusp_estimator_get(gusp_estimator_kind kind);
double gusp_estimator_sigma2(const gusp_estimator *estimator, const gusp_problem *problem);

/* The two kinds of `correct`. */
gusp_status gusp_correct_by_traces(const gusp_estimator *estimator, gusp_problem *problem, gusp_plan *plan,
                                   gusp_tally *tally);
gusp_status gusp_correct_by_diagonals(const gusp_estimator *estimator, gusp_problem *problem, gusp_plan *plan,
                                      gusp_tally *tally);

/* h = Pi (v ∘ v) / sigma^2, the variance of each row against the pooled one. */
gusp_status gusp_row_variances(const gusp_problem *problem, gusp_variances *variances, int refinements,
                               double *h);

/* a = B (A y - X beta), plus B X beta for a lag. */
gusp_status gusp_uncentred_errors(const gusp_problem *problem, bool lag, double *a);

#endif
