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
  gusp_journal *journal; /* which engines on other designs may share */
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
  double signal[GUSP_MAX_TERMS]; /* per term of A: the norm of Q W y at delta = 0 */
  const char *unidentified;      /* why no data could determine a coefficient, or NULL */
  double *anchor;                /* where a search with a single set last evaluated the score */
  double *spectra;               /* per term: the extremes of its matrix's real eigenvalues, once known */
} gusp_problem;

/* Collective. `engine` must not move. Without a `journal` it opens the one of the spec. */
gusp_status gusp_engine_open(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                             gusp_journal *journal, gusp_engine *engine);

/* Collective. */
gusp_status gusp_problem_open(gusp_engine *engine, gusp_pool *pool, int number, const gusp_terms *terms,
                              gusp_regressors regressors, gusp_problem *problem);

/* With so many rows that count, a single set of probes is good enough to steer by. */
enum { GUSP_ENOUGH_WEIGHTY_ROWS = 2000 };

static inline bool gusp_problem_averages_out(const gusp_problem *problem) {
  return problem->large && problem->weighty_rows >= GUSP_ENOUGH_WEIGHTY_ROWS;
}

/* Local. Whether Pi0 (variances.h) is good enough to steer by, and for a variance: so where the units'
 * dummies, barely filtered, are nearly all that is absorbed. */
bool gusp_problem_needs_no_refinement(const gusp_problem *problem);

/* Local. A stochastic plan, with the solvers' tolerance that N calls for; or the exact one. */
gusp_plan gusp_problem_plan(const gusp_problem *problem, int colours, int sets);
gusp_plan gusp_exact_plan(void);

/* Local. */
gusp_journal_key gusp_problem_key(const gusp_problem *problem, gusp_step_kind kind, int variant,
                                  gusp_plan plan, const double *delta);

#endif
