#include "fit/remarks.h"

#include "base/collective.h"
#include <math.h>

static const double edge_margin = 0.02, large_level = 10;

void gusp_remark_on_design(const gusp_problem *problem) {
  const gusp_regression *regression = problem->regression;
  for (int j = 0; j < regression->given.count; j++) {
    const char *name = regression->given.columns[j].name;
    if (regression->fates[j] == GUSP_ABSORBED)
      gusp_note(problem->context, "dropped %s: %s", name,
                problem->system->stage->effect_count ? "the fixed effects absorb it" : "it is zero");
    if (regression->fates[j] == GUSP_COLLINEAR)
      gusp_note(problem->context, "dropped %s: it is collinear with the regressors before it%s", name,
                problem->system->stage->effect_count ? " and the fixed effects" : "");
  }
  gusp_rank rank = problem->system->stage->rank;
  if (rank.error > 0)
    gusp_note(problem->context,
              "the rank of the effects, %lld, is estimated, with a standard deviation of %.2g that the probe "
              "errors include",
              (long long)rank.value, rank.error);
}

/* The error filter leaves such a row a leverage of order rho^2, which Pi and rm's terms divide by. */
gusp_status gusp_remark_on_lone_levels(const gusp_problem *problem) {
  const gusp_stage *stage = problem->system->stage;
  if (!stage->design->error_count || !gusp_estimator_get(problem->engine->spec->estimator)->weigh)
    return GUSP_OK;
  for (int e = stage->unit_effects; e < stage->effect_count; e++) {
    double lone = 0;
    for (gusp_local i = 0; i < stage->effects[e].owned; i++) lone += stage->effects[e].inverse_sizes[i] == 1;
    GUSP_TRY(gusp_sum(problem->context, &lone, 1));
    if (lone > 0)
      gusp_note(
          problem->context,
          "%s has %.0f level%s with one row. Exact traces estimate such a row's variance from almost "
          "nothing, which can make this estimator erratic or leave it no root; --traces stochastic gives "
          "it the overall variance",
          stage->design->effects[e].name, lone, lone == 1 ? "" : "s");
  }
  return GUSP_OK;
}

gusp_status gusp_remark_on_estimate(const gusp_estimate *estimate) {
  gusp_problem *problem = estimate->solver.problem;
  gusp_context *context = problem->context;
  bool inside = true;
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
  while (lost < estimate->roots + estimate->count && lost->failure != gusp_unsettled) lost++;
  if (lost < estimate->roots + estimate->count)
    gusp_note(context, "the search from one start did not settle, so a higher root may have been missed; try "
                       "other values with --start, or more --probes");
  double level =
      fabs(problem->regression->response_mean) / sqrt(problem->regression->squares / problem->freedom);
  if (estimate->solver.estimator == &gusp_estimator_rm && problem->count && level > large_level)
    gusp_note(context,
              "the level of %s is %.0f times sigma, and on an unbalanced panel rm depends on it and loses "
              "precision; --estimator robust does not",
              problem->system->stage->design->response_name, level);
  if (!estimate->solver.estimator->adjusted)
    gusp_note(context,
              "qml is biased by the fixed effects and has no standard errors; it is here for comparison");
  return GUSP_OK;
}
