#include "inference/horizon.h"

gusp_horizon gusp_short_run(const gusp_system *system) {
  gusp_horizon horizon = {.filter = system->spatial_lag, .scale = 1};
  for (int t = 0; t < system->terms.count; t++)
    horizon.term[t] = system->terms.term[t].family == &gusp_family_lag ? system->place[t] : GUSP_NO_TERM;
  return horizon;
}

bool gusp_is_dynamic(const gusp_system *system) {
  return system->lag != &system->spatial_lag->base;
}

/* I - sum of lambda W - gamma I - eta W = (1 - gamma) [I - sum of (lambda + eta) W / (1 - gamma)] */
gusp_status gusp_long_run(const gusp_system *system, gusp_pool *pool, gusp_horizon *horizon) {
  const gusp_sparse *matrices[GUSP_MAX_TERMS];
  double sums[GUSP_MAX_TERMS] = {0};
  int count = 0;
  *horizon = gusp_short_run(system);
  horizon->long_run = true;
  if (!gusp_is_dynamic(system)) return GUSP_OK;
  for (int a = 0; a < system->lag_coefficients; a++) {
    int t = system->coefficients[a].term, matrix = system->terms.term[t].matrix, k = 0;
    horizon->term[t] = GUSP_IDENTITY_TERM;
    if (matrix < 0) {
      horizon->scale -= system->delta[a];
      continue;
    }
    matrices[count] = &system->stage->matrices[matrix];
    while (matrices[k] != matrices[count]) k++;
    count += k == count;
    horizon->term[t] = k;
    sums[k] += system->delta[a];
  }
  horizon->filter = NULL;
  if (!(horizon->scale > 0) || count > GUSP_MAX_ORDER) return GUSP_OK;
  GUSP_TRY(
      gusp_filter_create(system->space, pool, &gusp_filter_sar, "lag_", count, matrices, &horizon->filter));
  for (int k = 0; k < count; k++)
    for (gusp_code t = 0; t < system->space->periods; t++)
      horizon->filter->base.coefficients[k][t] = sums[k] / horizon->scale;
  gusp_operator_refresh(&horizon->filter->base);
  return GUSP_OK;
}
