/* An inverse of K = D'B'BD that never touches the rows.
 *
 * B D1 is nearly D1 Bbar, where Bbar is the filter of the weights averaged over each unit's periods. Then K
 * is nearly Bbar' D'D Bbar, and the difference is of second order in rho and in the change of the weights
 * over time. In a balanced panel with constant weights there is none. An effect that cuts across neighbours
 * has no such form, so with those D'D stands in for K. Calls are collective unless marked. */
#ifndef GUSP_SYSTEM_PRECONDITIONER_H
#define GUSP_SYSTEM_PRECONDITIONER_H

#include "filters/filter.h"
#include "system/stage.h"

typedef struct {
  gusp_stage *stage;
  int count; /* uses the stage's first `count` effects */
  const gusp_filter *error;
  gusp_filter *averaged; /* Bbar, or NULL */
  double level_gain;     /* about what B does to a constant */
  bool balanced;         /* every error matrix maps the span of D into itself */
  bool exact;            /* at the present coefficients: B D = D Bbar, and B D spans what D does */
} gusp_preconditioner;

/* `matrices` names the panel's matrix behind each of the filter's terms. */
gusp_status gusp_preconditioner_open(gusp_stage *stage, gusp_pool *pool, int count, const gusp_filter *error,
                                     const int *matrices, gusp_preconditioner *self);

/* Local. Call when the error filter has changed. */
void gusp_preconditioner_refresh(gusp_preconditioner *self);

/* The factors of Bbar^-1 (D'D)^- Bbar^-T, in the order in which they act. */
typedef enum {
  GUSP_UNFILTER_SUMS = 1,
  GUSP_AVERAGE = 2,
  GUSP_UNFILTER_LEVELS = 4,
  GUSP_ALL_FACTORS = 7
} gusp_factors;

/* y = some of those factors, GUSP_AVERAGE among them, times the level vector x; y may be x. Where they are
 * exact, `tolerance` bounds the relative error in B D y. */
gusp_status gusp_preconditioner_apply(const gusp_preconditioner *self, const gusp_kernel *kernel,
                                      unsigned factors, double tolerance, const double *x, double *y);

#endif
