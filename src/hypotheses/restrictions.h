/* Restrictions on the estimates: "lambda = rho = 0", "W(x) = -lambda*x, all(z@*) = 0". A function without "="
 * is set to 0. */
#ifndef GUSP_HYPOTHESES_RESTRICTIONS_H
#define GUSP_HYPOTHESES_RESTRICTIONS_H

#include "hypotheses/functions.h"

/* Independent expansions, as in functions.h, each of a function that the hypothesis sets to zero. */
typedef struct {
  int count;
  int redundant; /* typed, but implied by the others */
  double **rows;
  bool uses_impacts;
} gusp_restrictions;

/* Local. The rows belong to `pool`. Refuses restrictions that contradict each other, restrict nothing or have
 * no value. Of foreseen quantities only the linear ones can be judged, and give rows. */
gusp_status gusp_restrictions_parse(gusp_context *context, gusp_pool *pool, const char *text,
                                    const gusp_quantities *quantities, gusp_restrictions *restrictions);

#endif
