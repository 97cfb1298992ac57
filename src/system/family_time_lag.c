/* gamma and eta: time lags of the response, which are further terms of A. */
#include "system/system.h"

static gusp_status list(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                        gusp_terms *terms) {
  (void)pool, (void)spec;
  for (const gusp_spatial_term *lag = design->time_lag; lag < design->time_lag + design->time_lag_count;
       lag++)
    terms->term[terms->count++] =
        (gusp_term){.family = &gusp_family_time_lag,
                    .name = lag->name,
                    .matrix = lag->matrix,
                    .shifts = lag->shifts,
                    .regimes = lag->varies ? &design->regimes_of[GUSP_BREAKS_BETA] : NULL};
  return GUSP_OK;
}

static gusp_status install(gusp_system *system, gusp_pool *pool, int count, const int *members) {
  gusp_time_lag lags[GUSP_MAX_ORDER];
  for (int k = 0; k < count; k++) {
    const gusp_term *term = &system->terms.term[members[k]];
    lags[k] = (gusp_time_lag){term->matrix < 0 ? NULL : &system->stage->matrices[term->matrix], term->shifts};
    system->place[members[k]] = system->lag->terms + k;
  }
  return count ? gusp_time_lags_create(pool, system->lag, system->stage->design->timeline, count, lags,
                                       &system->lag)
               : GUSP_OK;
}

/* Any value is admissible, but far beyond 1 the solves through time overflow. */
const gusp_family gusp_family_time_lag = {
    .kind = GUSP_KIND_TIME_LAG,
    .role = GUSP_IN_RESPONSE,
    .bounds = {-2, 2},
    .stride = 0.2,
    .mends = "With a time lag near 1 and few periods, the adjusted score often has no root. Try more "
             "periods, unit trends, or the response in first differences",
    .list = list,
    .install = install};
