/* The sum of two Gram matrices: Gauss and Newton's for the squares, and tr(C_a'C_b), with C = F or G, for the
 * traces. A variance of random effects has the first alone, twice over, which is its average information. */
#include "estimate/information.h"

#include "base/collective.h"
#include "base/dense.h"
#include "base/view.h"
#include "estimate/point.h"

#include "traces/signs.h"
#include <math.h>

static const double rough_tolerance = 1e-2;

/* squares -= what the regressors explain of the directions. */
static gusp_status remove_regressors(const gusp_point *point, gusp_residuals directions, double *squares) {
  gusp_context *context = point->system->context;
  GUSP_SCOPE(scratch);
  int count = directions.count, k = point->regressors.count;
  double *products, *inverse, *explained;
  bool regular = true;
  GUSP_NEW(context, &scratch, products, count * k);
  GUSP_NEW(context, &scratch, inverse, k * k);
  GUSP_NEW(context, &scratch, explained, count * count);
  GUSP_TRY(gusp_residuals_gram(point->system->effects, directions, point->regressors, products));
  GUSP_TRY(gusp_dense_invert(context, k, point->solution->gram, inverse, &regular));
  if (regular) GUSP_TRY(gusp_dense_sandwich(context, count, k, products, inverse, explained));
  gusp_dense_add(count * count, -1, explained, squares);
  return GUSP_OK;
}

/* A time lag's trace has no Gram matrix. So where sigma^2 is still far too large, as at the start for an
 * explosive process, nothing would hold it against that trace. This stands in, and vanishes towards the root.
 */
static void stiffen_time_lags(const gusp_point *point, double share, double *squares) {
  const gusp_system *system = point->system;
  for (int a = 0; a < system->lag_coefficients; a++) {
    const gusp_coefficient *coefficient = &system->coefficients[a];
    if (!coefficient->family->spatial)
      squares[a * system->count + a] +=
          pow(share, 8) * point->solution->squares / (coefficient->unit * coefficient->unit);
  }
}

/* Likewise for v, whose length sigma^2 absorbs. Far from the root of a tight fit the directions span nearly
 * all of v, and nothing would be left; so this fades as their share of v grows, which leaves the step of
 * least squares. */
static gusp_status remove_residual(const gusp_point *point, gusp_residuals directions, double *squares) {
  gusp_context *context = point->system->context;
  GUSP_SCOPE(scratch);
  int count = directions.count;
  double *products, *inverse, share = 1;
  bool regular = true;
  GUSP_NEW(context, &scratch, products, count);
  GUSP_NEW(context, &scratch, inverse, count * count);
  GUSP_TRY(gusp_residuals_gram(point->system->effects, directions, point->residual, products));
  GUSP_TRY(gusp_dense_invert(context, count, squares, inverse, &regular));
  if (!regular) return GUSP_OK;
  GUSP_TRY(gusp_dense_sandwich(context, 1, count, products, inverse, &share));
  share = fmin(1, share / point->solution->squares);
  gusp_view along = gusp_view_of(products, count, 1);
  gusp_view_add_product(-(1 - share * share) / point->solution->squares, along, along,
                        gusp_view_of(squares, count, count));
  stiffen_time_lags(point, share, squares);
  return GUSP_OK;
}

/* The directions in which v moves, less what X, D and v itself span. */
static gusp_status add_squares(const gusp_point *point, double *information) {
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_residuals directions;
  int count = system->count;
  GUSP_TRY(gusp_residuals_new(system->effects, &scratch, count, false, &directions));
  GUSP_TRY(gusp_point_directions(point, count, directions.rows));
  for (int a = 0; a < count; a++)
    if (system->coefficients[a].family->role == GUSP_IN_EFFECTS)
      gusp_vector_scale(system->space, sqrt(2), directions.rows[a]);
  GUSP_TRY(gusp_residuals_project_closely(system->effects, rough_tolerance, directions));
  GUSP_TRY(gusp_residuals_gram(system->effects, directions, directions, information));
  GUSP_TRY(remove_regressors(point, directions, information));
  GUSP_TRY(remove_residual(point, directions, information));
  gusp_view_scale(1 / point->sigma2, gusp_view_of(information, count, count));
  return GUSP_OK;
}

