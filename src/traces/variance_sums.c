/* For signs U on an effect's levels, tr Q T = sum <D_r'B'Q B D_r U, (dSigma / 2) U>, at one solve with K a
 * probe. */
#include "system/random_effects.h"
#include "traces/sums.h"

static gusp_status add_probe(gusp_system *system, int set, const gusp_kernel *kernel, double tolerance,
                             gusp_sign_request request, double *products) {
  gusp_span alone = gusp_span_of(system->space, 1, &system->effects->span.sets[set]);
  GUSP_SCOPE(scratch);
  gusp_variance_direction directions[2];
  gusp_block x;
  double *signs, *held, *sums;
  GUSP_TRY(gusp_span_new_levels(&alone, &scratch, kernel, &signs));
  GUSP_TRY(gusp_span_new_levels(&system->effects->span, &scratch, kernel, &held));
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, kernel->format, 1, &x));
  gusp_level_signs(system->stage, alone.sets, request, kernel->width, signs);
  GUSP_TRY(gusp_span_expand(&alone, system->error, tolerance, signs, x));
  GUSP_TRY(gusp_absorber_project(system->effects, tolerance, x, held));
  GUSP_TRY(gusp_random_sums(system, &scratch, set, tolerance, x, held, &sums));
  for (int d = gusp_variance_directions(system, set, directions) - 1; d >= 0; d--)
    GUSP_TRY(gusp_random_add_products(system, &directions[d], kernel, tolerance, sums, signs, products));
  return GUSP_OK;
}

static gusp_status add_effect(gusp_probe_source *source, gusp_system *system, int set, gusp_plan plan,
                              gusp_tally *tally) {
  const gusp_kernel *kernel = gusp_plan_kernel(plan);
  gusp_code levels = system->effects->span.sets[set].levels.count;
  gusp_sign_request request = {.colours = plan.colours, .seed = source->seed};
  GUSP_TRY(gusp_plan_colouring(source, plan, levels, &request.colouring));
  int columns = request.colouring ? plan.colours : levels, draws = request.colouring ? plan.sets : 1;
  for (; request.first_column < columns; request.first_column += kernel->width) {
    for (int draw = 0; draw < draws; draw++) {
      request.draw = (uint32_t)draw + ((uint32_t)(128 + set) << 24); /* apart from those of probes.c */
      GUSP_TRY(add_probe(system, set, kernel, plan.tolerance, request, gusp_tally_set(tally, draw)));
    }
    GUSP_TRY(gusp_tally_close_block(tally, draws));
  }
  return GUSP_OK;
}

gusp_status gusp_trace_variance_sums(gusp_probe_source *source, gusp_system *system, gusp_plan plan,
                                     gusp_tally *tally) {
  for (int set = 0; set < system->effects->span.count; set++)
    if (system->effects->span.sets[set].prior) GUSP_TRY(add_effect(source, system, set, plan, tally));
  return GUSP_OK;
}
