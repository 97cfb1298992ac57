/* lambda and rho: the spatial filters within A and B. */
#include "system/system.h"

#include <math.h>

static void append(const gusp_family *family, int count, const gusp_spatial_term *given,
                   const gusp_regimes *regimes, gusp_terms *terms) {
  for (int k = 0; k < count; k++)
    terms->term[terms->count++] = (gusp_term){.family = family,
                                              .name = given[k].name,
                                              .matrix = given[k].matrix,
                                              .regimes = given[k].varies ? regimes : NULL};
}

static gusp_status list_lags(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                             gusp_terms *terms) {
  (void)pool, (void)spec;
  append(&gusp_family_lag, design->lag_count, design->lag, &design->regimes_of[GUSP_BREAKS_LAMBDA], terms);
  return GUSP_OK;
}

static gusp_status list_errors(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                               gusp_terms *terms) {
  (void)pool, (void)spec;
  append(&gusp_family_error, design->error_count, design->error, &design->regimes_of[GUSP_BREAKS_RHO], terms);
  return GUSP_OK;
}

static gusp_status create_filter(gusp_system *system, gusp_pool *pool, const char *prefix, int count,
                                 const int *members, gusp_filter **filter) {
  static const gusp_filter_model *const models[] = {
      [GUSP_MODEL_SAR] = &gusp_filter_sar, [GUSP_MODEL_MESS] = &gusp_filter_mess};
  const gusp_sparse *matrices[GUSP_MAX_TERMS];
  for (int k = 0; k < count; k++) {
    matrices[k] = &system->stage->matrices[system->terms.term[members[k]].matrix];
    system->place[members[k]] = k;
  }
  return gusp_filter_create(system->space, pool, models[system->terms.model], prefix, count, matrices,
                            filter);
}

static gusp_status install_lags(gusp_system *system, gusp_pool *pool, int count, const int *members) {
  GUSP_TRY(create_filter(system, pool, "lag_", count, members, &system->spatial_lag));
  system->lag = &system->spatial_lag->base;
  return GUSP_OK;
}

/* Row weights follow the filter at once, since they belong to its innovations. */
static gusp_status install_errors(gusp_system *system, gusp_pool *pool, int count, const int *members) {
  gusp_operator *weights = NULL;
  GUSP_TRY(create_filter(system, pool, "error_", count, members, &system->spatial_error));
  system->error = &system->spatial_error->base;
  if (!system->terms.weighted) return GUSP_OK;
  GUSP_TRY(gusp_row_weights_create(system->space, pool, system->stage->design->row_weights, &weights));
  return gusp_product_create(pool, weights, system->error, &system->error);
}

const gusp_family gusp_family_lag = {.kind = GUSP_KIND_LAG,
                                     .role = GUSP_IN_RESPONSE,
                                     .spatial = true,
                                     .bounds = {-INFINITY, INFINITY},
                                     .list = list_lags,
                                     .install = install_lags};

const gusp_family gusp_family_error = {.kind = GUSP_KIND_ERROR,
                                       .role = GUSP_IN_ERRORS,
                                       .spatial = true,
                                       .bounds = {-INFINITY, INFINITY},
                                       .list = list_errors,
                                       .install = install_errors};
