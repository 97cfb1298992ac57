/* The search of search.h on a problem's own score, with a record of its steps. Calls are collective unless
 * marked. */
#ifndef GUSP_SEARCH_SOLVER_H
#define GUSP_SEARCH_SOLVER_H

#include "estimate/score.h"
#include "search/search.h"
#include "search/step.h"

enum { GUSP_MOST_RECORDED_STEPS = 400 };

typedef struct {
  gusp_problem *problem;
  const gusp_estimator *estimator;
  gusp_plan plan;
  gusp_score score; /* the last one */
  int search, step_count;
  gusp_search_step *steps;
} gusp_solver;

/* Local. */
gusp_status gusp_solver_open(gusp_problem *problem, gusp_pool *pool, gusp_solver *solver);

/* gusp_root_search with the solver's estimator. */
gusp_status gusp_solver_search(gusp_solver *solver, gusp_plan plan, double tolerance, gusp_root *root);

/* Fails a root unless every eigenvalue of the score's derivative has a negative real part. At a saddle,
 * `escape` gets a direction in which the score leads away. */
gusp_status gusp_solver_verify(gusp_solver *solver, gusp_plan plan, gusp_root *root, double *escape);

/* The integral of the score along the line from one point to another: the gain in adjusted log likelihood. */
gusp_status gusp_solver_gain(gusp_solver *solver, gusp_plan plan, const double *from, const double *to,
                             double *gain);

/* Whether both filters keep at least this margin. */
gusp_status gusp_solver_admits(const gusp_solver *solver, const double *delta, double least,
                               bool *admissible);

/* Local. The probes of a plan, as the user counts them; 0 for the exact one. */
int gusp_plan_probes(gusp_plan plan);

#endif
