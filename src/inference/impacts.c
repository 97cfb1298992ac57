/* A variable moves y by S = A^-1 (sum of beta_j Z_j), where Z_j is the derivative of column j of X by it: the
 * identity for the variable itself, and W for its Durbin term. Its direct impact is tr S / N and its total
 * one 1'S 1 / N. */
#include "inference/impacts.h"

#include "base/dense.h"
#include "inference/impact_parts.h"
#include <math.h>
#include <string.h>

typedef struct {
  const gusp_point *point;
  gusp_result *result;
  gusp_impact_parts list;
  gusp_multipliers multipliers;
  double *gradient;
  double probe_error; /* of the last figure */
  double worst;       /* probe error, in standard errors */
} impact_table;

static gusp_code first_period(const gusp_multipliers *multipliers, int regime) {
  gusp_code t = 0;
  while (multipliers->regime && multipliers->regime[t] < regime) t++;
  return t;
}

/* of_direct times the direct impact plus of_total times the total one. */
static gusp_status combine(impact_table *table, const char *variable, int regime, double of_direct,
                           double of_total, gusp_figure *figure) {
  const gusp_system *system = table->point->system;
  const gusp_multipliers *multipliers = &table->multipliers;
  const gusp_result *result = table->result;
  double probe_error = 0, variance = NAN,
         *by_delta = table->gradient + result->parameter_count - system->count;
  memset(table->gradient, 0, (size_t)result->parameter_count * sizeof *table->gradient);
  figure->estimate = 0;
  gusp_code period = first_period(multipliers, regime);
  for (const gusp_impact_part *one = table->list.parts; one < table->list.parts + table->list.count; one++) {
    const gusp_regressor *column = gusp_basis_column(table->point->basis, one->column);
    if (strcmp(one->variable, variable) != 0 ||
        (column->regime >= 0 && column->regimes->of[period] != column->regime))
      continue;
    double beta = result->parameters[one->column].estimate;
    int index = gusp_multiplier_index(multipliers, one->source, 0, regime);
    double multiplier = of_direct * multipliers->direct[index] + of_total * multipliers->total[index];
    table->gradient[one->column] += multiplier;
    figure->estimate += beta * multiplier;
    probe_error += fabs(beta * of_direct) * sqrt(multipliers->probe_variance[index]);
    for (int term = 0; term < system->terms.count; term++) {
      int order = gusp_multiplier_order(multipliers, term);
      index = gusp_multiplier_index(multipliers, one->source, order, regime);
      if (order)
        by_delta[gusp_coefficient_at(system, term, period)] +=
            beta * (of_direct * multipliers->direct[index] + of_total * multipliers->total[index]);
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
  if (!*kept) GUSP_NEW(table->point->system->context, &result->pool, *kept, result->parameter_count);
  gusp_dense_copy((size_t)result->parameter_count, table->gradient, *kept);
  return GUSP_OK;
}

static gusp_status fill_impact(impact_table *table, const char *variable, int regime, gusp_impact *impact) {
  gusp_result *result = table->result;
  impact->name = variable;
  if (table->multipliers.regime)
    GUSP_TEXT(table->point->system->context, &result->pool, impact->name, "%s@%s", variable,
              result->design->regimes.labels[regime]);
  GUSP_TRY(combine(table, variable, regime, 1, 0, &impact->direct));
  GUSP_TRY(keep_gradient(table, &impact->direct_gradient));
  impact->probe_error = table->probe_error;
  GUSP_TRY(combine(table, variable, regime, -1, 1, &impact->indirect));
  GUSP_TRY(combine(table, variable, regime, 0, 1, &impact->total));
  return keep_gradient(table, &impact->total_gradient);
}

static gusp_status fill_table(impact_table *table, int *count, gusp_impact *impacts) {
  *count = 0;
  table->worst = 0;
  for (const gusp_impact_part *one = table->list.parts; one < table->list.parts + table->list.count; one++) {

    for (int regime = 0; one->leads && regime < table->multipliers.regimes; regime++)
      GUSP_TRY(fill_impact(table, one->variable, regime, &impacts[(*count)++]));
  }
  return GUSP_OK;
}

static bool anything_varies(const gusp_point *point) {
  bool varies = false;
  for (int a = 0; a < point->system->lag_coefficients; a++) {
    const gusp_term *term = &point->system->terms.term[point->system->coefficients[a].term];
    varies |= term->regimes && term->regimes->count > 1;
  }
  for (int j = 0; j < point->basis->count; j++) varies |= gusp_basis_column(point->basis, j)->regime >= 0;
  return varies;
}

static gusp_status open_table(const gusp_point *point, gusp_pool *pool, const gusp_horizon *horizon,
                              bool by_variable, gusp_result *result, impact_table *table) {
  const gusp_regimes *regimes =
      anything_varies(point) ? &result->design->regimes : &(gusp_regimes){.count = 1};
  *table = (impact_table){.point = point, .result = result};
  GUSP_NEW(point->system->context, pool, table->gradient, result->parameter_count);
  GUSP_TRY(by_variable ? gusp_parts_by_variable(point, pool, &table->list)
                       : gusp_parts_by_term(point, pool, horizon->long_run, &table->list));
  table->multipliers = (gusp_multipliers){.horizon = horizon,
                                          .variant = 1 + horizon->long_run + 2 * by_variable,
                                          .source_count = table->list.source_count,
                                          .sources = table->list.sources,
                                          .regimes = regimes->count,
                                          .regime = regimes->of};
  return GUSP_OK;
}

/* Starts from the estimate's probes, and takes more while the impacts' probe errors are above the tolerance.
 */
static gusp_status tabulate(impact_table *table, int *count, gusp_impact **impacts) {
  enum { MOST_SETS = 32 };
  gusp_problem *problem = table->point->problem;
  const gusp_spec *spec = &table->result->spec;
  GUSP_SCOPE(scratch);
  GUSP_NEW(problem->context, &table->result->pool, *impacts, table->list.count * table->multipliers.regimes);
  gusp_plan plan = table->point->plan;
  plan.scattered = true; /* which costs nothing without an L */
  while (table->list.count) {
    GUSP_TRY(gusp_multipliers_find(problem, &scratch, plan, &table->multipliers));
    GUSP_TRY(fill_table(table, count, *impacts));
    if (table->worst <= spec->probe_tolerance || spec->probes || plan.sets >= MOST_SETS) break;
    if (plan.colours < GUSP_MAX_COLOURS)
      plan.colours *= 2;
    else
      plan.sets *= 4;
  }
  return GUSP_OK;
}

static gusp_status find(const gusp_point *point, const gusp_horizon *horizon, bool by_variable,
                        gusp_result *result, int *count, gusp_impact **impacts) {
  GUSP_SCOPE(scratch);
  impact_table table;
  GUSP_TRY(open_table(point, &scratch, horizon, by_variable, result, &table));
  return tabulate(&table, count, impacts);
}

static gusp_status find_marginal(const gusp_point *point, const gusp_horizon *horizon, gusp_result *result) {
  for (const gusp_variable *variable = result->design->variables; variable; variable = variable->next)
    if (!variable->is_base)
      return find(point, horizon, true, result, &result->marginal_count, &result->marginal_impacts);
  result->marginal_count = result->impact_count;
  result->marginal_impacts = result->impacts;
  return GUSP_OK;
}

static gusp_status find_long_run(const gusp_point *point, gusp_result *result) {
  gusp_context *context = point->system->context;
  GUSP_SCOPE(scratch);
  gusp_horizon horizon = {0};
  bool dynamic = gusp_is_dynamic(point->system), lagged = dynamic;
  for (int j = 0; j < point->basis->count; j++)
    lagged |= gusp_has_time_lag(gusp_basis_column(point->basis, j));
  if (!lagged) return GUSP_OK;
  if (anything_varies(point))
    return gusp_note(context, "coefficients that vary over time leave no long run, so the impacts are the "
                              "short run's alone"),
           GUSP_OK;
  if (!dynamic || result->stability.radius < 1) GUSP_TRY(gusp_long_run(point->system, &scratch, &horizon));
  if (!horizon.filter)
    return gusp_note(context, "the estimated process is not stable, so there are no long-run impacts"),
           GUSP_OK;
  return find(point, &horizon, false, result, &result->long_run_count, &result->long_run_impacts);
}

gusp_status gusp_find_impacts(const gusp_point *point, gusp_result *result) {
  gusp_horizon short_run = gusp_short_run(point->system);
  gusp_progress(point->system->context, "impacts");
  GUSP_TRY(find(point, &short_run, false, result, &result->impact_count, &result->impacts));
  GUSP_TRY(find_marginal(point, &short_run, result));
  return find_long_run(point, result);
}
