/* A safeguarded search for one root of a score: scoring steps of bounded length, which saddles repel, then
 * Broyden's updates once the steps are short. It never leaves the bounds or the admissible region. */
#ifndef GUSP_SEARCH_SEARCH_H
#define GUSP_SEARCH_SEARCH_H

#include "search/root.h"

/* Collective. Goes on from root->delta until the root is within `tolerance` standard errors. Not finding one
 * is no error: root->failure says why. */
gusp_status gusp_root_search(const gusp_equations *equations, double tolerance, gusp_root *root);

#endif
