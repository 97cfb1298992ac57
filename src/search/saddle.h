/* A root counts only if the score leads back to it: every eigenvalue of the score's derivative in the free
 * coefficients has a negative real part. */
#ifndef GUSP_SEARCH_SADDLE_H
#define GUSP_SEARCH_SADDLE_H

#include "search/root.h"

/* Collective. Checks at most `most` directions, those of least information. At a saddle root->failure is
 * gusp_saddle. */
gusp_status gusp_root_verify(const gusp_equations *equations, int most, gusp_root *root);

#endif
