/* How much effort each part of the search gets. All of it is decided here, before the first score, from the
 * problem's traits. docs/internals.md gives the overview. Calls are local. */
#ifndef GUSP_SEARCH_STRATEGY_H
#define GUSP_SEARCH_STRATEGY_H

#include "search/solver.h"

/* A score, and how near its root to come, in standard errors. */
typedef struct {
  gusp_plan plan;
  double tolerance;
} gusp_effort;

/* One way from the starts to the estimate. */
typedef struct {
  gusp_score_kind score; /* in which to look for roots; the last steps are always in the estimator's own */
  bool closed_form;      /* try that before the starts */
  bool asks_at_zero;     /* whether there are two basins; else it takes them as given */
  bool every_start;      /* the neutral one too, where there are two basins */
  gusp_effort scout;     /* from a start into its basin */
  gusp_effort steer;     /* on to the basin's root */
  gusp_effort compare;   /* to check the roots, and to rank them */
  gusp_plan last;        /* the plan of the estimate, until its probe error asks for more */
} gusp_look;

enum { GUSP_LOOKS = 2 };

typedef struct {
  gusp_look looks[GUSP_LOOKS]; /* the thorough one follows only if the quick one finds no root */
  int checked[2];              /* directions checked for a saddle, by kind of score */
  bool check_early;            /* check the estimator's own root before its costly steps, not after them */
  double tolerance;            /* of the estimate, with probes */
} gusp_strategy;

gusp_strategy gusp_strategy_decide(const gusp_solver *solver, bool exact);

/* How near the root of this plan the estimate must be, in standard errors. */
double gusp_strategy_tolerance(const gusp_strategy *strategy, gusp_plan plan);

/* The plan to try when the probe error is too large by the factor `excess`; false if there is none. */
bool gusp_strategy_raise(const gusp_solver *solver, double excess, gusp_plan *plan);

#endif
