#include "fit/remarks.h"

#include "base/collective.h"
#include "base/dense.h"
#include <math.h>

static const double edge_margin = 0.02, large_level = 10, notable_autocorrelation = 0.05;

/* With this many, a test at 5% already rejects about 8% of true hypotheses. */
static const double enough_rows = 10;

void gusp_remark_on_design(const gusp_problem *problem) {
  const gusp_basis *basis = &problem->regression->basis;
  for (int j = 0; j < basis->given.count; j++) {
    const char *name = basis->given.columns[j].name;
    if (basis->fates[j] == GUSP_ABSORBED)
      gusp_note(problem->context, "dropped %s: %s", name,
                problem->system->stage->fixed_count ? "the fixed effects absorb it" : "it is zero");
    if (basis->fates[j] == GUSP_COLLINEAR)
      gusp_note(problem->context, "dropped %s: it is collinear with the regressors before it%s", name,
                problem->system->stage->fixed_count ? " and the fixed effects" : "");
  }
  gusp_rank rank = problem->system->rank;
  if (rank.error > 0)
    gusp_note(problem->context,
              "the rank of the effects, %lld, is estimated, with a standard deviation of %.2g that the probe "
              "errors include",
              (long long)rank.value, rank.error);
}

static void remark_on_bounds(const gusp_estimate *estimate) {
  const gusp_system *system = estimate->solver.problem->system;
  for (int a = 0; a < system->count; a++)
    if (estimate->chosen->held[a] && system->coefficients[a].family->when_held)
      gusp_note(system->context, "%s %s", system->coefficients[a].name,
                system->coefficients[a].family->when_held);
}

gusp_status gusp_remark_on_estimate(const gusp_estimate *estimate) {
  gusp_problem *problem = estimate->solver.problem;
  gusp_context *context = problem->context;
  bool inside = true;
  remark_on_bounds(estimate);
  GUSP_TRY(gusp_solver_admits(&estimate->solver, estimate->chosen->delta, edge_margin, &inside));
  if (!inside)
    gusp_note(context, "the estimate lies at the edge of the admissible region, where normal approximations "
                       "are poor; check the weights and the model");
  for (const gusp_root *root = estimate->roots; root < estimate->roots + estimate->count; root++)
    if (!root->failure && root != estimate->chosen)
      gusp_note(
          context,
          "the equations have another root, lower by %.3g in adjusted log likelihood; --start leads to it",
          estimate->gaps[root - estimate->roots]);
  const gusp_root *lost = estimate->roots;
  while (lost < estimate->roots + estimate->count && lost->failure != gusp_unsettled &&
         lost->failure != gusp_saddle)
    lost++;
  if (lost < estimate->roots + estimate->count)
    gusp_note(
        context,
        "the search from one start did not settle at a maximum, so a higher root may have been missed; try "
        "other values with --start, or more --probes");
  double level = fabs(problem->regression->basis.response_mean) /
                 sqrt(problem->regression->last.squares / problem->freedom);
  if (estimate->solver.estimator == &gusp_estimator_rm && problem->count && level > large_level)
    gusp_note(context,
              "the level of %s is %.0f times sigma, and on an unbalanced panel rm depends on it and loses "
              "precision; --estimator robust does not",
              problem->system->stage->design->response_name, level);
  if (estimate->plan.refinements == GUSP_MOST_REFINEMENTS && !estimate->plan.exact)
    gusp_note(
        context,
        "the effects leave some rows too little for probes to settle their variances, so the estimates may "
        "differ from those of --traces exact by more than the probe error; compare them with --estimator m");
  if (!estimate->solver.estimator->adjusted)
    gusp_note(context,
              "qml is biased by the fixed effects and has no standard errors; it is here for comparison");
  return GUSP_OK;
}

/* A slope's estimate is a weighted sum a'v of the errors, and its robust variance has about (sum of a^2)^2 /
 * (sum of a^4) degrees of freedom (Satterthwaite 1946). */
static gusp_status count_support(const gusp_point *point, const double *weights, double *a, double *rows) {
  const gusp_space *space = point->system->space;
  int count = point->regressors.count;
  double sums[2] = {0, 0};
  gusp_block_zero(gusp_vector(space, a));
  gusp_vectors_add(space, 1 / sqrt(gusp_dense_dot(count, weights, weights)), count, weights,
                   point->regressors.rows, a);
  for (gusp_local row = 0; row < space->rows; row++) {
    double square = a[row] * a[row];
    sums[0] += square, sums[1] += square * square;
  }
  GUSP_TRY(gusp_sum(space->context, sums, 2));
  *rows = sums[0] * sums[0] / sums[1];
  return GUSP_OK;
}

gusp_status gusp_remark_on_support(const gusp_point *point) {
  enum { MOST_NAMED = 8 };
  gusp_context *context = point->system->context;
  if (!gusp_estimator_get(point->problem->engine->spec->estimator)->robust) return GUSP_OK;
  GUSP_SCOPE(scratch);
  int count = point->regressors.count, weak = 0;
  double *weights, *a, rows = 0;
  bool regular = true;
  GUSP_NEW(context, &scratch, weights, count * count);
  GUSP_TRY(gusp_vector_new(point->system->space, &scratch, &a));
  GUSP_TRY(gusp_dense_invert(context, count, point->solution->gram, weights, &regular));
  GUSP_TRY(gusp_dense_solve_upper(context, count, count, point->basis->triangle, count, weights));
  for (int j = 0; j < count; j++) {
    GUSP_TRY(count_support(point, weights + (ptrdiff_t)j * count, a, &rows));
    if (rows < enough_rows && weak++ < MOST_NAMED)
      gusp_note(
          context,
          "the robust standard error of %s rests on very few rows (in effect %.1f), and is likely to be "
          "too small; compare it with that of --estimator m",
          gusp_basis_column(point->basis, j)->name, rows);
  }
  if (weak > MOST_NAMED) gusp_note(context, "so do those of %d more regressors", weak - MOST_NAMED);
  return GUSP_OK;
}

void gusp_remark_on_autocorrelation(gusp_context *context, const gusp_result *result) {
  bool random = false;
  for (int e = 0; e < result->design->effect_count; e++) random |= result->design->effects[e].is_random;
  double gap = fabs(result->autocorrelation.estimate - result->autocorrelation.expected);
  if (result->spec.cluster || result->spec.ar1 || !(gap > notable_autocorrelation) ||
      gap <= 3 / sqrt((double)result->design->panel->total_rows))
    return;
  gusp_note(context,
            "the residuals have an autocorrelation of %.2f within units, where independent errors would give "
            "%.2f, so these standard errors cannot be "
            "trusted; use %s--ar1",
            result->autocorrelation.estimate, result->autocorrelation.expected,
            random ? "" : "--cluster with the unit's column or a wider one, or ");
}
