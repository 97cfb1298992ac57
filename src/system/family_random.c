/* phi, a random effect's variance over sigma^2; and the coefficient of the unit effect's own spatial filter
 * C. */
#include "system/system.h"

#include <math.h>

static gusp_status append(gusp_pool *pool, const gusp_design *design, const gusp_family *family,
                          const char *symbol, int effect, gusp_terms *terms) {
  if (terms->count >= GUSP_MAX_TERMS - 2)
    return GUSP_FAIL(design->panel->context, GUSP_INPUT,
                     "the model has more than %d terms in its errors and lags; use fewer",
                     GUSP_MAX_TERMS - 2);
  gusp_term *term = &terms->term[terms->count++];
  *term = (gusp_term){.family = family, .matrix = -1, .effect = effect};
  GUSP_TEXT(design->panel->context, pool, term->name, "%s(%s)", symbol, design->effects[effect].name);
  return GUSP_OK;
}

static gusp_status list_ratios(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                               gusp_terms *terms) {
  (void)spec;
  for (int e = 0; e < design->effect_count; e++)
    if (design->effects[e].is_random) GUSP_TRY(append(pool, design, &gusp_family_ratio, "phi", e, terms));
  return GUSP_OK;
}

static gusp_status install_ratios(gusp_system *system, gusp_pool *pool, int count, const int *members) {
  (void)pool;
  for (int k = 0; k < count; k++) {
    int effect = system->terms.term[members[k]].effect;
    system->priors[effect] = (gusp_prior){.levels = system->stage->effects[effect].owned,
                                          .ratio = 1,
                                          .ratio_term = members[k],
                                          .filter_term = -1};
    system->coefficients[system->first_of_term[members[k]]].unit =
        system->stage->effects[effect].count / (double)system->stage->panel->total_rows;
  }
  return GUSP_OK;
}

static gusp_status list_filter(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                               gusp_terms *terms) {
  bool general = spec->random_form == GUSP_RANDOM_GENERAL && design->unit_panel && design->effects->is_random;
  return general ? append(pool, design, &gusp_family_effect_error, "rho", 0, terms) : GUSP_OK;
}

static int first_error_term(const gusp_terms *terms) {
  for (int term = 0; term < terms->count; term++)
    if (terms->term[term].family == &gusp_family_error) return term;
  return -1;
}

static gusp_status install_filter(gusp_system *system, gusp_pool *pool, int count, const int *members) {
  gusp_stage *stage = system->stage;
  int term = count ? *members : (system->terms.tied_filter ? first_error_term(&system->terms) : -1);
  if (term < 0 || !stage->design->unit_panel || !stage->design->effects->is_random) return GUSP_OK;
  const gusp_sparse *matrix = &stage->effect_matrix;
  system->priors->filter_term = term;
  if (count) system->coefficients[system->first_of_term[term]].unit = 1 / matrix->radius;
  return gusp_filter_create(stage->unit_space, pool, system->spatial_error->model, NULL, 1, &matrix,
                            &system->priors->filter);
}

const gusp_family gusp_family_ratio = {
    .kind = GUSP_KIND_RATIO,
    .role = GUSP_IN_EFFECTS,
    .start = 1,
    .bounds = {0, INFINITY},
    .rests = {true, false},
    .relative = true,
    .stride = 4,
    .mends = "Make the effect fixed",
    .when_held =
        "is 0, without a standard error: the data show no such random effect, and the fit is that without it",
    .list = list_ratios,
    .install = install_ratios};

const gusp_family gusp_family_effect_error = {.kind = GUSP_KIND_EFFECT_ERROR,
                                              .role = GUSP_IN_EFFECTS,
                                              .spatial = true,
                                              .when_held =
                                                  "has no estimate, since its effect has no variance",
                                              .bounds = {-INFINITY, INFINITY},
                                              .list = list_filter,
                                              .install = install_filter};
