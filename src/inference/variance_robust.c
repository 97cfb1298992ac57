/* The corrected plug-in variance of a robust score (Meng and Yang 2025, 4.5 and 4.6). Each score is c'v + v'L
 * v with a zero diagonal in L, so with H the rows' variances
 *
 *   Gamma_ab = c_a'H c_b + sum over j, k of w_jk [L_a ∘ (L_b + L_b') - L_a P ∘ L_b P]_jk
 *
 * Here w_jk = h_j h_k, less in exact mode the bias of that product; c is Q B X for beta, L B eta for a lag
 * and L B D phi for an error term. */
#include "base/collective.h"
#include "base/dense.h"
#include "inference/forms.h"
#include "inference/moments.h"

#include "traces/variances_dense.h"
#include <math.h>

typedef struct {
  gusp_problem *problem;
  const gusp_estimator *estimator;
  gusp_forms forms;
  bool conservative;
  double *h, **shifts;
  double *products; /* w, dense, or NULL */
} robust_state;

/* h from the mean of the halves, and g from all probes. */
static gusp_status find_weights(robust_state *state, gusp_pool *pool, gusp_plan plan) {
  gusp_problem *problem = state->problem;
  gusp_space *space = problem->system->space;
  GUSP_TRY(gusp_vector_new(space, pool, &state->h));
  GUSP_TRY(gusp_vectors_new(space, pool, problem->count, &state->shifts));
  GUSP_SCOPE(scratch);
  /* Where two sets gave the estimate, the noise of one adds under a percent to a variance. */
  bool averages_out = gusp_problem_averages_out_at(problem, problem->system->delta);
  if (averages_out && plan.sets == 2 && !problem->engine->spec->probes)
    plan = gusp_problem_plan(problem, plan.colours, 1);
  gusp_diagonals diagonals;
  double **d, *part;
  GUSP_TRY(gusp_diagonals_open(&problem->engine->probes, problem->system, plan, &scratch, &diagonals));
  GUSP_TRY(gusp_vectors_new(space, &scratch, problem->count, &d));
  GUSP_TRY(gusp_diagonals_rows(&diagonals, d));
  GUSP_TRY(gusp_vector_new(space, &scratch, &part));
  double share = 1.0 / diagonals.halves;
  for (int half = 0; half < diagonals.halves; half++) {
    GUSP_SCOPE(brief);
    gusp_variances variances;
    GUSP_TRY(gusp_variances_open(&diagonals, half, &brief, &variances));
    GUSP_TRY(gusp_variances_prepare(&variances, &brief));
    GUSP_TRY(gusp_row_variances(problem, &variances, plan.refinements, part));
    gusp_vectors_add(space, share, 1, (double[]){1}, &part, state->h);
    for (int a = 0, refinements = averages_out ? -1 : variances.refinements; a < problem->count; a++) {
      GUSP_TRY(state->estimator->shift(&variances, refinements, d[a], part));
      gusp_vectors_add(space, share, 1, (double[]){1}, &part, state->shifts[a]);
    }
    if (variances.dense && !state->conservative && problem->count)
      GUSP_TRY(gusp_dense_inverse_products(variances.dense, pool, state->h, &state->products));
  }
  for (gusp_local row = 0; state->conservative && row < space->rows; row++)
    state->h[row] = fmax(state->h[row], 0);
  return GUSP_OK;
}

/* y = w ∘ x, for the identity's columns from `first`. */
static void weigh_entries(const robust_state *state, gusp_global first, gusp_block x, gusp_block y) {
  const gusp_panel *panel = state->problem->system->stage->panel;
  gusp_block_zero(y);
  for (int c = 0; c < x.kernel->width && first + c < panel->total_rows; c++) {
    const double *column = state->products + (first + c) * panel->total_rows;
    for (gusp_local row = 0; row < x.rows; row++)
      gusp_block_set(y, row, c, column[gusp_panel_stacked(panel, row)] * gusp_block_get(x, row, c));
  }
}

