/* A root of a score, or the point where a search for one stands. Calls are collective unless marked. */
#ifndef GUSP_SEARCH_ROOT_H
#define GUSP_SEARCH_ROOT_H

#include "search/equations.h"

/* One lucky step says little, so no step is expected to leave less than this share of the distance. */
#define GUSP_BEST_CONTRACTION 0.1

typedef struct {
  int count;
  double *delta;
  bool *held;                      /* at a bound, or without effect: the others solve their own equations */
  double *information, *std_error; /* the last one taken, and what it implies; infinite where held */
  double *slope;                   /* about minus the score's derivative, if has_slope */
  bool has_slope;
  double contraction;  /* the share of the distance that a step is expected to leave */
  const char *failure; /* NULL at a root */
  int edge;            /* after gusp_at_edge: the coefficient that ran into it, */
  gusp_side edge_side; /* and on which side */
  double *escape;      /* after gusp_saddle: a direction in which the likelihood rises both ways */
} gusp_root;

/* The failures that callers tell apart. An unsettled search ran out of steps, perhaps around a root. */
extern const char gusp_unsettled[], gusp_at_edge[], gusp_saddle[];

/* Local. A search that stands at `start`. */
gusp_status gusp_root_new(gusp_context *context, gusp_pool *pool, int count, const double *start,
                          gusp_root *root);

/* Local. Copies a matrix, but for the rows and columns of held coefficients, which get only this diagonal. */
void gusp_isolate_held(int count, const bool *held, double diagonal, const double *matrix, double *isolated);

/* The inverse of the block of the free coefficients, with zeros for the held ones. */
gusp_status gusp_invert_free(gusp_context *context, int count, const bool *held, const double *matrix,
                             double *inverse, bool *regular);

/* Takes root->information as the slope, and sets the standard errors; a singular one is a failure. */
gusp_status gusp_root_inform(const gusp_equations *equations, gusp_root *root);

/* Local. The largest difference in a coefficient, in standard errors. */
double gusp_roots_separation(const gusp_root *first, const gusp_root *second);

#endif
