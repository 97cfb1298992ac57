#include "inference/forms.h"

#include "base/testing.h"
#include "estimate/margin.h"
#include "traces/signs.h"
#include <math.h>

/* Rows times columns behind each coefficient's traces. */
static const double probe_entries = 8e4;

/* Heavy tails raise the columns up to the first; nothing does beyond the second. */
static const double most_for_tails = 512, most_columns = 2048;

/* The rows, or a random effect's levels, that inform a coefficient. The cost goes with the square of a term's
 * coefficients, so with many they count as more: the error grows as the fourth root of their number. */
static double support(const gusp_system *system, int a) {
  const gusp_coefficient *coefficient = &system->coefficients[a];
  double rows = 0;
  if (coefficient->family->role == GUSP_IN_EFFECTS)
    return system->stage->effects[system->terms.term[coefficient->term].effect].count;
  for (gusp_code t = coefficient->first; t < coefficient->end; t++)
    rows += (double)system->stage->panel->period_rows[t];
  return rows * sqrt(system->first_of_term[coefficient->term + 1] - system->first_of_term[coefficient->term]);
}

/* With random effects a probe goes on below the rows (absorber.h). */
static double probe_length(const gusp_problem *problem) {
  const gusp_span *span = &problem->system->effects->span;
  double length = problem->rows;
  for (int s = 0; s < span->count; s++) length += span->sets[s].prior ? span->sets[s].levels.count : 0;
  return length;
}

gusp_forms gusp_forms_plan(const gusp_point *point) {
  const gusp_problem *problem = point->problem;
  bool exact = point->plan.exact;
  double fewest = problem->freedom, length = probe_length(problem);
  for (int a = 0; a < problem->count; a++) fewest = fmin(fewest, support(point->system, a));
  fewest /= gusp_problem_spread(problem, point->solution->delta);
  double columns = fmin(ceil(probe_entries / fewest), most_columns);
  columns = fmax(columns,
                 fmin(most_for_tails, 0.25 * probe_entries / fewest * problem->rows / problem->weighty_rows));
  /* A variance from so few levels is itself uncertain by far more than a few probes add. */
  if (point->system->effects->has_ridge)
    columns = fmin(columns, fmax(GUSP_MAX_WIDTH, 10 * probe_entries / problem->rows));
  gusp_forms forms = {.point = point,
                      .identity = exact || (2 * columns >= length && !gusp_testing("large")),
                      .tolerance = exact ? 1e-10 : 2e-3};
  forms.format = exact ? GUSP_DOUBLE16 : (columns <= 8 ? GUSP_FLOAT4 : GUSP_FLOAT16);
  int width = gusp_kernel_get(forms.format)->width;
  forms.blocks = (int)ceil((forms.identity ? length : columns) / width);
  forms.weight = forms.identity ? 1 : 1.0 / forms.blocks / width;
  return forms;
}

int gusp_forms_probe_count(const gusp_forms *forms) {
  return forms->identity ? 0 : forms->blocks * gusp_kernel_get(forms->format)->width;
}

int gusp_forms_fitted_count(const gusp_forms *forms) {
  const gusp_system *system = forms->point->system;
  return forms->held == GUSP_ERRORS ? system->count : system->lag_coefficients;
}

void gusp_forms_probe(const gusp_forms *forms, int block, gusp_block z) {
  if (forms->identity)
    gusp_identity_columns((gusp_global)block * z.kernel->width, z);
  else
    gusp_random_signs(forms->point->problem->engine->spec->seed, GUSP_STREAM_VARIANCE, (uint32_t)block, z);
}

gusp_status gusp_form_blocks_new(const gusp_forms *forms, gusp_pool *pool, bool with_plain,
                                 gusp_form_blocks *blocks) {
  gusp_system *system = forms->point->system;
  int count = system->count + forms->spare;
  *blocks = (gusp_form_blocks){.fitted_count = gusp_forms_fitted_count(forms)};
  GUSP_NEW(system->context, pool, blocks->symmetric, count + 1);
  GUSP_NEW(system->context, pool, blocks->fitted, count + 1);
  GUSP_TRY(gusp_blocks_new(system->space, pool, forms->format, count + 1, blocks->symmetric));
  GUSP_TRY(gusp_blocks_new(system->space, pool, forms->format, blocks->fitted_count, blocks->fitted + 1));
  if (!with_plain) return GUSP_OK;
  GUSP_NEW(system->context, pool, blocks->plain, count + 1);
  blocks->plain[0] = blocks->symmetric[0];
  return gusp_blocks_new(system->space, pool, forms->format, count, blocks->plain + 1);
}

