/* One step of a search for a root, as a result records it. */
#ifndef GUSP_SEARCH_STEP_H
#define GUSP_SEARCH_STEP_H

typedef struct {
  int search; /* which search, from 0, took this step */
  int probes; /* 0 for exact traces */
  double *delta;
  double distance; /* estimated distance to the root, in standard errors */
} gusp_search_step;

#endif
