#include "estimate/point.h"

#include "base/dense.h"
#include "system/random_effects.h"

gusp_status gusp_point_at(gusp_problem *problem, gusp_plan plan, const double *delta, gusp_point *point) {
  const gusp_solution *solution = &problem->regression->last;
  int count = problem->regression->basis.count;
  GUSP_TRY(gusp_regression_update(problem->regression, delta, 0.25 * plan.tolerance));
  *point = (gusp_point){.problem = problem,
                        .system = problem->system,
                        .plan = plan,
                        .basis = &problem->regression->basis,
                        .solution = solution,
                        .regressors = gusp_residuals_from(solution->filtered, 0, count),
                        .residual = gusp_residuals_from(solution->filtered, count, 1),
                        .u = solution->swept.rows[count],
                        .v = solution->filtered.rows[count],
                        .sigma2 = solution->squares / problem->freedom};
  return GUSP_OK;
}

gusp_status gusp_point_displace(gusp_point *point, gusp_pool *pool, const double *beta, double sigma2) {
  gusp_space *space = point->system->space;
  int k = point->basis->count;
  gusp_solution *moved;
  double *change, **vectors;
  GUSP_NEW(space->context, pool, moved, 1);
  GUSP_NEW(space->context, pool, change, k);
  GUSP_TRY(gusp_vectors_new(space, pool, 3, &vectors));
  *moved = *point->solution;
  GUSP_NEW(space->context, pool, moved->beta, k);
  gusp_dense_copy((size_t)k, beta, moved->beta);
  gusp_dense_multiply(k, 1, k, point->basis->triangle, false, beta, false, change);
  gusp_dense_add(k, -1, moved->coefficients, change);
  double **parts[] = {&moved->systematic, &point->u, &point->v};
  for (int i = 0; i < GUSP_COUNT(parts); i++) {
    gusp_dense_copy((size_t)space->rows, *parts[i], vectors[i]);
    *parts[i] = vectors[i];
  }
  gusp_vectors_add(space, 1, k, change, moved->swept.rows, moved->systematic);
  gusp_vectors_add(space, -1, k, change, moved->swept.rows, point->u);
  gusp_vectors_add(space, -1, k, change, moved->filtered.rows, point->v);
  point->solution = moved;
  point->sigma2 = sigma2;
  return GUSP_OK;
}

void gusp_point_add_fit(const gusp_point *point, double a, double *y) {
  for (int j = 0; j < point->basis->estimated; j++)
    gusp_vectors_add(point->system->space, a, 1, point->solution->beta + j,
                     &gusp_basis_column(point->basis, j)->values, y);
}

/* These vectors keep the level of y, which may be large; so products are exact. */
gusp_status gusp_point_direction(const gusp_point *point, const gusp_direction *direction, double *y) {
  gusp_system *system = point->system;
  gusp_space *space = system->space;
  gusp_block u = gusp_vector(space, point->u), work[2];
  gusp_way exactly = {0};
  if (direction->role == GUSP_IN_ERRORS)
    return gusp_operator_respond_solved(system->error, direction->by, exactly, gusp_vector(space, point->v),
                                        u, gusp_vector(space, y));
  GUSP_SCOPE(scratch);
  GUSP_TRY(gusp_blocks_new(space, &scratch, GUSP_VECTOR, 2, work));
  gusp_block_combine(1, gusp_vector(space, point->solution->systematic), 1, u, work[0]); /* A y */
  GUSP_TRY(gusp_operator_respond_solved(system->lag, direction->by, exactly, work[0],
                                        gusp_vector(space, point->solution->response), work[1]));
  return gusp_operator_apply(system->error, exactly, work[1], gusp_vector(space, y));
}

static gusp_status add_variance_directions(const gusp_point *point, int set, int count, double *const *y) {
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_variance_direction directions[2];
  double *sums = NULL, tolerance = point->plan.tolerance;
  for (int d = gusp_variance_directions(system, set, directions) - 1; d >= 0; d--) {
    if (directions[d].coefficient >= count) continue;
    if (!sums)
      GUSP_TRY(gusp_random_sums(system, &scratch, set, tolerance, gusp_vector(system->space, point->v),
                                *point->residual.held, &sums));
    GUSP_TRY(gusp_random_add_rows(system, set, directions[d].form, tolerance, 1, sums,
                                  gusp_vector(system->space, y[directions[d].coefficient])));
  }
  return GUSP_OK;
}

gusp_status gusp_point_directions(const gusp_point *point, int count, double *const *y) {
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_block whole;
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_VECTOR, 1, &whole));
  for (int a = 0; a < count; a++) gusp_block_zero(gusp_vector(system->space, y[a]));
  for (int d = 0; d < system->direction_count && system->directions[d].first < count; d++) {
    const gusp_direction *direction = &system->directions[d];
    GUSP_TRY(gusp_point_direction(point, direction, whole.data));
    for (int a = direction->first; a < direction->end; a++)
      gusp_direction_part(system, direction, a, 1, whole, false, gusp_vector(system->space, y[a]));
  }
  for (int set = 0; set < system->effects->span.count; set++)
    GUSP_TRY(add_variance_directions(point, set, count, y));
  return GUSP_OK;
}