/* T x, or T'x, by direction. */
typedef struct {
  const gusp_forms *forms;
  gusp_system *system;
  gusp_block *blocks;
} responses;

static gusp_status responses_new(const gusp_forms *forms, gusp_pool *pool, responses *T) {
  gusp_system *system = forms->point->system;
  *T = (responses){forms, system, NULL};
  GUSP_NEW(system->context, pool, T->blocks, system->direction_count);
  return gusp_blocks_new(system->space, pool, forms->format, system->direction_count, T->blocks);
}

static gusp_way way_of(const gusp_forms *forms) {
  return (gusp_way){.tolerance = forms->tolerance};
}

static gusp_status respond(const responses *T, bool transposed, gusp_block x) {
  return gusp_system_respond(T->system, transposed ? gusp_way_transposed(way_of(T->forms)) : way_of(T->forms),
                             x, T->blocks);
}

/* y[a] = scale times the response, plus y[a] if `add`, for the coefficients of one role. */
static void take(const responses *T, gusp_role role, double scale, bool add, const gusp_block *y) {
  for (int d = 0; d < T->system->direction_count; d++) {
    const gusp_direction *direction = &T->system->directions[d];
    for (int a = direction->first; direction->role == role && a < direction->end; a++)
      gusp_direction_part(T->system, direction, a, scale, T->blocks[d], add, y[a]);
  }
}

gusp_status gusp_forms_add_responses(const gusp_forms *forms, bool transposed, double scale, gusp_block x,
                                     const gusp_block *y) {
  GUSP_SCOPE(scratch);
  responses T;
  GUSP_TRY(responses_new(forms, &scratch, &T));
  GUSP_TRY(respond(&T, transposed, x));
  take(&T, GUSP_IN_RESPONSE, scale, true, y);
  take(&T, GUSP_IN_ERRORS, scale, true, y);
  return GUSP_OK;
}

static gusp_status project(const gusp_forms *forms, gusp_block x) {
  return gusp_absorber_project(forms->point->system->effects, forms->tolerance, x, NULL);
}

static bool predicts(const gusp_system *system) {
  return system->unobserved >= 0 && system->lag_directions;
}

/* The columns A J, and their part of a level vector. */
static gusp_span unobserved_span(const gusp_system *system, const gusp_kernel *kernel, double **levels) {
  const gusp_span *all = &system->effects->span;
  *levels += gusp_span_start(all, system->unobserved, kernel);
  return gusp_span_of(system->space, 1, &all->sets[system->unobserved]);
}

/* residual = Q z, and T holds the responses to Itilde z. */
static gusp_status respond_to_completed(const responses *T, gusp_block z, gusp_block residual) {
  gusp_system *system = T->system;
  GUSP_SCOPE(scratch);
  gusp_block completed;
  double *levels;
  GUSP_TRY(gusp_span_new_levels(&system->effects->span, &scratch, z.kernel, &levels));
  GUSP_TRY(gusp_absorber_project(system->effects, T->forms->tolerance, residual, levels));
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, z.kernel->format, 1, &completed));
  gusp_span unobserved = unobserved_span(system, z.kernel, &levels);
  GUSP_TRY(gusp_span_expand(&unobserved, system->error, T->forms->tolerance, levels, completed));
  gusp_block_combine(1, z, -1, completed, completed);
  return respond(T, false, completed);
}

/* sum += Itilde'x */
static gusp_status add_completed_transposed(const gusp_forms *forms, gusp_block x, gusp_block sum) {
  gusp_system *system = forms->point->system;
  const gusp_span *all = &system->effects->span;
  GUSP_SCOPE(scratch);
  double *right_side, *levels;
  gusp_block_combine(1, x, 1, sum, sum);
  GUSP_TRY(gusp_span_new_levels(all, &scratch, x.kernel, &right_side));
  GUSP_TRY(gusp_span_new_levels(all, &scratch, x.kernel, &levels));
  double *part = right_side;
  gusp_span unobserved = unobserved_span(system, x.kernel, &part);
  GUSP_TRY(gusp_span_contract(&unobserved, system->error, forms->tolerance, x, part));
  GUSP_TRY(gusp_absorber_solve(system->effects, x.kernel, right_side, forms->tolerance, levels));
  GUSP_TRY(gusp_span_expand(all, system->error, forms->tolerance, levels, x));
  gusp_block_combine(-1, x, 1, sum, sum);
  return GUSP_OK;
}

