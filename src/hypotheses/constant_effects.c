/* If Z lies in the span of D, then D phi = mu + Z gamma + the dummies that remain once the redundant ones are
 * dropped, and gamma is a contrast c'phi. With g = B D K^- c,
 *
 *   estimate - gamma = g'v - g'B X (change in beta) - g'B W y (change in lambda)
 *
 * to first order. The scores see v through Q, and Q g = 0, so the first term is taken as independent of the
 * rest. */
#include "hypotheses/constant_effects.h"

#include "base/collective.h"
#include "base/dense.h"
#include "estimate/estimator.h"
#include "hypotheses/contrasts.h"
#include <math.h>
#include <string.h>

static const double least_new_share = 1e-6;    /* of a covariate's spread */
static const double variance_tolerance = 1e-6; /* well above the error in a contrast's weights */

typedef struct {
  const gusp_point *point;
  gusp_problem *problem;
  gusp_pool *pool;
  gusp_absorber *plain; /* without an error filter */
  int count;
  const char **names;
  double *spreads;
  double **levels; /* level vectors: of the constant, then of each covariate over its spread */
  gusp_contrasts contrasts;
} absorbed;

/* Centres x and gives it unit variance, unless nothing but rounding would be left: then `spread` is 0. */
static gusp_status standardize(const gusp_problem *problem, double *x, double *spread) {
  const gusp_space *space = problem->system->space;
  double mean = 0;
  for (gusp_local row = 0; row < space->rows; row++) mean += x[row] / problem->rows;
  GUSP_TRY(gusp_sum(problem->context, &mean, 1));
  for (gusp_local row = 0; row < space->rows; row++) x[row] -= mean;
  GUSP_TRY(gusp_vectors_norms(space, 1, &x, spread));
  *spread /= sqrt(problem->rows);
  if (*spread <= 1e-9 * fabs(mean)) *spread = 0;
  gusp_vector_scale(space, *spread > 0 ? 1 / *spread : 0, x);
  return GUSP_OK;
}

/* The levels with D levels = x. */
static gusp_status find_levels(const absorbed *self, const double *x, double **levels) {
  GUSP_NEW(self->problem->context, self->pool, *levels, self->plain->span.owned);
  return gusp_absorber_regress(self->plain, gusp_vector(self->problem->system->space, x), NULL, 0, *levels);
}

/* Takes a covariate unless the constant and those taken before span it. `basis` holds those, orthonormal. */
static gusp_status take_covariate(absorbed *self, const gusp_regressor *column, double **basis,
                                  double *work) {
  gusp_space *space = self->problem->system->space;
  double *x = basis[self->count], norm = 0;
  memcpy(work, column->values, (size_t)space->rows * sizeof *work);
  GUSP_TRY(standardize(self->problem, work, &self->spreads[self->count]));
  memcpy(x, work, (size_t)space->rows * sizeof *x);
  for (int k = 0; k < self->count; k++) {
    double overlap = 0;
    GUSP_TRY(gusp_vectors_gram(space, 1, &basis[k], 1, &x, &overlap));
    gusp_vectors_add(space, -1, 1, &overlap, &basis[k], x);
  }
  GUSP_TRY(gusp_vectors_norms(space, 1, &x, &norm));
  if (norm <= least_new_share * sqrt(self->problem->rows)) {
    gusp_note(self->problem->context,
              "%s gets no constant effect: an intercept and the absorbed covariates before it span it",
              column->name);
    return GUSP_OK;
  }
  gusp_vector_scale(space, 1 / norm, x);
  self->names[self->count++] = column->name;
  return find_levels(self, work, &self->levels[self->count]);
}

static gusp_status take_covariates(absorbed *self, int most) {
  const gusp_basis *given = self->point->basis;
  gusp_space *space = self->problem->system->space;
  GUSP_SCOPE(scratch);
  double **basis;
  GUSP_NEW(space->context, self->pool, self->names, most);
  GUSP_NEW(space->context, self->pool, self->spreads, most);
  GUSP_NEW(space->context, self->pool, self->levels, most + 1);
  GUSP_TRY(gusp_vectors_new(space, &scratch, most + 1, &basis));
  for (gusp_local row = 0; row < space->rows; row++) basis[most][row] = 1;
  GUSP_TRY(find_levels(self, basis[most], &self->levels[0]));
  for (int j = 0; j < given->given.count; j++)
    if (given->fates[j] == GUSP_ABSORBED)
      GUSP_TRY(take_covariate(self, &given->given.columns[j], basis, basis[most]));
  return GUSP_OK;
}

