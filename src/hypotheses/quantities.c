#include "hypotheses/quantities.h"

#include "base/dense.h"
#include <string.h>

enum { DIRECT, INDIRECT, TOTAL, IMPACT_KINDS };

static const char *const impact_names[IMPACT_KINDS] = {"direct", "indirect", "total"};
static const char long_run[] = "long_run_";

static gusp_quantity *add(gusp_quantities *quantities, gusp_quantity quantity) {
  quantities->items[quantities->count] = quantity;
  return &quantities->items[quantities->count++];
}

static gusp_status name_impact(gusp_context *context, gusp_pool *pool, const char *horizon, int kind,
                               const char *name, gusp_quantity *quantity) {
  quantity->is_impact = true;
  GUSP_TEXT(context, pool, quantity->name, "%s%s(%s)", horizon, impact_names[kind], name);
  return GUSP_OK;
}

static gusp_quantity *foresee(gusp_quantities *quantities, const char *name) {
  return add(quantities, (gusp_quantity){.name = name, .own = quantities->count, .own_weight = 1});
}

static gusp_status foresee_impacts(gusp_context *context, gusp_pool *pool, const char *horizon,
                                   const char *name, gusp_quantities *quantities) {
  for (int kind = 0; kind < IMPACT_KINDS; kind++)
    GUSP_TRY(name_impact(context, pool, horizon, kind, name, foresee(quantities, NULL)));
  return GUSP_OK;
}

static bool is_first_with_base(const gusp_design *design, int j) {
  const char *base = design->regressors[j].base;
  for (int i = 0; base && i < j; i++)
    if (design->regressors[i].base && !strcmp(design->regressors[i].base, base)) return false;
  return base != NULL;
}

static bool impacts_vary(const gusp_design *design) {
  bool vary = false;
  for (int k = 0; k < design->lag_count; k++) vary = vary || design->lag[k].varies;
  for (int j = 0; j < design->regressor_count; j++) vary = vary || design->regressors[j].regime >= 0;
  return vary;
}

static bool has_long_run(const gusp_design *design) {
  for (int j = 0; j < design->regressor_count; j++)
    for (int i = 0; i < design->regressors[j].path.length; i++)
      if (design->regressors[j].path.step[i] == GUSP_TIME_SHIFT) return true;
  return design->time_lag_count > 0;
}

static bool is_base(const gusp_design *design, const char *name) {
  for (int j = 0; j < design->regressor_count; j++)
    if (design->regressors[j].base && !strcmp(design->regressors[j].base, name)) return true;
  return false;
}

static gusp_status foresee_short_run(gusp_context *context, gusp_pool *pool, const gusp_design *design,
                                     const char *variable, gusp_quantities *quantities) {
  if (!impacts_vary(design)) return foresee_impacts(context, pool, "", variable, quantities);
  for (int regime = 0; regime < design->regimes.count; regime++) {
    const char *name = NULL;
    GUSP_TEXT(context, pool, name, "%s@%s", variable, design->regimes.labels[regime]);
    GUSP_TRY(foresee_impacts(context, pool, "", name, quantities));
  }
  return GUSP_OK;
}

gusp_status gusp_quantities_foresee(gusp_context *context, gusp_pool *pool, const gusp_result *result,
                                    gusp_quantities *quantities) {
  const gusp_design *design = result->design;
  int regimes = impacts_vary(design) ? design->regimes.count : 0, bases = 0;
  for (int j = 0; j < design->regressor_count; j++) bases += is_first_with_base(design, j);
  for (const gusp_variable *variable = design->variables; variable; variable = variable->next) bases++;
  *quantities = (gusp_quantities){0};
  GUSP_NEW(context, pool, quantities->items,
           design->regressor_count + 1 + result->spatial_count + bases * IMPACT_KINDS * (regimes + 2));
  for (int j = 0; j < design->regressor_count; j++) foresee(quantities, design->regressors[j].name);
  if (result->spec.estimator == GUSP_ESTIMATOR_M || result->spec.estimator == GUSP_ESTIMATOR_QML)
    foresee(quantities, "sigma2");
  for (int a = 0; a < result->spatial_count; a++) foresee(quantities, result->spatial_names[a]);
  for (int j = 0; j < design->regressor_count; j++) {
    if (!is_first_with_base(design, j)) continue;
    GUSP_TRY(foresee_short_run(context, pool, design, design->regressors[j].base, quantities));
    if (!regimes && has_long_run(design))
      GUSP_TRY(foresee_impacts(context, pool, long_run, design->regressors[j].base, quantities));
  }
  for (const gusp_variable *variable = design->variables; variable; variable = variable->next)
    if (!is_base(design, variable->name))
      GUSP_TRY(foresee_short_run(context, pool, design, variable->name, quantities));
  quantities->errors = quantities->of_the_data = quantities->count;
  return GUSP_OK;
}

