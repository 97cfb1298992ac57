/* A variable moves y by S = A^-1 (sum of beta_j Z_j), where Z_j is the derivative of column j of X by it: the
 * identity for the variable itself, and W for its Durbin term. Its direct impact is tr S / N and its total
 * one 1'S 1 / N. */
#include "inference/impacts.h"

#include "base/dense.h"
#include "inference/multipliers.h"
#include <math.h>
#include <string.h>

/* One beta_j Z_j. */
typedef struct {
  const char *variable;
  int column, source;
} part;

typedef struct {
  const gusp_point *point;
  gusp_result *result;
  gusp_multipliers multipliers;
  int part_count;
  part *parts;
  double *gradient;
  double probe_error; /* of the last figure */
  double worst;       /* probe error, in standard errors */
} impact_table;

static void add_part(impact_table *table, const char *variable, int column, gusp_impact_source source) {
  gusp_multipliers *multipliers = &table->multipliers;
  int s = 0;
  multipliers->sources[multipliers->source_count] = source;
  while (multipliers->sources[s].scales != source.scales ||
         memcmp(&multipliers->sources[s].path, &source.path, sizeof source.path) != 0)
    s++;
  multipliers->source_count += s == multipliers->source_count;
  table->parts[table->part_count++] = (part){variable, column, s};
}

static bool has_time_lag(const gusp_regressor *regressor) {
  for (int i = 0; i < regressor->path.length; i++)
    if (regressor->path.step[i] == GUSP_TIME_SHIFT) return true;
  return false;
}

static void list_by_term(impact_table *table) {
  for (int j = 0; j < table->point->basis->count; j++) {
    const gusp_regressor *regressor = gusp_basis_column(table->point->basis, j);
    gusp_impact_source source = {0};
    for (int i = 0; i < regressor->path.length; i++)
      if (regressor->path.step[i] != GUSP_TIME_SHIFT)
        source.path.step[source.path.length++] = regressor->path.step[i];
    if (regressor->base && (table->multipliers.horizon->long_run || !has_time_lag(regressor)))
      add_part(table, regressor->base, j, source);
  }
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
  for (const part *one = table->parts; one < table->parts + table->part_count; one++) {
    int own_regime = gusp_basis_column(table->point->basis, one->column)->regime;
    if (strcmp(one->variable, variable) != 0 || (own_regime >= 0 && own_regime != regime)) continue;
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
        by_delta[system->first_of_term[term] + (system->terms.term[term].varies ? regime : 0)] +=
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
              result->design->regime_labels[regime]);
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
  for (const part *one = table->parts; one < table->parts + table->part_count; one++) {
    const part *first = table->parts;
    while (strcmp(first->variable, one->variable) != 0) first++;
    for (int regime = 0; first == one && regime < table->multipliers.regimes; regime++)
      GUSP_TRY(fill_impact(table, one->variable, regime, &impacts[(*count)++]));
  }
  return GUSP_OK;
}

static bool anything_varies(const gusp_point *point) {
  bool varies = false;
  for (int a = 0; a < point->system->lag_coefficients; a++) {
    const gusp_term *term = &point->system->terms.term[point->system->coefficients[a].term];
    varies |= term->varies && point->system->stage->design->regime_count > 1;
  }
  for (int j = 0; j < point->basis->count; j++) varies |= gusp_basis_column(point->basis, j)->regime >= 0;
  return varies;
}

static gusp_status open_table(const gusp_point *point, gusp_pool *pool, const gusp_horizon *horizon,
                              int most_parts, gusp_result *result, impact_table *table) {
  gusp_context *context = point->system->context;
  bool by_regime = anything_varies(point);
  *table = (impact_table){.point = point, .result = result};
  table->multipliers = (gusp_multipliers){.horizon = horizon,
                                          .variant = 1 + horizon->long_run,
                                          .regimes = by_regime ? result->design->regime_count : 1,
                                          .regime = by_regime ? result->design->regime : NULL};
  GUSP_NEW(context, pool, table->gradient, result->parameter_count);
  GUSP_NEW(context, pool, table->parts, most_parts);
  GUSP_NEW(context, pool, table->multipliers.sources, most_parts + 1);
  return GUSP_OK;
}

/* Starts from the estimate's probes, and takes more while the impacts' probe errors are above the tolerance.
 */
static gusp_status tabulate(impact_table *table, int *count, gusp_impact **impacts) {
  enum { MOST_SETS = 32 };
  gusp_problem *problem = table->point->problem;
  const gusp_spec *spec = &table->result->spec;
  GUSP_SCOPE(scratch);
  GUSP_NEW(problem->context, &table->result->pool, *impacts, table->part_count * table->multipliers.regimes);
  for (gusp_plan plan = table->point->plan; table->part_count;) {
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

static gusp_status find_by_term(const gusp_point *point, const gusp_horizon *horizon, gusp_result *result,
                                int *count, gusp_impact **impacts) {
  GUSP_SCOPE(scratch);
  impact_table table;
  GUSP_TRY(open_table(point, &scratch, horizon, point->basis->count, result, &table));
  list_by_term(&table);
  return tabulate(&table, count, impacts);
}

static gusp_status find_long_run(const gusp_point *point, gusp_result *result) {
  gusp_context *context = point->system->context;
  GUSP_SCOPE(scratch);
  gusp_horizon horizon = {0};
  bool dynamic = gusp_is_dynamic(point->system), lagged = dynamic;
  for (int j = 0; j < point->basis->count; j++) lagged |= has_time_lag(gusp_basis_column(point->basis, j));
  if (!lagged) return GUSP_OK;
  if (anything_varies(point))
    return gusp_note(context, "coefficients that vary over time leave no long run, so the impacts are the "
                              "short run's alone"),
           GUSP_OK;
  if (!dynamic || result->stability.radius < 1) GUSP_TRY(gusp_long_run(point->system, &scratch, &horizon));
  if (!horizon.filter)
    return gusp_note(context, "the estimated process is not stable, so there are no long-run impacts"),
           GUSP_OK;
  return find_by_term(point, &horizon, result, &result->long_run_count, &result->long_run_impacts);
}

gusp_status gusp_find_impacts(const gusp_point *point, gusp_result *result) {
  gusp_horizon short_run = gusp_short_run(point->system);
  gusp_progress(point->system->context, "impacts");
  GUSP_TRY(find_by_term(point, &short_run, result, &result->impact_count, &result->impacts));
  return find_long_run(point, result);
}
