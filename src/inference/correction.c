#include "inference/correction.h"

#include "base/dense.h"
#include "estimate/margin.h"
#include "traces/signs.h"
#include "traces/variances_dense.h"
#include <math.h>

/* Rows times draws behind the bias of h_j h_k, whose draws have heavy tails. */
static const double bias_entries = 3e5;

/* The estimates h_j and h_k are correlated mainly within a unit, so it matters where the forms link a unit's
 * rows. */
static gusp_status plan_draws(const gusp_point *point, gusp_pool *pool, gusp_correction *correction) {
  if (correction->forms.identity || gusp_system_within_period(point->system)) return GUSP_OK;
  correction->draws = (int)ceil(bias_entries / point->problem->rows);
  GUSP_TRY(gusp_vectors_new(point->system->space, pool, correction->draws, &correction->left));
  return gusp_vectors_new(point->system->space, pool, correction->draws, &correction->right);
}

/* The bias is 2 Pi (S ∘ S) Pi' for S = Q H Q (Meng and Yang 2025, 4.6). Two independent columns a and b of Q
 * H^1/2 z give Pi (a ∘ b) that covariance. The root has the sign of h on the right side. */
static gusp_status draw_side(const gusp_point *point, const gusp_correction *correction,
                             gusp_variances *variances, int refinements, bool right) {
  gusp_space *space = point->system->space;
  GUSP_SCOPE(scratch);
  gusp_block z;
  double *root, *product;
  GUSP_TRY(gusp_blocks_new(space, &scratch, correction->draws > 2 ? GUSP_FLOAT16 : GUSP_FLOAT4, 1, &z));
  GUSP_TRY(gusp_vector_new(space, &scratch, &root));
  GUSP_TRY(gusp_vector_new(space, &scratch, &product));
  for (gusp_local row = 0; row < space->rows; row++)
    root[row] = copysign(sqrt(fabs(correction->h[row])), right ? correction->h[row] : 1);
  for (int draw = 0; draw < correction->draws; draw++) {
    int column = 2 * draw % z.kernel->width;
    if (!column) {
      gusp_random_signs(point->problem->engine->spec->seed, GUSP_STREAM_BIAS, (uint32_t)draw, z);
      gusp_block_weigh(1, root, z, false, z);
      GUSP_TRY(gusp_absorber_project(point->system->effects, correction->forms.tolerance, z, NULL));
    }
    for (gusp_local row = 0; row < space->rows; row++)
      product[row] = gusp_block_get(z, row, column) * gusp_block_get(z, row, column + 1);
    GUSP_TRY(gusp_variances_apply(variances, false, refinements, product,
                                  (right ? correction->right : correction->left)[draw]));
  }
  return GUSP_OK;
}

static gusp_status draw_bias(const gusp_point *point, const gusp_diagonals *diagonals, int refinements,
                             const gusp_correction *correction) {
  for (int side = 0; correction->draws && side < 2; side++) {
    GUSP_SCOPE(scratch);
    gusp_variances variances;
    GUSP_TRY(gusp_variances_open(diagonals, side % diagonals->halves, &scratch, &variances));
    GUSP_TRY(gusp_variances_prepare(&variances, &scratch));
    GUSP_TRY(draw_side(point, correction, &variances, refinements, side));
  }
  return GUSP_OK;
}

