#include "search/strategy.h"

#include <math.h>

enum {
  FIRST_COLOURS = 16,  /* one block of the widest kernel; on most weights it meets the default tolerance */
  SCOUT_COLOURS = 4,   /* the narrowest block: enough to find a basin where rows are many */
  FIRST_SETS = 2,      /* the fewest that show their own error */
  THOROUGH_SETS = 4,   /* near an edge, the error of fewer can outweigh a small panel's score */
  MOST_PROBES = 8192,  /* beyond this a user should choose the cost, by --probes */
  COSTLY_ROWS = 50000, /* from here a score takes longer than starting the program, so each one counts */
  CHECKED_WHEN_SMALL = 24, /* directions, at two scores each; a saddle lies along one of little information */
  CHECKED_WHEN_LARGE = 4
};

/* The estimate's distance from the root, in standard errors. With probes it is a share of the probe
 * tolerance, up to a limit: unseen beside the probe error where scores are cheap, and small beside it where
 * they are costly. Single precision resolves no less than the finest. */
static const double exact_tolerance = 1e-6, finest_tolerance = 1e-3;
static const double cheap_share = 0.2, cheap_limit = 0.002, costly_share = 0.4, costly_limit = 0.02;

/* The distances at which the earlier stages end. A small panel's roots can be a standard error apart. A large
 * one's are many, and each stage's probes move them by about this much again. */
static const double small_scout_tolerance = 0.02, large_scout_tolerance = 1, large_steer_tolerance = 0.5;

/* A step errs by its length squared, and standard errors shrink as the root of the rows. So beyond these rows
 * a steering step is trusted over more of them; up to twice as many, which keeps repeated roots in sight. */
static const double far_reach_rows = 250000, farthest_reach = 2;

/* Factors on the solvers' tolerance while the root is only being approached, and the most that leaves a score
 * smooth enough for that. */
static const double scout_looseness = 200, steer_looseness = 20, loosest = 4e-3;

/* Where fewer than this share of the rows count, the probes' error in the derivative does not average out. */
static const double lopsided_share = 1.0 / 8;

/* Doubling the colours divides the probe error by about this much at best; a larger excess quadruples them.
 */
static const double most_gain_of_doubling = 2.5;

/* Scattered probes cost about half as much again, so they must gain more than this. */
static const double least_coherence = 2.5;

/* The error falls as the root of the sets, and is itself noisy: ask for a fifth more. */
static const double spare_sets = 1.2;

double gusp_strategy_tolerance(const gusp_strategy *strategy, gusp_plan plan) {
  return plan.exact ? exact_tolerance : strategy->tolerance;
}

static double choose_tolerance(const gusp_traits *traits) {
  double wanted = traits->spec->probe_tolerance;
  double allowed = traits->rows >= COSTLY_ROWS ? fmin(costly_share * wanted, costly_limit)
                                               : fmin(cheap_share * wanted, cheap_limit);
  return fmax(allowed, finest_tolerance);
}

/* As few sets as hold the probes, in pairs. */
static gusp_plan plan_of_probes(const gusp_solver *solver, int probes) {
  int sets = 2 * ((probes + 2 * GUSP_MAX_COLOURS - 1) / (2 * GUSP_MAX_COLOURS));
  return gusp_solver_plan(solver, (probes + sets - 1) / sets, sets);
}

static gusp_plan choose_last_plan(const gusp_solver *solver, bool exact) {
  const gusp_traits *traits = &solver->traits;
  if (exact) return gusp_solver_plan(solver, 0, 0);
  if (traits->spec->probes) return plan_of_probes(solver, traits->spec->probes);
  bool lopsided = traits->weighty_rows < lopsided_share * traits->rows && !traits->averages_out;
  return gusp_solver_plan(solver, lopsided ? GUSP_MAX_COLOURS : FIRST_COLOURS,
                          traits->links_periods && traits->rows < COSTLY_ROWS ? THOROUGH_SETS : FIRST_SETS);
}