/* tr H A H B is the mean of (A' r z)'H (B s z), where r s = h. Splitting h evenly keeps the variance low. */
static gusp_status apply_both_sides(const robust_state *state, int index, const gusp_form_blocks *left,
                                    const gusp_form_blocks *right) {
  gusp_space *space = state->problem->system->space;
  GUSP_SCOPE(scratch);
  gusp_block z;
  double *root;
  GUSP_TRY(gusp_blocks_new(space, &scratch, state->forms.format, 1, &z));
  GUSP_TRY(gusp_vector_new(space, &scratch, &root));
  for (int side = 0; side < (state->products ? 1 : 2); side++) {
    gusp_forms_probe(&state->forms, index, z);
    for (gusp_local row = 0; row < space->rows; row++)
      root[row] = copysign(sqrt(fabs(state->h[row])), side ? state->h[row] : 1);
    if (!state->products) gusp_block_weigh(1, root, z, false, z);
    GUSP_TRY(gusp_forms_apply(&state->forms, z, side ? right : left));
  }
  for (int i = 0; i < state->problem->count + left->fitted_count; i++) {
    int a = i % state->problem->count + 1;
    gusp_block source = i < state->problem->count ? left->symmetric[a] : left->fitted[a],
               target = i < state->problem->count ? right->symmetric[a] : right->fitted[a];
    if (state->products)
      weigh_entries(state, (gusp_global)index * z.kernel->width, source, target);
    else
      gusp_block_weigh(1, state->h, target, false, target);
  }
  return GUSP_OK;
}

static gusp_status add_quadratic_parts(const robust_state *state, gusp_moments *moments) {
  const gusp_forms *forms = &state->forms;
  GUSP_SCOPE(scratch);
  int count = state->problem->count;
  gusp_form_blocks left, right;
  double *sums;
  GUSP_NEW(state->problem->context, &scratch, sums, 2 * count * count);
  GUSP_TRY(gusp_form_blocks_new(forms, &scratch, false, &left));
  GUSP_TRY(gusp_form_blocks_new(forms, &scratch, false, &right));
  int biased = state->conservative ? 0 : left.fitted_count;
  double *bias = sums + (ptrdiff_t)count * count;
  for (int block = 0; count && block < forms->blocks; block++) {
    GUSP_TRY(apply_both_sides(state, block, &left, &right));
    gusp_blocks_gram(forms->weight / 2, count, left.symmetric + 1, count, right.symmetric + 1, sums);
    gusp_blocks_gram(forms->weight, biased, left.fitted + 1, biased, right.fitted + 1, bias);
  }
  GUSP_TRY(gusp_sum(state->problem->context, sums, 2 * (size_t)count * (size_t)count));
  for (int a = 0; a < count; a++)
    for (int b = 0; b < count; b++)
      moments->variance[(moments->first_delta + a) * moments->size + moments->first_delta + b] +=
          sums[a * count + b] - (a < biased && b < biased ? bias[a * biased + b] : 0);
  return GUSP_OK;
}

/* What rm's diagonal term multiplies in c: B eta for a lag, and B D phi for an error term. */
static gusp_status shifted_signal(const robust_state *state, bool lag, double *y) {
  double *v = gusp_regression_v(state->problem->regression);
  GUSP_TRY(gusp_uncentred_errors(state->problem, lag, y));
  gusp_vectors_add(state->problem->system->space, -1, 1, (double[]){1}, &v, y);
  return GUSP_OK;
}

static gusp_status add_linear_parts(const robust_state *state, gusp_moments *moments) {
  gusp_problem *problem = state->problem;
  gusp_system *system = problem->system;
  gusp_space *space = system->space;
  GUSP_SCOPE(scratch);
  int k = problem->regression->count, size = moments->size;
  double **linear, **signal, *work, *products;
  GUSP_NEW(problem->context, &scratch, linear, size);
  GUSP_NEW(problem->context, &scratch, products, size);
  GUSP_TRY(gusp_vectors_new(space, &scratch, problem->count, &signal));
  GUSP_TRY(gusp_vector_new(space, &scratch, &work));
  GUSP_TRY(gusp_forms_signal(&state->forms, signal));
  for (int a = 0; !state->estimator->shifts_residual && a < problem->count; a++) {
    if (!a || a == system->lag_coefficients)
      GUSP_TRY(shifted_signal(state, system->coefficients[a].is_lag, work));
    gusp_block_weigh(-1, state->shifts[a], gusp_vector(space, work), true, gusp_vector(space, signal[a]));
  }
  GUSP_TRY(gusp_vectors_project_closely(system->effects, fmin(state->forms.tolerance, 1e-4), problem->count,
                                        signal));
  for (int i = 0; i < size; i++) linear[i] = i < k ? problem->regression->filtered[i] : signal[i - k];
  for (int i = 0; i < size; i++) {
    gusp_block_weigh(problem->freedom / problem->regression->squares, state->h, gusp_vector(space, linear[i]),
                     false, gusp_vector(space, work));
    GUSP_TRY(gusp_vectors_gram(space, 1, &work, size, linear, products));
    for (int j = 0; j < size; j++) moments->variance[i * size + j] += products[j];
  }
  return GUSP_OK;
}

