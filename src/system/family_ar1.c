/* tau: the errors' autocorrelation within a unit, whose transformation S is the outer factor of B. */
#include "system/system.h"

static gusp_status list(gusp_pool *pool, const gusp_design *design, const gusp_spec *spec,
                        gusp_terms *terms) {
  (void)pool, (void)design;
  if (spec->ar1)
    terms->term[terms->count++] = (gusp_term){.family = &gusp_family_ar1, .name = "tau", .matrix = -1};
  return GUSP_OK;
}

static gusp_status install(gusp_system *system, gusp_pool *pool, int count, const int *members) {
  gusp_operator *transformation = NULL;
  if (!count) return GUSP_OK;
  system->place[*members] = system->error->terms;
  GUSP_TRY(gusp_ar1_create(system->space, pool, system->stage->design->timeline, &transformation));
  return gusp_product_create(pool, transformation, system->error, &system->error);
}

/* Trending data put tau at 1, where S is singular. Just below it, S takes first differences. */
const gusp_family gusp_family_ar1 = {
    .kind = GUSP_KIND_SERIAL,
    .role = GUSP_IN_ERRORS,
    .bounds = {-0.999, 0.999},
    .rests = {false, true},
    .singular = true,
    .stride = 0.3,
    .mends = "Errors that alternate so strictly suggest a response that was differenced too often",
    .when_held = "is held at its bound of 0.999, without a standard error: the errors trend, and the fit "
                 "amounts to one in first differences",
    .list = list,
    .install = install};