static bool is_marginal(const gusp_result *result, const char *name) {
  for (int i = 0; i < result->marginal_count; i++)
    if (!strcmp(result->marginal_impacts[i].name, name)) return true;
  return false;
}

static gusp_quantity of_parameter(const gusp_result *result, int i) {
  const gusp_parameter *parameter = &result->parameters[i];
  return (gusp_quantity){.name = parameter->name, .value = parameter->estimate, .own = i, .own_weight = 1};
}

static gusp_quantity of_regressor(const gusp_result *result, const char *name) {
  for (int i = 0; i < result->parameter_count; i++)
    if (!strcmp(result->parameters[i].name, name)) return of_parameter(result, i);
  for (int j = 0; j < result->constant_effect_count; j++) {
    const gusp_constant_effect *effect = &result->constant_effects[j];
    if (!strcmp(effect->name, name))
      return (gusp_quantity){.name = name,
                             .value = effect->value.estimate,
                             .gradient = effect->gradient,
                             .own = result->parameter_count + j,
                             .own_weight = 1};
  }
  return (gusp_quantity){.name = name, .dropped = true};
}

static gusp_status collect_impact(gusp_context *context, gusp_pool *pool, const char *horizon,
                                  const gusp_impact *impact, gusp_quantities *quantities) {
  int size = quantities->result->parameter_count, own = quantities->errors++;
  double *difference;
  GUSP_NEW(context, pool, difference, size);
  for (int i = 0; i < size; i++) difference[i] = impact->total_gradient[i] - impact->direct_gradient[i];
  const double values[] = {impact->direct.estimate, impact->indirect.estimate, impact->total.estimate};
  const double *gradients[] = {impact->direct_gradient, difference, impact->total_gradient};
  const double probe_errors[] = {impact->probe_error, -impact->probe_error, 0};
  for (int kind = 0; kind < IMPACT_KINDS; kind++) {
    gusp_quantity quantity = {
        .value = values[kind], .gradient = gradients[kind], .own = own, .own_weight = probe_errors[kind]};
    GUSP_TRY(name_impact(context, pool, horizon, kind, impact->name, add(quantities, quantity)));
  }
  return GUSP_OK;
}

gusp_status gusp_quantities_collect(gusp_context *context, gusp_pool *pool, const gusp_result *result,
                                    gusp_quantities *quantities) {
  const gusp_design *design = result->design;
  int errors = result->parameter_count + result->constant_effect_count;
  *quantities = (gusp_quantities){.result = result, .errors = errors, .of_the_data = errors};
  GUSP_NEW(context, pool, quantities->items,
           design->regressor_count + result->parameter_count +
               IMPACT_KINDS * (result->impact_count + result->marginal_count + result->long_run_count));
  for (int j = 0; j < design->regressor_count; j++)
    add(quantities, of_regressor(result, design->regressors[j].name));
  for (int i = 0; i < result->parameter_count; i++)
    if (result->parameters[i].kind != GUSP_KIND_REGRESSOR) add(quantities, of_parameter(result, i));
  for (int i = 0; i < result->marginal_count; i++)
    GUSP_TRY(collect_impact(context, pool, "", &result->marginal_impacts[i], quantities));
  for (int i = 0; i < result->impact_count; i++) /* a name means the variable, if there is one */
    if (!is_marginal(result, result->impacts[i].name))
      GUSP_TRY(collect_impact(context, pool, "", &result->impacts[i], quantities));
  for (int i = 0; i < result->long_run_count; i++)
    GUSP_TRY(collect_impact(context, pool, long_run, &result->long_run_impacts[i], quantities));
  return GUSP_OK;
}

void gusp_quantities_vary(const gusp_quantities *quantities, const double *form, double *product) {
  const gusp_result *result = quantities->result;
  int size = result->parameter_count, effects = result->constant_effect_count;
  gusp_dense_copy((size_t)quantities->errors, form, product); /* the probes' errors are standardised */
  gusp_dense_multiply(size, 1, size, result->vcov, false, form, true, product);
  for (int j = 0; j < effects; j++)
    product[size + j] = gusp_dense_dot(effects, result->constant_effects[j].own_covariance, form + size);
}
