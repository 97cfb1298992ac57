/* The vectors c in the scores c'v + v'L v (forms.h). */
#ifndef GUSP_INFERENCE_LINEAR_PARTS_H
#define GUSP_INFERENCE_LINEAR_PARTS_H

#include "inference/forms.h"
#include "inference/moments.h"

/* Collective. One for each parameter: Q B X for beta; in A, Q Fbar B eta with eta = X beta + D phi over the
 * fixed effects; and zero for the others. Where a correction holds the errors, its shift adds -Q diag(g)
 * times what they stand beside. */
gusp_status gusp_linear_parts(const gusp_forms *forms, gusp_pool *pool, const gusp_moments *moments,
                              gusp_residuals *c);

#endif
