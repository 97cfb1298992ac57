/* An inverse of K = D'B'BD + Lambda that never touches the rows.
 *
 * B D1 is nearly D1 Bbar, where Bbar is the filter of the weights averaged over each unit's periods. Then K
 * is nearly Bbar' D'D Bbar, and the difference is of second order in rho and in the change of the weights
 * over time. In a balanced panel with constant weights there is none. An effect that cuts across neighbours
 * has no such form, so with those D'D stands in for K. The fixed dummies are inverted together, and every
 * other set by its diagonal. Calls are collective unless marked. */
#ifndef GUSP_SYSTEM_PRECONDITIONER_H
#define GUSP_SYSTEM_PRECONDITIONER_H

#include "system/stage.h"

typedef struct {
  gusp_stage *stage;
  gusp_span span;
  const gusp_operator *error;
  const gusp_filter *spatial;
  int first_factored, factored; /* the sets that the stage's factor inverts; none if there is only one */
  double *inverse_sizes;        /* per owned level, with the ridge */
  gusp_filter *averaged;        /* Bbar, or NULL */
  double level_gain;            /* about what B does to a constant */
  bool balanced;                /* every error matrix maps the span of D into itself */
  bool exact;                   /* at the present coefficients: B D = D Bbar, and B D spans what D does */
} gusp_preconditioner;

/* `spatial` is the spatial filter within B. */
gusp_status gusp_preconditioner_open(gusp_stage *stage, gusp_pool *pool, gusp_span span,
                                     const gusp_operator *error, const gusp_filter *spatial,
                                     gusp_preconditioner *self);

/* Local. Call when B or Lambda has changed. */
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
