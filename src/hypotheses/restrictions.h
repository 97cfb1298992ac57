/* Linear restrictions typed in parameter names: "lambda = rho = 0", "2*log(a) + b = 1, x@1963 = x@1964".
 * An expression without "=" is set to 0. Names are matched without regard to spaces, the longest first. */
#ifndef GUSP_HYPOTHESES_RESTRICTIONS_H
#define GUSP_HYPOTHESES_RESTRICTIONS_H

#include "base/pool.h"

/* Independent rows (R, c), each of one entry per name and a constant, which say R theta + c = 0. */
typedef struct {
  int count;
  int redundant; /* typed, but implied by the others */
  double **rows;
} gusp_restrictions;

/* Local. The rows belong to `pool`. Refuses restrictions that contradict each other or restrict nothing. */
gusp_status gusp_restrictions_parse(gusp_context *context, gusp_pool *pool, const char *text, int name_count,
                                    const char *const *names, gusp_restrictions *restrictions);

#endif
