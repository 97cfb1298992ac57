#include "model/compatibility.h"

gusp_status gusp_compatibility_check(gusp_context *context, const gusp_spec *spec,
                                     const gusp_formula *formula, gusp_data_traits data) {
  bool random = false, dynamic = formula->response_lag_count > 0, mess = spec->model == GUSP_MODEL_MESS,
       rm = spec->estimator == GUSP_ESTIMATOR_RM, filtered = spec->random_form != GUSP_RANDOM_PLAIN;
  for (int e = 0; e < formula->effect_count; e++) random |= formula->effects[e].random;
  const struct {
    bool applies;
    const char *reason;
  } refusals[] = {
      {random && spec->cluster, "--cluster cannot go with random effects, for which there is no theory of "
                                "clustered errors yet; make the "
                                "effects fixed, or add random() of the clusters in its place"},
      {spec->cluster && spec->estimator != GUSP_ESTIMATOR_ROBUST,
       "--cluster needs the robust estimator: the terms of the scores of m, rm and qml have no zero mean "
       "within a "
       "cluster; leave out --estimator"},
      {random && spec->estimator != GUSP_ESTIMATOR_M,
       "random effects need the estimator m: there is no theory yet for the others; leave out --estimator, "
       "or make "
       "the effects fixed"},
      {dynamic && data.lasting_random_effect, "a random effect that spans several periods cannot go with a "
                                              "time lag of the response, since the first "
                                              "period depends on the effect; make it fixed"},
      {dynamic && mess, "--model mess is not defined with a time lag of the response; use --model sar"},
      {dynamic && spec->ar1, "--ar1 cannot go with a time lag of the response, since the first period then "
                             "depends on the errors; in its "
                             "place add one more lag of every term, the regressors and W(y) too"},
      {rm && formula->has_time_lags, "--estimator rm is not defined with time lags; use robust"},
      {rm && spec->ar1, "--estimator rm is not defined with --ar1; use robust"},
      {rm && data.unobserved_rows,
       "--estimator rm is not defined with the unobserved rows of --missing keep or fill; use robust"},
      {spec->estimator == GUSP_ESTIMATOR_QML && data.unobserved_rows,
       "--estimator qml is not defined with the unobserved rows of --missing keep or fill; use m"},
      {mess && spec->missing == GUSP_MISSING_FILL, "--missing fill cannot go with --model mess, under which "
                                                   "a row that lacks both its response and a regressor "
                                                   "is absent; use --missing keep, or --model sar"},
      {spec->ar1 && data.one_period, "--ar1 needs two periods or more; leave it out"},
      {spec->hausman && !random, "--hausman tests random effects against fixed ones; name one in the "
                                 "formula, as in | random(id) + year"},
      {filtered && (!random || data.no_random_unit_effect),
       "--random-effects gives the spatial form of a random effect of the unit; name that in the formula, as "
       "in "
       "| random(id) + year"},
      {spec->random_form == GUSP_RANDOM_KKP && (!spec->error_count || data.first_error_varies),
       "--random-effects kkp gives the effects the errors' rho, so it needs one constant rho; name --error "
       "and do "
       "not vary it, or use general"},
      {filtered && !spec->lag_count && !spec->error_count,
       "--random-effects general needs weights to link the effects; name --error or --lag"},
      {filtered && data.moving_weights, "--random-effects kkp and general link the effects by one matrix, "
                                        "which is not defined for weights that "
                                        "change by period; use plain, or constant weights"}};
  for (int i = 0; i < GUSP_COUNT(refusals); i++)
    if (refusals[i].applies) return GUSP_FAIL(context, GUSP_INPUT, "%s", refusals[i].reason);
  return GUSP_OK;
}
