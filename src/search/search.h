/* A safeguarded search for one root of a score: scoring steps of bounded length, which saddles repel, then
 * Broyden's updates once the steps are short. It never leaves the admissible region. */
#ifndef GUSP_SEARCH_SEARCH_H
#define GUSP_SEARCH_SEARCH_H

#include "system/system.h"

typedef struct {
  gusp_context *context;
  int count;
  const gusp_coefficient *coefficients;
  double longest_step; /* in each coefficient's unit */
  void *user;
  gusp_status (*score)(void *user, const double *delta, double *score);
  gusp_status (*information)(void *user, const double *delta, double *information);
  gusp_status (*margin)(void *user, const double *delta, bool lag, double *margin);
  void (*report)(void *user, const double *delta, double distance); /* may be NULL */
} gusp_equations;

/* One lucky step says little, so no step is expected to leave less than this share of the distance. */
#define GUSP_BEST_CONTRACTION 0.1

typedef struct {
  double *delta;
  double *information, *std_error; /* the last one taken, and what it implies */
  double *slope;                   /* about minus the score's derivative, if has_slope */
  bool has_slope;
  double contraction;  /* the share of the distance that a step is expected to leave */
  const char *failure; /* NULL at a root */
} gusp_root;

/* The failure of a search that ran out of steps inside the region, perhaps around a root. */
extern const char gusp_unsettled[];

/* Local. */
gusp_status gusp_root_new(gusp_context *context, gusp_pool *pool, int count, gusp_root *root);

/* Local. Takes root->information as the slope, and sets the standard errors; a singular one is a failure. */
gusp_status gusp_root_inform(gusp_context *context, int count, gusp_root *root);

/* As collective as the equations. Goes on from root->delta until the root is within `tolerance` standard
 * errors. Not finding one is no error: root->failure says why. */
gusp_status gusp_root_search(const gusp_equations *equations, double tolerance, gusp_root *root);

#endif