/* Sets symmetric[0] = Q z, symmetric = Fbar Itilde z in A, and `plain`. */
static gusp_status start_forms(const responses *T, gusp_block z, const gusp_form_blocks *blocks) {
  gusp_block residual = blocks->symmetric[0];
  gusp_block_copy(z, residual);
  if (blocks->plain || (T->system->lag_directions && !predicts(T->system))) GUSP_TRY(respond(T, false, z));
  for (gusp_role role = 0; blocks->plain && role < GUSP_ROLES; role++)
    take(T, role, 2, false, blocks->plain + 1);
  GUSP_TRY(predicts(T->system) ? respond_to_completed(T, z, residual) : project(T->forms, residual));
  take(T, GUSP_IN_RESPONSE, 1, false, blocks->symmetric + 1);
  return GUSP_OK;
}

/* Sets symmetric = G Q z in B, and L P z = L z - L Q z. */
static gusp_status add_forward(const responses *T, gusp_block z, const gusp_form_blocks *blocks) {
  const gusp_forms *forms = T->forms;
  gusp_block residual = blocks->symmetric[0];
  GUSP_TRY(respond(T, false, residual));
  take(T, GUSP_IN_ERRORS, 1, false, blocks->symmetric + 1);
  take(T, GUSP_IN_RESPONSE, -1, false, blocks->fitted + 1);
  for (int a = 0; a < blocks->fitted_count; a++) {
    gusp_block fitted = blocks->fitted[a + 1];
    if (a < T->system->lag_coefficients)
      gusp_block_combine(1, blocks->symmetric[a + 1], 1, fitted, fitted);
    else
      gusp_block_zero(fitted);
    if (forms->held == GUSP_ERRORS) {
      gusp_block_weigh(-1, forms->shifts[a], z, true, fitted);
      gusp_block_weigh(1, forms->shifts[a], residual, true, fitted);
    }
    GUSP_TRY(project(forms, fitted));
  }
  return GUSP_OK;
}

/* Completes the terms that Q ends, and applies it. T holds the transposed responses to Q z. */
static gusp_status close_projected(const responses *T, gusp_block z, const gusp_form_blocks *blocks) {
  const gusp_forms *forms = T->forms;
  take(T, GUSP_IN_ERRORS, 1, true, blocks->symmetric + 1);
  for (int a = 0; a < T->system->count; a++) {
    gusp_block sum = blocks->symmetric[a + 1];
    if (forms->held == GUSP_RESIDUALS)
      gusp_block_weigh(-2, forms->shifts[a], blocks->symmetric[0], true, sum);
    if (forms->held == GUSP_ERRORS) gusp_block_weigh(-1, forms->shifts[a], z, true, sum);
    GUSP_TRY(project(forms, sum));
    if (forms->held == GUSP_ERRORS) gusp_block_weigh(-1, forms->shifts[a], blocks->symmetric[0], true, sum);
  }
  return GUSP_OK;
}

/* Adds Itilde'Fbar'Q z in A. */
static gusp_status add_backward(const responses *T, const gusp_form_blocks *blocks) {
  gusp_system *system = T->system;
  if (!predicts(system)) return take(T, GUSP_IN_RESPONSE, 1, true, blocks->symmetric + 1), GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_block part;
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, T->forms->format, 1, &part));
  for (int d = 0; d < system->lag_directions; d++)
    for (int a = system->directions[d].first; a < system->directions[d].end; a++) {
      gusp_direction_part(system, &system->directions[d], a, 1, T->blocks[d], false, part);
      GUSP_TRY(add_completed_transposed(T->forms, part, blocks->symmetric[a + 1]));
    }
  return GUSP_OK;
}

gusp_status gusp_forms_apply(const gusp_forms *forms, gusp_block z, const gusp_form_blocks *blocks) {
  GUSP_SCOPE(scratch);
  responses T;
  gusp_block residual = blocks->symmetric[0];
  GUSP_TRY(responses_new(forms, &scratch, &T));
  GUSP_TRY(start_forms(&T, z, blocks));
  GUSP_TRY(add_forward(&T, z, blocks));
  GUSP_TRY(respond(&T, true, residual));
  GUSP_TRY(close_projected(&T, z, blocks));
  GUSP_TRY(add_backward(&T, blocks));
  gusp_block_combine(2, residual, 0, residual, residual);
  return GUSP_OK;
}