/* h from the mean of the halves, and g from all probes. */
gusp_status gusp_correction_find(const gusp_point *point, gusp_pool *pool, bool unbiased,
                                 gusp_correction *correction) {
  gusp_problem *problem = point->problem;
  const gusp_estimator *estimator = gusp_estimator_get(problem->engine->spec->estimator);
  gusp_space *space = point->system->space;
  double **shifts, **d, *part;
  *correction = (gusp_correction){.forms = gusp_forms_plan(point)};
  GUSP_TRY(gusp_vector_new(space, pool, &correction->h));
  GUSP_TRY(gusp_vectors_new(space, pool, problem->count, &shifts));
  if (unbiased) GUSP_TRY(plan_draws(point, pool, correction));
  correction->forms.shifts = shifts;
  correction->forms.held = estimator->held;
  GUSP_SCOPE(scratch);
  /* Where two sets gave the estimate, the noise of one adds under a percent to a variance. */
  gusp_plan plan = point->plan;
  bool averages_out = gusp_problem_averages_out_at(problem, point->solution->delta);
  if (averages_out && plan.sets == 2 && !problem->engine->spec->probes)
    plan = gusp_problem_plan(problem, plan.colours, 1);
  /* Where one unit may rule the draws, the panel is small enough to do without them. */
  if (unbiased && correction->forms.identity && !gusp_system_within_period(point->system))
    plan = gusp_exact_plan();
  gusp_diagonals diagonals;
  GUSP_TRY(gusp_diagonals_open(&problem->engine->probes, point->system, plan, &scratch, &diagonals));
  GUSP_TRY(gusp_vectors_new(space, &scratch, problem->count, &d));
  GUSP_TRY(gusp_diagonals_rows(&diagonals, d));
  GUSP_TRY(gusp_vector_new(space, &scratch, &part));
  double share = 1.0 / diagonals.halves;
  int refinements = -1;
  for (int half = 0; half < diagonals.halves; half++) {
    GUSP_SCOPE(brief);
    gusp_variances variances;
    GUSP_TRY(gusp_variances_open(&diagonals, half, &brief, &variances));
    GUSP_TRY(gusp_variances_prepare(&variances, &brief));
    GUSP_TRY(gusp_row_variances(point, &variances, plan.refinements, part));
    gusp_vectors_add(space, 1, 1, &share, &part, correction->h);
    if (!averages_out || !gusp_problem_needs_no_refinement(problem)) refinements = variances.refinements;
    for (int a = 0; a < problem->count; a++) {
      GUSP_TRY(estimator->shift(&variances, refinements, d[a], part));
      gusp_vectors_add(space, 1, 1, &share, &part, shifts[a]);
    }
    if (variances.dense && unbiased && problem->count)
      GUSP_TRY(gusp_dense_inverse_products(variances.dense, pool, correction->h, &correction->products));
  }
  return draw_bias(point, &diagonals, refinements, correction);
}

/* products += R^-T (B X)'x */
static gusp_status add_raw_products(const gusp_point *point, const double *x, gusp_view products) {
  const gusp_basis *basis = point->basis;
  gusp_space *space = point->system->space;
  GUSP_SCOPE(scratch);
  double **columns, *filtered, *raw;
  GUSP_NEW(space->context, &scratch, columns, basis->count);
  GUSP_NEW(space->context, &scratch, raw, basis->count);
  GUSP_TRY(gusp_vector_new(space, &scratch, &filtered));
  GUSP_TRY(gusp_operator_apply(point->system->error, (gusp_way){.transposed = true}, gusp_vector(space, x),
                               gusp_vector(space, filtered)));
  for (int j = 0; j < basis->count; j++) columns[j] = gusp_basis_column(basis, j)->values;
  GUSP_TRY(gusp_vectors_gram(space, 1, &filtered, basis->count, columns, raw));
  for (int i = 0; i < basis->count; i++)
    gusp_dense_add(basis->count, raw[i], basis->inverse + (ptrdiff_t)i * basis->count, products.entries);
  return GUSP_OK;
}

/* With beta, v moves by -Q B X. So do held residuals; held errors move by -B X in B, and not at all in A. */
gusp_status gusp_correction_derive(const gusp_forms *forms, gusp_moments *moments) {
  const gusp_point *point = forms->point;
  gusp_system *system = point->system;
  gusp_space *space = system->space;
  GUSP_SCOPE(scratch);
  gusp_view by_beta = gusp_information_block(moments, GUSP_DELTA, GUSP_BETA);
  gusp_block v = gusp_vector(space, point->v), errors, work;
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, 1, &errors));
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, 1, &work));
  for (int a = 0; a < system->count; a++) {
    gusp_role role = system->coefficients[a].family->role;
    gusp_view row = gusp_view_part(by_beta, a, 1, 0, by_beta.columns);
    if (forms->held == GUSP_ERRORS) {
      GUSP_TRY(gusp_uncentred_errors(point, role, errors.data));
      gusp_block_weigh(-1 / point->sigma2, forms->shifts[a], errors, false, work);
    } else {
      gusp_block_weigh(-2 / point->sigma2, forms->shifts[a], v, false, work);
    }
    GUSP_TRY(gusp_vectors_gram(space, 1, (double *[]){work.data}, row.columns, point->regressors.rows,
                               row.entries));
    if (forms->held != GUSP_ERRORS || role == GUSP_IN_RESPONSE) continue;
    gusp_block_weigh(-1 / point->sigma2, forms->shifts[a], v, false, work);
    GUSP_TRY(add_raw_products(point, work.data, row));
  }
  return GUSP_OK;
}
