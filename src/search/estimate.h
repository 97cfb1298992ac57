/* What a search for the estimate of delta has found. */
#ifndef GUSP_SEARCH_ESTIMATE_H
#define GUSP_SEARCH_ESTIMATE_H

#include "search/strategy.h"

enum {
  GUSP_MOST_ROOTS = 2 + GUSP_STARTS + 2
}; /* from the closed form, the starts, and the sides of a saddle */

typedef struct {
  gusp_solver solver; /* its score is the last one, at or next to the estimate */
  gusp_strategy strategy;
  gusp_plan plan;
  gusp_root *chosen; /* NULL if there is none, and then `failure` says why; see its `held` */
  const char *failure;
  gusp_root lost; /* the last search that failed */
  int count, earlier_searches;
  gusp_root roots[GUSP_MOST_ROOTS]; /* those of the last look's score, but for the chosen one; some failed */
  double gaps[GUSP_MOST_ROOTS];     /* adjusted log likelihood below the chosen root's */
} gusp_estimate;

#endif