/* A level of an effect other than unit and time has no label of its own, so its last row names it. */
static gusp_status name_level(const absorbed *self, gusp_reference reference, const char **name) {
  const gusp_stage *stage = self->plain->stage;
  const gusp_panel *panel = stage->panel;
  const gusp_effect *effect = &stage->design->effects[reference.effect];
  int64_t last = 0;
  for (gusp_local row = 0; row < panel->rows; row++)
    if (effect->level[row] == reference.level)
      last = GUSP_MAX(last, (int64_t)panel->period[row] << 32 | panel->dataset_unit[row]);
  GUSP_TRY(gusp_reduce(stage->context, &last, 1, MPI_INT64_T, MPI_MAX));
  const gusp_code code = (gusp_code)(last & INT32_MAX);
  const char *unit = NULL, *period = panel->period_labels[last >> 32];
  GUSP_TRY(panel->dataset->operations->labels(panel->dataset, self->pool, NULL, 1, &code, &unit));
  if (effect->is_unit || effect->is_time)
    GUSP_TEXT(stage->context, self->pool, *name, "%s %s", effect->name, effect->is_unit ? unit : period);
  else
    GUSP_TEXT(stage->context, self->pool, *name, "the %s of %s in %s", effect->name, unit, period);
  return GUSP_OK;
}

static gusp_status name_references(const absorbed *self, const double *weights, gusp_pool *pool,
                                   const char **names) {
  const char *list = "";
  for (int k = 0; k < self->contrasts.count; k++) {
    if (weights[k] == 0) continue;
    const char *name = NULL;
    GUSP_TRY(name_level(self, self->contrasts.references[k], &name));
    GUSP_TEXT(self->problem->context, self->pool, list, "%s%s%s", list, *list ? "; " : "", name);
  }
  GUSP_TEXT(self->problem->context, pool, *names, "%s", list);
  return GUSP_OK;
}

/* g = B D K^- c, and c'phi for the level vector `phi`. */
static gusp_status weigh_rows(const absorbed *self, const double *weights, const double *phi, double *g,
                              double *value) {
  gusp_system *system = self->problem->system;
  GUSP_SCOPE(scratch);
  double *contrast, *solved;
  GUSP_NEW(system->context, &scratch, contrast, system->effects->span.owned);
  GUSP_NEW(system->context, &scratch, solved, system->effects->span.owned);
  *value = 0;
  for (int k = 0; k < self->contrasts.count; k++) {
    gusp_local place = self->contrasts.references[k].place;
    if (place < 0) continue;
    contrast[place] = weights[k];
    *value += weights[k] * phi[place];
  }
  GUSP_TRY(gusp_sum(system->context, value, 1));
  GUSP_TRY(gusp_absorber_solve(system->effects, gusp_kernel_get(GUSP_VECTOR), contrast, variance_tolerance,
                               solved));
  return gusp_span_expand(&system->effects->span, system->error, 0, solved, gusp_vector(system->space, g));
}

/* Minus the derivative of the estimate by each of the result's parameters. */
static gusp_status differentiate(const gusp_point *point, const gusp_result *result, double *g,
                                 double *slopes) {
  gusp_system *system = point->system;
  gusp_space *space = system->space;
  GUSP_SCOPE(scratch);
  double *work, **directions;
  GUSP_TRY(gusp_vector_new(space, &scratch, &work));
  GUSP_TRY(gusp_vectors_new(space, &scratch, system->lag_coefficients, &directions));
  GUSP_TRY(gusp_operator_apply(system->error, (gusp_way){.transposed = true}, gusp_vector(space, g),
                               gusp_vector(space, work)));
  for (int j = 0; j < point->basis->count; j++)
    slopes[j] = gusp_block_dot(gusp_vector(space, work),
                               gusp_vector(space, gusp_basis_column(point->basis, j)->values));
  GUSP_TRY(gusp_sum(system->context, slopes, (size_t)point->basis->count));
  GUSP_TRY(gusp_point_directions(point, system->lag_coefficients, directions));
  return gusp_vectors_gram(space, 1, &g, system->lag_coefficients, directions,
                           slopes + result->parameter_count - system->count);
}

/* Under heteroskedasticity a row's variance is taken as v^2 / q, which unlike the scores' estimate is never
 * negative. A row that the effects fit exactly gets the mean variance. */
static gusp_status find_row_variances(const gusp_point *point, double *h) {
  gusp_problem *problem = point->problem;
  const double *v = point->v;
  const gusp_local rows = problem->system->space->rows;
  for (gusp_local row = 0; row < rows; row++) h[row] = point->sigma2;
  if (!gusp_estimator_get(problem->engine->spec->estimator)->robust) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_diagonals diagonals;
  gusp_variances variances;
  GUSP_TRY(gusp_diagonals_open(&problem->engine->probes, problem->system, point->plan, &scratch, &diagonals));
  GUSP_TRY(gusp_variances_open(&diagonals, 0, &scratch, &variances));
  for (gusp_local row = 0; row < rows; row++)
    if (variances.q[row] > 0) h[row] = v[row] * v[row] / variances.q[row];
  return GUSP_OK;
}

