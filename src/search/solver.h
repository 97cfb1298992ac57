/* A problem as equations to search. This is where the search meets src/estimate: the other files see
 * only what is declared here. Calls are collective unless marked. */
#ifndef GUSP_SEARCH_SOLVER_H
#define GUSP_SEARCH_SOLVER_H

#include "estimate/score.h"
#include "search/root.h"
#include "search/step.h"

enum { GUSP_MOST_RECORDED_STEPS = 400 };

/* What the strategy is decided from. */
typedef struct {
  const gusp_spec *spec;
  double rows;
  double weighty_rows; /* those that count in the estimator's score */
  bool large;          /* worth searching with fewer probes than the answer needs */
  bool averages_out;   /* a single set of probes is good enough to steer by */
  bool is_guide;       /* the estimator is `m`, whose score guides all the others */
  bool derives;        /* its variance needs the score's derivative along every axis */
  bool links_periods; /* then colours cannot keep all near levels apart, and one pair may rule the probe error
                       */
  double coherence;   /* about what scattered probes would divide the probes' variance by */
  bool has_closed_form;
  bool closed_form_is_close; /* it leaves nothing of the model out; else its roots are only starts */
} gusp_traits;

typedef struct {
  gusp_problem *problem;
  gusp_traits traits;
  gusp_unknown *unknowns;
  gusp_equations equations; /* those of `estimator`, evaluated by `plan` */
  const gusp_estimator *estimator;
  gusp_plan plan;
  gusp_score score;         /* the last one */
  double seconds_per_probe; /* of the last score that was not on file */
  char round[96];           /* why probes were added, for the lines of progress */
  int search, step_count;   /* the number of the search under way, and the steps of all */
  gusp_search_step *steps;
} gusp_solver;

typedef enum { GUSP_GUIDE_SCORE, GUSP_OWN_SCORE } gusp_score_kind;

/* Local. `solver` must not move. */
gusp_status gusp_solver_open(gusp_problem *problem, gusp_pool *pool, gusp_solver *solver);

/* Local. The equations, from now on of this score by this plan. */
const gusp_equations *gusp_solver_use(gusp_solver *solver, gusp_score_kind kind, gusp_plan plan);

/* Local. For a search that has no other basin to leap into. */
void gusp_solver_lengthen_strides(gusp_solver *solver);

/* Equations close to the guide's that cost nothing, with one coefficient for each term; owned by `pool`. Only
 * with traits.has_closed_form, and before any score. */
gusp_status gusp_solver_closed_form(gusp_solver *solver, gusp_pool *pool, gusp_equations *equations);

/* Whether every region keeps more than this margin. */
gusp_status gusp_solver_admits(const gusp_solver *solver, const double *delta, double least,
                               bool *admissible);

/* Local. A plan of these many colours and sets; no colours mean exact traces. */
gusp_plan gusp_solver_plan(const gusp_solver *solver, int colours, int sets);

/* Local. The probes of a plan, as the user counts them; 0 for the exact one. */
int gusp_plan_probes(gusp_plan plan);

#endif