/* For `rm`, a of an error term moves with the raw X: adds (B X)'x to `products`. */
static gusp_status add_raw_products(const gusp_problem *problem, const double *x, double *products) {
  const gusp_regression *regression = problem->regression;
  gusp_space *space = problem->system->space;
  GUSP_SCOPE(scratch);
  double **columns, *filtered, *raw;
  GUSP_NEW(problem->context, &scratch, columns, regression->count);
  GUSP_NEW(problem->context, &scratch, raw, regression->count);
  GUSP_TRY(gusp_vector_new(space, &scratch, &filtered));
  GUSP_TRY(
      gusp_filter_apply(problem->system->error, true, gusp_vector(space, x), gusp_vector(space, filtered)));
  for (int j = 0; j < regression->count; j++)
    columns[j] = regression->given.columns[regression->source[j]].values;
  GUSP_TRY(gusp_vectors_gram(space, 1, &filtered, regression->count, columns, raw));
  gusp_regression_unscale(regression, true, 1, raw);
  for (int j = 0; j < regression->count; j++) products[j] += raw[j];
  return GUSP_OK;
}

/* The derivative of the correction v' diag(g) a by beta. */
static gusp_status derive_correction(const robust_state *state, gusp_moments *moments) {
  gusp_problem *problem = state->problem;
  const gusp_regression *regression = problem->regression;
  gusp_space *space = problem->system->space;
  GUSP_SCOPE(scratch);
  double *a, *work, sigma2 = regression->squares / problem->freedom;
  gusp_block v = gusp_vector(space, gusp_regression_v(regression));
  GUSP_TRY(gusp_vector_new(space, &scratch, &a));
  GUSP_TRY(gusp_vector_new(space, &scratch, &work));
  for (int c = 0; c < problem->count; c++) {
    bool lag = problem->system->coefficients[c].is_lag, residual = state->estimator->shifts_residual;
    double *row = moments->information + (ptrdiff_t)(moments->first_delta + c) * moments->size;
    if (!residual) GUSP_TRY(gusp_uncentred_errors(problem, lag, a));
    gusp_block_weigh((residual ? -2 : -1) / sigma2, state->shifts[c], residual ? v : gusp_vector(space, a),
                     false, gusp_vector(space, work));
    GUSP_TRY(gusp_vectors_gram(space, 1, &work, regression->count, regression->filtered, row));
    if (residual || lag) continue;
    gusp_block_weigh(-1 / sigma2, state->shifts[c], v, false, gusp_vector(space, work));
    GUSP_TRY(add_raw_products(problem, work, row));
  }
  return GUSP_OK;
}

gusp_status gusp_variance_robust(gusp_problem *problem, const gusp_estimator *estimator, gusp_plan plan,
                                 gusp_moments *moments) {
  GUSP_SCOPE(scratch);
  robust_state state = {.problem = problem,
                        .estimator = estimator,
                        .forms = gusp_forms_plan(problem, problem->system->delta, plan.exact),
                        .conservative = moments->conservative};
  GUSP_TRY(find_weights(&state, &scratch, plan));
  state.forms.shifts = state.shifts;
  state.forms.shifts_residual = estimator->shifts_residual;
  GUSP_TRY(add_quadratic_parts(&state, moments));
  GUSP_TRY(add_linear_parts(&state, moments));
  gusp_dense_symmetrize(moments->size, moments->variance);
  moments->shape[0] = moments->shape[1] = NAN;
  return derive_correction(&state, moments);
}
