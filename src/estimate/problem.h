/* One model on one design: what the scores, the search and the variance share. */
#ifndef GUSP_ESTIMATE_PROBLEM_H
#define GUSP_ESTIMATE_PROBLEM_H

#include "checkpoint/journal.h"
#include "estimate/regression.h"

/* What outlasts a problem: a score test sets up a second one on the same data. */
typedef struct {
  const gusp_spec *spec;
  gusp_stage *stage;
  gusp_probe_source probes;
  gusp_journal journal;
  gusp_global evaluations;
} gusp_engine;

typedef struct {
  gusp_context *context;
  gusp_engine *engine;
  int number; /* tells the problems of one fit apart in the journal */
  gusp_system *system;
  gusp_regression *regression;
  int count;            /* of delta */
  double rows, freedom; /* N and N1 */
  bool large;           /* worth searching with fewer probes than the answer needs */
  /* Robust estimators weigh rows by their squared residuals, so with heavy tails few rows count. */
  double weighty_rows;
  double signal[GUSP_MAX_TERMS]; /* per lag: the norm of Q W y at delta = 0 */
  const char *unidentified;      /* why no data could determine a coefficient, or NULL */
  double *anchor;                /* where a search with a single set last evaluated the score */
  double *spectra;               /* per term: the extremes of its matrix's real eigenvalues, once known */
} gusp_problem;

/* Collective. `engine` must not move. */
gusp_status gusp_engine_open(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                             gusp_engine *engine);

/* Collective. */
gusp_status gusp_problem_open(gusp_engine *engine, gusp_pool *pool, int number, const gusp_terms *terms,
                              gusp_regressors regressors, gusp_problem *problem);

/* Local. Strong dependence gathers a trace into few directions, and raises its probes' variance about so
 * much. */
double gusp_problem_spread(const gusp_problem *problem, const double *delta);

/* Local. Whether enough rows count for a single set of probes to steer by; and, at `delta`, to give a
 * derivative or a variance. */
bool gusp_problem_averages_out(const gusp_problem *problem);
bool gusp_problem_averages_out_at(const gusp_problem *problem, const double *delta);

/* Local. A stochastic plan, with the solvers' tolerance that N calls for; or the exact one. */
gusp_plan gusp_problem_plan(const gusp_problem *problem, int colours, int sets);
gusp_plan gusp_exact_plan(void);

/* Collective. Brings the operators and the residuals to `delta`. */
gusp_status gusp_problem_move(gusp_problem *problem, gusp_plan plan, const double *delta);

/* Local. */
gusp_journal_key gusp_problem_key(const gusp_problem *problem, gusp_step_kind kind, int variant,
                                  gusp_plan plan, const double *delta);

/* Collective. How far the lag or the error filter is from the edge of the admissible region: 1 less the
 * largest real eigenvalue of S, or a lower bound on that where it is above 0.1. */
gusp_status gusp_problem_margin(gusp_problem *problem, const double *delta, bool lag, double *margin);

#endif