/* Effect j's gradient, its own covariances with those up to it, and its standard error. */
static gusp_status find_error(const absorbed *self, const double *row_variances, double *const *g, int j,
                              gusp_result *result) {
  const gusp_problem *problem = self->problem;
  gusp_constant_effect *effects = result->constant_effects, *effect = &effects[j];
  GUSP_NEW(problem->context, &result->pool, effect->own_covariance, self->count);
  GUSP_NEW(problem->context, &result->pool, effect->gradient, result->parameter_count);
  double *own = effect->own_covariance, variance = 0;
  for (int k = 0; k <= j; k++)
    for (gusp_local row = 0; row < problem->system->space->rows; row++)
      own[k] += g[j][row] * g[k][row] * row_variances[row];
  GUSP_TRY(gusp_sum(problem->context, own, (size_t)j + 1));
  for (int k = 0; k <= j; k++) effects[k].own_covariance[j] = own[k] /= self->spreads[j] * self->spreads[k];
  GUSP_TRY(differentiate(self->point, result, g[j], effect->gradient));
  for (int i = 0; i < result->parameter_count; i++) effect->gradient[i] /= -self->spreads[j];
  GUSP_TRY(gusp_dense_sandwich(problem->context, 1, result->parameter_count, effect->gradient, result->vcov,
                               &variance));
  effect->value.std_error = sqrt(own[j] + variance);
  return GUSP_OK;
}

static gusp_status report(const absorbed *self, gusp_result *result) {
  const gusp_point *point = self->point;
  gusp_problem *problem = self->problem;
  gusp_space *space = problem->system->space;
  double **g, *work, *row_variances, *phi, *v = point->v, spread = 0;
  GUSP_TRY(gusp_vector_new(space, self->pool, &work));
  GUSP_TRY(gusp_vector_new(space, self->pool, &row_variances));
  GUSP_TRY(gusp_vectors_new(space, self->pool, self->count, &g));
  GUSP_TRY(find_row_variances(point, row_variances));
  memcpy(work, point->solution->systematic, (size_t)space->rows * sizeof *work);
  gusp_point_add_fit(point, -1, work);
  GUSP_TRY(standardize(problem, work, &spread));
  GUSP_TRY(find_levels(self, work, &phi));
  GUSP_NEW(problem->context, &result->pool, result->constant_effects, self->count);
  for (int j = 0; j < self->count; j++) {
    const double *weights = self->contrasts.weights + (size_t)j * self->contrasts.count;
    gusp_constant_effect *effect = &result->constant_effects[j];
    double value = 0, unabsorbed = 0; /* the second is what the last solve with K left in v */
    effect->name = self->names[j];
    GUSP_TRY(name_references(self, weights, &result->pool, &effect->reference));
    GUSP_TRY(weigh_rows(self, weights, phi, g[j], &value));
    GUSP_TRY(gusp_vectors_gram(space, 1, &g[j], 1, &v, &unabsorbed));

    effect->value = (gusp_figure){(spread * value + unabsorbed) / self->spreads[j], NAN};
    if (result->vcov) GUSP_TRY(find_error(self, row_variances, g, j, result));
  }
  result->constant_effect_count = self->count;
  return GUSP_OK;
}

gusp_status gusp_constant_effects_check(gusp_context *context, const gusp_design *design,
                                        const gusp_spec *spec) {
  bool plain = !design->row_flags && !design->slope_count;
  for (int e = 0; e < design->effect_count; e++)
    plain &= !design->effects[e].is_random && !design->effects[e].spell;
  if (spec->constant_effects && design->clusters.level)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "--constant-effects contrasts single levels, whose residuals cannot show a clustered "
                     "variance; leave out --cluster, or use random(unit) with mean(x)");
  if (!spec->constant_effects || plain) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT,
                   "--constant-effects needs plain fixed effects on complete rows, without slopes, time lags "
                   "or random effects; leave it out. With a random unit effect, covariates that do not "
                   "change are ordinary regressors");
}

gusp_status gusp_constant_effects_estimate(const gusp_point *point, gusp_result *result) {
  gusp_problem *problem = point->problem;
  gusp_stage *stage = problem->system->stage;
  GUSP_SCOPE(scratch);
  absorbed self = {.point = point, .problem = problem, .pool = &scratch};
  int most = 0;
  for (int j = 0; stage->effect_count && j < point->basis->given.count; j++)
    most += point->basis->fates[j] == GUSP_ABSORBED;
  if (!most) {
    gusp_note(problem->context, "the effects absorb no regressor, so there are no constant effects");
    return GUSP_OK;
  }
  gusp_system *plain;
  GUSP_TRY(gusp_system_create(stage, &scratch, &(gusp_terms){.model = GUSP_MODEL_SAR}, &plain));
  self.plain = plain->effects;
  GUSP_TRY(take_covariates(&self, most));
  if (!self.count) return GUSP_OK;
  GUSP_TRY(gusp_contrasts_find(self.plain, &scratch, self.count, self.levels, &self.contrasts));
  if (self.contrasts.count) return report(&self, result);
  gusp_note(problem->context,
            "no constant effects: setting some of each effect's last levels to zero does not "
            "identify them all; use fewer absorbed covariates or fewer effects");
  return GUSP_OK;
}