/* The coefficient that a direction serves in period t; the probe itself comes after them all. */
static int served(const gusp_system *system, int d, gusp_code t) {
  if (d == system->direction_count) return system->count;
  const gusp_direction *direction = &system->directions[d];
  return direction->first + (direction->served ? direction->served[t] : 0);
}

/* products[a * (count + 1) + b] for the coefficients of two directions. */
static void add_products(const gusp_system *system, const gusp_block *block, double *products) {
  int size = system->count + 1;
  GUSP_EACH_SLAB(*block, s) {
    const gusp_slab *slab = &system->space->slabs[s];
    for (gusp_code t = slab->first_period; t < slab->first_period + slab->periods; t++) {
      gusp_local begin = system->space->period_start[t] - block->first_row;
      gusp_local rows = system->space->period_start[t + 1] - system->space->period_start[t];
      for (int k = 0; k < system->direction_count; k++)
        for (int l = k; l <= system->direction_count; l++) {
          double product =
              block->kernel->dot(rows, gusp_block_row(block[k], begin), gusp_block_row(block[l], begin));
          products[served(system, k, t) * size + served(system, l, t)] += product;
          if (l > k) products[served(system, l, t) * size + served(system, k, t)] += product;
        }
    }
  }
}

/* What links periods adds nothing to a trace, so the operators are taken within them. */
static gusp_status probe_responses(const gusp_problem *problem, gusp_format format, double *products) {
  gusp_system *system = problem->system;
  GUSP_SCOPE(scratch);
  gusp_sweep sweep;
  int lags = system->lag_directions, all = system->direction_count;
  gusp_way way = {.diagonal_blocks = true, .tolerance = 5 * rough_tolerance};
  GUSP_TRY(gusp_sweep_open(system->space, &scratch, format, all + 1, &sweep));
  for (const gusp_block *block = sweep.work; gusp_sweep_next(&sweep);) {
    gusp_random_signs(problem->engine->spec->seed, GUSP_STREAM_SEARCH, 0, block[all]);
    GUSP_TRY(
        gusp_queue_respond(&sweep.chain, system->lag, lags, system->derivatives, way, block[all], block));
    GUSP_TRY(gusp_queue_respond(&sweep.chain, system->error, all - lags, system->derivatives + lags, way,
                                block[all], block + lags));
    GUSP_TRY(gusp_chain_run(&sweep.chain));
    add_products(system, block, products);
  }
  return gusp_sum(problem->context, products, (size_t)(system->count + 1) * (size_t)(system->count + 1));
}

static gusp_status add_traces(const gusp_problem *problem, double *information) {
  GUSP_SCOPE(scratch);
  const gusp_kernel *kernel = gusp_kernel_get(problem->large ? GUSP_FLOAT4 : GUSP_FLOAT16);
  int count = problem->count;
  double *products, width = kernel->width;
  GUSP_NEW(problem->context, &scratch, products, (count + 1) * (count + 1));
  GUSP_TRY(probe_responses(problem, kernel->format, products));
  const double *traces = products + (size_t)count * (size_t)(count + 1);
  for (int a = 0; a < count; a++)
    for (int b = 0; b < count; b++)
      information[a * count + b] +=
          problem->freedom / problem->rows / width *
          (products[a * (count + 1) + b] - traces[a] * traces[b] / width / problem->rows);
  return GUSP_OK;
}

gusp_status gusp_information(gusp_problem *problem, gusp_plan plan, const double *delta,
                             double *information) {
  gusp_journal *journal = problem->engine->journal;
  gusp_journal_key key = gusp_problem_key(problem, GUSP_STEP_INFORMATION, 0, plan, delta);
  int length = problem->count * problem->count;
  if (gusp_journal_recall(journal, &key, length, information)) return GUSP_OK;
  gusp_point point;
  GUSP_TRY(gusp_point_at(problem, plan, delta, &point));
  GUSP_TRY(add_squares(&point, information));
  GUSP_TRY(add_traces(problem, information));
  return gusp_journal_record(journal, &key, length, information);
}
