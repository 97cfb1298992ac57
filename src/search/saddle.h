/* A root counts only if the score leads back to it: every eigenvalue of the score's derivative in the free
 * coefficients has a negative real part. */
#ifndef GUSP_SEARCH_SADDLE_H
#define GUSP_SEARCH_SADDLE_H

#include "search/root.h"

/* Collective. Checks at most `most` directions, those of least information. At a saddle root->failure is
 * gusp_saddle. In `one_basin` only the suspect coefficients are checked. */
gusp_status gusp_root_verify(const gusp_equations *equations, int most, bool one_basin, gusp_root *root);

#endif
