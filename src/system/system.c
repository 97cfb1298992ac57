#include "system/system.h"

#include "base/dense.h"

static const gusp_filter_model *const models[] = {
    [GUSP_MODEL_SAR] = &gusp_filter_sar, [GUSP_MODEL_MESS] = &gusp_filter_mess};

gusp_terms gusp_design_terms(const gusp_design *design, gusp_filter_kind model) {
  gusp_terms terms = {.model = model, .lag_count = design->lag_count};
  for (int k = 0; k < design->lag_count; k++) terms.term[terms.count++] = design->lag[k];
  for (int l = 0; l < design->error_count; l++) terms.term[terms.count++] = design->error[l];
  return terms;
}

static gusp_status list_coefficients(gusp_system *system, gusp_pool *pool) {
  const gusp_design *design = system->stage->design;
  GUSP_NEW(system->context, pool, system->coefficients,
           system->terms.count * GUSP_MAX(design->regime_count, 1));
  for (int index = 0; index < system->terms.count; index++) {
    const gusp_spatial_term *term = &system->terms.term[index];
    double radius = system->stage->matrices[term->matrix].radius;
    if (radius == 0)
      return GUSP_FAIL(system->context, GUSP_INPUT,
                       "the weights %s link no two units present in the same period, so %s cannot be "
                       "estimated; check their ids",
                       design->panel->matrices[term->matrix].name, term->name);
    for (gusp_code t = 0; t < design->panel->periods; t++) {
      if (!t || (term->varies && design->regime[t] != design->regime[t - 1])) {
        gusp_coefficient *added = &system->coefficients[system->count++];
        *added = (gusp_coefficient){term->name, index, index < system->terms.lag_count, t, t, 1 / radius};
        if (term->varies)
          GUSP_TEXT(system->context, pool, added->name, "%s@%s", term->name,
                    design->regime_labels[design->regime[t]]);
      }
      system->coefficients[system->count - 1].end = t + 1;
    }
    system->first_of_term[index + 1] = system->count;
  }
  system->lag_coefficients = system->first_of_term[system->terms.lag_count];
  GUSP_NEW(system->context, pool, system->delta, system->count);
  return GUSP_OK;
}

gusp_status gusp_system_create(gusp_stage *stage, gusp_pool *pool, const gusp_terms *terms,
                               gusp_system **created) {
  gusp_system *system;
  GUSP_NEW(stage->context, pool, system, 1);
  *system = (gusp_system){.context = stage->context, .stage = stage, .space = stage->space, .terms = *terms};
  GUSP_TRY(list_coefficients(system, pool));
  const gusp_sparse *matrices[GUSP_MAX_TERMS];
  int numbers[GUSP_MAX_TERMS], lags = terms->lag_count;
  for (int term = 0; term < terms->count; term++)
    matrices[term] = &stage->matrices[numbers[term] = terms->term[term].matrix];
  GUSP_TRY(
      gusp_filter_create(stage->space, pool, models[terms->model], "lag_", lags, matrices, &system->lag));
  GUSP_TRY(gusp_filter_create(stage->space, pool, models[terms->model], "error_", terms->count - lags,
                              matrices + lags, &system->error));
  GUSP_TRY(gusp_absorber_create(stage, pool, stage->effect_count, system->error, numbers + lags,
                                &system->effects));
  system->unit_effects = system->effects;
  if (stage->effect_count != stage->unit_effects)
    GUSP_TRY(gusp_absorber_create(stage, pool, stage->unit_effects, system->error, numbers + lags,
                                  &system->unit_effects));
  *created = system;
  return GUSP_OK;
}

void gusp_system_set(gusp_system *system, const double *delta) {
  gusp_dense_copy((size_t)system->count, delta, system->delta);
  for (int a = 0; a < system->count; a++) {
    const gusp_coefficient *coefficient = &system->coefficients[a];
    gusp_filter *filter = coefficient->is_lag ? system->lag : system->error;
    size_t term = (size_t)(coefficient->term - (coefficient->is_lag ? 0 : system->terms.lag_count));
    for (gusp_code t = coefficient->first; t < coefficient->end; t++)
      filter->coefficients[term * (size_t)system->space->periods + (size_t)t] = delta[a];
  }
  gusp_filter_refresh(system->lag);
  gusp_filter_refresh(system->error);
  gusp_preconditioner_refresh(&system->effects->preconditioner);
  gusp_preconditioner_refresh(&system->unit_effects->preconditioner);
}

/* Fbar = B F B^-1 */
gusp_status gusp_system_queue_respond(gusp_chain *chain, gusp_system *system, bool transposed,
                                      double tolerance, gusp_block x, const gusp_block *work,
                                      const gusp_block *y) {
  gusp_filter *error = system->error;
  int lags = system->terms.lag_count;
  if (!lags || error->radius == 0 || gusp_filters_commute(system->lag, error)) {
    GUSP_TRY(gusp_queue_respond(chain, system->lag, transposed, tolerance, x, y));
    return gusp_queue_respond(chain, error, transposed, tolerance, x, y + lags);
  }
  GUSP_TRY(transposed ? gusp_queue_apply(chain, error, true, x, work[lags])
                      : gusp_queue_solve(chain, error, false, tolerance, x, work[lags]));
  GUSP_TRY(gusp_queue_respond(chain, system->lag, transposed, tolerance, work[lags], work));
  for (int term = 0; term < lags; term++)
    GUSP_TRY(transposed ? gusp_queue_solve(chain, error, true, tolerance, work[term], y[term])
                        : gusp_queue_apply(chain, error, false, work[term], y[term]));
  if (transposed) return gusp_queue_respond(chain, error, true, tolerance, x, y + lags);
  for (int term = lags; term < system->terms.count; term++)
    GUSP_TRY(gusp_queue_respond_solved(chain, error, term - lags, x, work[lags], y[term]));
  return GUSP_OK;
}

gusp_status gusp_system_respond(gusp_system *system, bool transposed, double tolerance, gusp_block x,
                                const gusp_block *y) {
  GUSP_SCOPE(scratch);
  gusp_block work[GUSP_MAX_TERMS], targets[GUSP_MAX_TERMS] = {0};
  int lags = system->terms.lag_count;
  GUSP_TRY(gusp_slab_blocks_new(system->space, &scratch, x.kernel->format, lags + 1, work));
  GUSP_EACH_SLAB(x, slab) {
    gusp_blocks_move(lags + 1, work, slab);
    for (int term = 0; term < system->terms.count; term++) targets[term] = gusp_block_slab(y[term], slab);
    GUSP_RUN(x, slab,
             gusp_system_queue_respond(&chain, system, transposed, tolerance, gusp_block_slab(x, slab), work,
                                       targets));
  }
  return GUSP_OK;
}

void gusp_system_term_dots(const gusp_system *system, int term, double a, gusp_block x, gusp_block z,
                           const double *weights, double *sums) {
  const int *regime = system->terms.term[term].varies ? system->stage->design->regime : NULL;
  gusp_block_group_dots(a, x, z, weights, regime,
                        sums + (size_t)system->first_of_term[term] * GUSP_MAX_WIDTH);
}

void gusp_system_mask(const gusp_system *system, int coefficient, double a, gusp_block x, bool add,
                      gusp_block y) {
  gusp_block_mask(a, x, system->coefficients[coefficient].first, system->coefficients[coefficient].end, add,
                  y);
}
