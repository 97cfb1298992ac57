/* The roots that one look finds, weeded of repeats and saddles and ranked by their likelihood. Calls are
 * collective. */
#ifndef GUSP_SEARCH_CANDIDATES_H
#define GUSP_SEARCH_CANDIDATES_H

#include "search/estimate.h"

/* Fills the estimate's roots and gaps, and chooses the highest, if there is any. `start` is the user's, or
 * NULL. */
gusp_status gusp_candidates_find(gusp_estimate *estimate, gusp_pool *pool, const gusp_look *look,
                                 const double *start);

/* Moves one of the estimate's roots on. A score that breaks down on the way is its failure, and no error. */
gusp_status gusp_candidate_advance(gusp_estimate *estimate, gusp_score_kind kind, gusp_effort effort,
                                   gusp_root *root);

/* Fails the root if it is a saddle. */
gusp_status gusp_candidate_verify(gusp_estimate *estimate, gusp_score_kind kind, gusp_plan plan,
                                  gusp_root *root);

#endif
