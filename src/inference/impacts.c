/* A regressor with coefficient beta and Durbin coefficients theta moves y by S = A^-1 (beta I + sum of theta
 * W). Its direct impact is tr S / N and its total one 1'S 1 / N. */
#include "inference/impacts.h"

#include "base/dense.h"
#include "inference/multipliers.h"
#include <math.h>
#include <string.h>

typedef struct {
  const gusp_problem *problem;
  gusp_result *result;
  gusp_multipliers multipliers;
  double *gradient;
  double probe_error; /* of the last figure */
  double worst;       /* probe error, in standard errors */
} impact_table;

static const gusp_regressor *column(const gusp_problem *problem, int j) {
  return &problem->regression->given.columns[problem->regression->source[j]];
}

/* of_direct times the direct impact plus of_total times the total one. */
static gusp_status combine(impact_table *table, const char *base, int regime, double of_direct,
                           double of_total, gusp_figure *figure) {
  const gusp_system *system = table->problem->system;
  const gusp_multipliers *multipliers = &table->multipliers;
  const gusp_result *result = table->result;
  double probe_error = 0, variance = NAN,
         *of_delta = table->gradient + result->parameter_count - system->count;
  memset(table->gradient, 0, (size_t)result->parameter_count * sizeof *table->gradient);
  figure->estimate = 0;
  for (int j = 0; j < table->problem->regression->count; j++) {
    const gusp_regressor *regressor = column(table->problem, j);
    if (!regressor->base || strcmp(regressor->base, base) != 0 ||
        (regressor->regime >= 0 && regressor->regime != regime))
      continue;
    double beta = result->parameters[j].estimate;
    for (int order = 0; order < multipliers->orders; order++) {
      int index = gusp_multiplier_index(multipliers, regressor->matrix + 1, order, regime);
      double multiplier = of_direct * multipliers->direct[index] + of_total * multipliers->total[index];
      if (order) {
        of_delta[system->first_of_term[order - 1] + (system->terms.term[order - 1].varies ? regime : 0)] +=
            beta * multiplier;
        continue;
      }
      table->gradient[j] = multiplier;
      figure->estimate += beta * multiplier;
      probe_error += fabs(beta * of_direct) * sqrt(multipliers->probe_variance[index]);
    }
  }
  if (result->vcov)
    GUSP_TRY(gusp_dense_sandwich(system->context, 1, result->parameter_count, table->gradient, result->vcov,
                                 &variance));
  figure->std_error = result->vcov ? sqrt(fmax(variance, 0) + probe_error * probe_error) : NAN;
  table->probe_error = probe_error;
  if (variance > 0) table->worst = fmax(table->worst, probe_error / sqrt(variance));
  return GUSP_OK;
}

static gusp_status keep_gradient(const impact_table *table, double **kept) {
  gusp_result *result = table->result;
  if (!*kept) GUSP_NEW(table->problem->context, &result->pool, *kept, result->parameter_count);
  gusp_dense_copy((size_t)result->parameter_count, table->gradient, *kept);
  return GUSP_OK;
}

static bool is_first_with_base(const gusp_problem *problem, int j) {
  const char *base = column(problem, j)->base;
  for (int i = 0; base && i < j; i++)
    if (column(problem, i)->base && !strcmp(column(problem, i)->base, base)) return false;
  return base != NULL;
}

static gusp_status fill_table(impact_table *table) {
  const gusp_problem *problem = table->problem;
  gusp_result *result = table->result;
  result->impact_count = 0;
  table->worst = 0;
  for (int j = 0; j < problem->regression->count; j++)
    for (int regime = 0; regime < table->multipliers.regimes && is_first_with_base(problem, j); regime++) {
      gusp_impact *impact = &result->impacts[result->impact_count++];
      const char *base = impact->name = column(problem, j)->base;
      if (table->multipliers.regime)
        GUSP_TEXT(problem->context, &result->pool, impact->name, "%s@%s", base,
                  result->design->regime_labels[regime]);
      GUSP_TRY(combine(table, base, regime, 1, 0, &impact->direct));
      GUSP_TRY(keep_gradient(table, &impact->direct_gradient));
      impact->probe_error = table->probe_error;
      GUSP_TRY(combine(table, base, regime, -1, 1, &impact->indirect));
      GUSP_TRY(combine(table, base, regime, 0, 1, &impact->total));
      GUSP_TRY(keep_gradient(table, &impact->total_gradient));
    }
  return GUSP_OK;
}

gusp_status gusp_find_impacts(gusp_problem *problem, gusp_plan plan, gusp_result *result) {
  enum { MOST_SETS = 32 };
  GUSP_SCOPE(scratch);
  impact_table table = {.problem = problem, .result = result};
  bool by_regime = problem->system->lag_coefficients != problem->system->terms.lag_count;
  for (int j = 0; j < problem->regression->count; j++)
    by_regime = by_regime || column(problem, j)->regime >= 0;
  GUSP_NEW(problem->context, &scratch, table.gradient, result->parameter_count);
  GUSP_NEW(problem->context, &result->pool, result->impacts,
           problem->regression->count * (by_regime ? result->design->regime_count : 1));
  gusp_progress(problem->context, "impacts");
  for (;;) {
    GUSP_TRY(gusp_multipliers_find(problem, &scratch, plan, by_regime, &table.multipliers));
    GUSP_TRY(fill_table(&table));
    if (table.worst <= result->spec.probe_tolerance || result->spec.probes || plan.sets >= MOST_SETS)
      return GUSP_OK;
    if (plan.colours < GUSP_MAX_COLOURS)
      plan.colours *= 2;
    else
      plan.sets *= 4;
  }
}
