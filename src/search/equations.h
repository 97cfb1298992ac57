/* All that a search knows of a model: a score, and what each of its coefficients may be. Calls are as
 * collective as the equations' own functions, unless marked. */
#ifndef GUSP_SEARCH_EQUATIONS_H
#define GUSP_SEARCH_EQUATIONS_H

#include "base/pool.h"

/* A score with two basins is searched from a start in each; otherwise all three starts are equal. */
typedef enum { GUSP_START_NEUTRAL, GUSP_START_FIRST_BASIN, GUSP_START_SECOND_BASIN, GUSP_STARTS } gusp_start;

typedef enum { GUSP_LOWER, GUSP_UPPER } gusp_side;

typedef struct {
  double value;      /* may be infinite; the score exists at a finite one */
  bool holds;        /* the coefficient may rest here as an answer, if its score points outward */
  const char *mends; /* what to tell a user whose search ends on this side */
} gusp_bound;

typedef struct gusp_unknown {
  const char *name, *term_name;
  int term;      /* the coefficients of one term differ only in their periods */
  double unit;   /* a change over which the score is far from linear */
  bool relative; /* that change grows with the coefficient's size, as for a ratio of variances */
  bool suspect;  /* its score may have a false root, even where the others have one basin */
  double stride; /* the longest step, in such changes */
  double start[GUSP_STARTS];
  gusp_bound bound[2];                   /* by side */
  int region;                            /* from 1, that which `margin` checks it in; 0 for none */
  const struct gusp_unknown *multiplier; /* if not NULL: while that one is zero, this one does nothing */
} gusp_unknown;

typedef struct {
  gusp_context *context;
  int count, regions;
  const gusp_unknown *unknowns;
  void *user;
  gusp_status (*score)(void *user, const double *delta, double *score);
  /* A positive definite stand-in for minus the score's derivative; only asked for where the score just was.
   */
  gusp_status (*information)(void *user, const double *delta, double *information);
  /* The score's derivative along `count` directions (rows; NULL for the axes), a row for each. */
  gusp_status (*derive)(void *user, const double *delta, int count, const double *directions,
                        double *derivatives);
  /* How far a region's coefficients are from its edge: 1 at the origin, and negative outside. */
  gusp_status (*margin)(void *user, const double *delta, int region, double *margin);
  void (*report)(void *user, const double *delta, double distance); /* may be NULL */
} gusp_equations;

/* Local. The unknown's unit at this value. */
double gusp_unknown_scale(const gusp_unknown *unknown, double value);

/* Local. The largest part of a move from `delta`, in the coefficients' scales there. */
double gusp_equations_length(const gusp_equations *equations, const double *delta, const double *move);

/* Whether `delta` is within its bounds, and keeps more than this margin in every region. */
gusp_status gusp_equations_admit(const gusp_equations *equations, const double *delta, double least,
                                 bool *admitted);

/* How far one coefficient can go to one side of an admitted `delta`, to about four digits; may be infinite.
 */
gusp_status gusp_equations_limit(const gusp_equations *equations, const double *delta, int coefficient,
                                 gusp_side side, double *limit);

/* The integral of the score along the line from one point to another: the gain in its likelihood. */
gusp_status gusp_equations_gain(const gusp_equations *equations, const double *from, const double *to,
                                double *gain);

#endif