static gusp_look quick_look(const gusp_solver *solver, const gusp_strategy *strategy, gusp_plan last) {
  const gusp_traits *traits = &solver->traits;
  gusp_plan single = gusp_solver_plan(solver, FIRST_COLOURS, 1);
  gusp_look look = {.score = GUSP_GUIDE_SCORE,
                    .closed_form = traits->has_closed_form && !traits->spec->start,
                    .scout = {single, small_scout_tolerance},
                    .compare = {last, gusp_strategy_tolerance(strategy, last)},
                    .last = last};
  if (traits->large) {
    look.asks_at_zero = true;
    look.scout.plan.colours = SCOUT_COLOURS;
    look.scout.plan.tolerance = fmin(scout_looseness * single.tolerance, loosest);
    look.scout.tolerance = large_scout_tolerance;
    look.compare = (gusp_effort){single, large_steer_tolerance};
  }
  look.steer = look.compare;
  if (traits->rows >= COSTLY_ROWS) look.steer.plan.tolerance *= steer_looseness;
  look.steer.tolerance *= fmin(fmax(sqrt(sqrt(traits->rows / far_reach_rows)), 1), farthest_reach);
  return look;
}

/* The estimator may have a root where the guide has none, and few probes can lose a faint one. */
static gusp_look thorough_look(const gusp_solver *solver, const gusp_look *quick) {
  gusp_look look = {
      .score = GUSP_OWN_SCORE, .every_start = true, .compare = quick->compare, .last = quick->last};
  if (!solver->traits.large && !look.last.exact && !solver->traits.spec->probes)
    look.last = look.compare.plan = gusp_solver_plan(solver, GUSP_MAX_COLOURS, THOROUGH_SETS);
  look.scout = (gusp_effort){look.compare.plan, quick->scout.tolerance};
  look.steer = look.compare;
  return look;
}

gusp_strategy gusp_strategy_decide(const gusp_solver *solver, bool exact) {
  const gusp_traits *traits = &solver->traits;
  int checked = traits->large ? CHECKED_WHEN_LARGE : CHECKED_WHEN_SMALL;
  gusp_strategy strategy = {
      .checked = {[GUSP_GUIDE_SCORE] = checked,
                  [GUSP_OWN_SCORE] = traits->derives ? solver->equations.count : checked},
      .check_early = traits->averages_out && !exact,
      .tolerance = choose_tolerance(traits)};
  strategy.looks[0] = quick_look(solver, &strategy, choose_last_plan(solver, exact));
  strategy.looks[1] = thorough_look(solver, &strategy.looks[0]);
  return strategy;
}

/* First the probes are scattered. Then more colours help most, up to where colouring costs more than it
 * gives; then more sets. */
bool gusp_strategy_raise(const gusp_solver *solver, double excess, gusp_plan *plan) {
  if (plan->exact || solver->traits.spec->probes || gusp_plan_probes(*plan) >= MOST_PROBES) return false;
  if (!plan->scattered && solver->traits.coherence > least_coherence) {
    plan->scattered = true;
    excess /= sqrt(solver->traits.coherence / spare_sets);
    if (excess <= 1) return true;
  }
  if (plan->colours < GUSP_MAX_COLOURS) {
    plan->colours = GUSP_MIN(plan->colours * (excess > most_gain_of_doubling ? 4 : 2), GUSP_MAX_COLOURS);
  } else {
    double pairs = ceil(spare_sets / 2 * plan->sets * excess * excess);
    plan->sets = 2 * (int)fmin(pairs, MOST_PROBES / 2.0 / plan->colours);
  }
  bool exact_is_cheaper = plan->sets > FIRST_SETS && gusp_plan_probes(*plan) >= solver->traits.rows;
  if (exact_is_cheaper) *plan = gusp_solver_plan(solver, 0, 0);
  return true;
}
