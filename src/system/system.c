#include "system/absorbed.h"

#include "base/dense.h"
#include <math.h>

/* Products of two weights must stay within single precision. */
static const double widest_scale = 1e17;

/* In the order of the result, and of their factors in A and B from the inside out. */
static const gusp_family *const families[] = {
    &gusp_family_lag, &gusp_family_time_lag, &gusp_family_error,
    &gusp_family_ar1, &gusp_family_ratio,    &gusp_family_effect_error,
};

gusp_status gusp_design_terms(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                              gusp_terms *terms) {
  *terms = (gusp_terms){.model = spec->model,
                        .weighted = design->row_weights != NULL,
                        .tied_filter = spec->random_form == GUSP_RANDOM_KKP};
  for (int f = 0; f < GUSP_COUNT(families); f++) GUSP_TRY(families[f]->list(pool, design, spec, terms));
  return GUSP_OK;
}

static gusp_status find_unit(const gusp_system *system, const gusp_term *term, double *unit) {
  *unit = term->matrix < 0 ? 1 : 1 / system->stage->matrices[term->matrix].radius;
  if (*unit > 1 / widest_scale && *unit < widest_scale) return GUSP_OK;
  if (isfinite(*unit))
    return GUSP_FAIL(system->context, GUSP_INPUT,
                     "the weights %s have a size of about %.0e, beyond the range of the probes; rescale "
                     "them, or use --normalize spectral",
                     system->stage->panel->matrices[term->matrix].name, 1 / *unit);
  return GUSP_FAIL(system->context, GUSP_INPUT,
                   "the weights %s link no two units present in the same period, so %s cannot be "
                   "estimated; check their ids",
                   system->stage->panel->matrices[term->matrix].name, term->name);
}

static gusp_status list_coefficients(gusp_system *system, gusp_pool *pool) {
  const gusp_design *design = system->stage->design;
  GUSP_NEW(system->context, pool, system->coefficients, system->terms.count * design->panel->periods);
  for (int index = 0; index < system->terms.count; index++) {
    const gusp_term *term = &system->terms.term[index];
    double unit = 1;
    GUSP_TRY(find_unit(system, term, &unit));
    for (gusp_code t = 0; t < design->panel->periods; t++) {
      if (!t || (term->regimes && term->regimes->of[t] != term->regimes->of[t - 1])) {
        gusp_coefficient *added = &system->coefficients[system->count++];
        *added = (gusp_coefficient){term->name, index, term->family, t, t, unit};
        if (term->regimes)
          GUSP_TEXT(system->context, pool, added->name, "%s@%s", term->name,
                    term->regimes->labels[term->regimes->of[t]]);
      }
      system->coefficients[system->count - 1].end = t + 1;
    }
    system->first_of_term[index + 1] = system->count;
    if (term->family->role == GUSP_IN_RESPONSE) system->lag_coefficients = system->count;
  }
  GUSP_NEW(system->context, pool, system->delta, system->count);
  return GUSP_OK;
}

static gusp_status install_families(gusp_system *system, gusp_pool *pool) {
  for (int f = 0; f < GUSP_COUNT(families); f++) {
    int members[GUSP_MAX_TERMS], count = 0;
    for (int term = 0; term < system->terms.count; term++)
      if (system->terms.term[term].family == families[f]) members[count++] = term;
    GUSP_TRY(families[f]->install(system, pool, count, members));
  }
  return GUSP_OK;
}

static void add_directions(gusp_system *system, gusp_role role) {
  for (int term = 0; term < system->terms.count; term++) {
    int first = system->first_of_term[term], end = system->first_of_term[term + 1];
    int served = gusp_system_within_period(system) ? end - first : 1;
    for (int a = first; system->terms.term[term].family->role == role && a < end; a += served) {
      gusp_derivative *by = &system->derivatives[system->direction_count];
      *by = (gusp_derivative){system->place[term], system->coefficients[a].first,
                              system->coefficients[a + served - 1].end};
      system->directions[system->direction_count++] =
          (gusp_direction){role, by, a, a + served, served > 1 ? system->terms.term[term].regimes->of : NULL};
    }
  }
}

static gusp_status list_directions(gusp_system *system, gusp_pool *pool) {
  GUSP_NEW(system->context, pool, system->directions, system->count);
  GUSP_NEW(system->context, pool, system->derivatives, system->count);
  add_directions(system, GUSP_IN_RESPONSE);
  system->lag_directions = system->direction_count;
  add_directions(system, GUSP_IN_ERRORS);
  return GUSP_OK;
}

/* Columns that move with A may coincide with others at special values, zero among them. */
static gusp_status find_generic_rank(gusp_system *system) {
  GUSP_SCOPE(scratch);
  double *delta;
  GUSP_NEW(system->context, &scratch, delta, 2 * system->count);
  for (int a = 0; system->unobserved >= 0 && a < system->count; a++)
    if (system->coefficients[a].family->role == GUSP_IN_RESPONSE)
      delta[a] = system->coefficients[a].unit * (0.4 + 0.2 * sin(a + 1)) / system->terms.count;
  gusp_system_set(system, delta);
  GUSP_TRY(gusp_system_find_rank(system));
  gusp_system_set(system, delta + system->count);
  return GUSP_OK;
}

gusp_status gusp_system_create(gusp_stage *stage, gusp_pool *pool, const gusp_terms *terms,
                               gusp_system **created) {
  gusp_system *system;
  GUSP_NEW(stage->context, pool, system, 1);
  *system = (gusp_system){.context = stage->context, .stage = stage, .space = stage->space, .terms = *terms};
  GUSP_NEW(stage->context, pool, system->priors, stage->effect_count);
  GUSP_TRY(list_coefficients(system, pool));
  GUSP_TRY(install_families(system, pool));
  GUSP_TRY(list_directions(system, pool));
  GUSP_TRY(gusp_system_absorb(system, pool));
  *created = system;
  return find_generic_rank(system);
}

static double value_of(const gusp_system *system, int term) {
  return term < 0 ? 0 : system->delta[system->first_of_term[term]];
}

void gusp_system_set(gusp_system *system, const double *delta) {
  gusp_dense_copy((size_t)system->count, delta, system->delta);
  for (int a = 0; a < system->count; a++) {
    const gusp_coefficient *coefficient = &system->coefficients[a];
    if (coefficient->family->role == GUSP_IN_EFFECTS) continue;
    gusp_operator *holder = coefficient->family->role == GUSP_IN_RESPONSE ? system->lag : system->error;
    for (gusp_code t = coefficient->first; t < coefficient->end; t++)
      holder->coefficients[system->place[coefficient->term]][t] = delta[a];
  }
  for (int e = 0; e < system->stage->effect_count; e++) {
    gusp_prior *prior = &system->priors[e];
    if (system->stage->design->effects[e].is_random)
      gusp_prior_set(prior, value_of(system, prior->ratio_term), value_of(system, prior->filter_term));
  }
  gusp_operator_refresh(system->lag);
  gusp_operator_refresh(system->error);
  gusp_preconditioner_refresh(&system->effects->preconditioner);
  if (system->unit_effects != system->effects)
    gusp_preconditioner_refresh(&system->unit_effects->preconditioner);
}

bool gusp_system_is_plain(const gusp_system *system) {
  const gusp_span *span = &system->effects->span;
  for (int s = 0; s < span->count; s++)
    if (!span->sets[s].factored) return false;
  return system->lag->traits.spatial && system->error->traits.spatial;
}
