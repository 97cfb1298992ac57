#include "fit/weak_rows.h"

#include "search/guide.h"
#include "traces/signs.h"
#include <math.h>

static const double least_leverage = 0.1;

/* Rows times columns of probes; and the most columns, which give q_jj to 5%. */
static const double probe_entries = 4e6, most_columns = 800;

/* q = E (Q z)^2, whose error is in proportion to q itself. */
static gusp_status add_leverages(const gusp_point *point, double *q) {
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_block z;
  double rows = point->problem->rows, columns = fmin(most_columns, probe_entries / rows);
  bool identity = point->plan.exact || rows <= columns;
  int blocks = (int)ceil((identity ? rows : columns) / GUSP_MAX_WIDTH);
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, point->plan.exact ? GUSP_DOUBLE16 : GUSP_FLOAT16, 1, &z));
  for (int block = 0; block < blocks; block++) {
    if (identity)
      gusp_identity_columns((gusp_global)block * GUSP_MAX_WIDTH, z);
    else
      gusp_random_signs(point->problem->engine->spec->seed, GUSP_STREAM_LEVERAGE, (uint32_t)block, z);
    GUSP_TRY(gusp_absorber_project(system->effects, point->plan.exact ? 1e-7 : 1e-2, z, NULL));
    gusp_block_row_dots(identity ? 1 : 1.0 / blocks / GUSP_MAX_WIDTH, z, z, q);
  }
  return GUSP_OK;
}

static gusp_status find_rows(const gusp_estimate *estimate, void *user) {
  gusp_problem *problem = user;
  gusp_stage *stage = problem->system->stage;
  GUSP_SCOPE(scratch);
  gusp_point point;
  double *q;
  bool *weak;
  GUSP_TRY(gusp_estimate_point(estimate, &point));
  GUSP_TRY(gusp_vector_new(stage->space, &scratch, &q));
  GUSP_NEW(stage->context, &scratch, weak, stage->space->rows);
  GUSP_TRY(add_leverages(&point, q));
  for (gusp_local row = 0; row < stage->space->rows; row++) weak[row] = q[row] < least_leverage;
  return gusp_lone_rows_find(stage, stage->pool, weak, &problem->engine->probes.lone);
}

gusp_status gusp_settle_weak_rows(gusp_problem *problem, bool exact) {
  bool found = false; /* without a root of `m`, no row is weak */
  if (problem->engine->spec->estimator != GUSP_ESTIMATOR_ROBUST ||
      !problem->system->stage->design->unobserved)
    return GUSP_OK;
  return gusp_at_guide(problem, exact, 1, find_rows, problem, &found);
}
