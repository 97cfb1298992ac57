#include "search/search.h"

#include "base/dense.h"
#include <math.h>

enum { MOST_STEPS = 150, MOST_BLOCKED_STEPS = 6 };

/* Steps shorter than this, in a coefficient's unit, see a nearly linear score. */
static const double short_step = 0.05, least_margin = 1e-3;

const char gusp_unsettled[] = "the search did not settle";

typedef struct {
  const gusp_equations *equations;
  gusp_root *root;
  int count;
  double *score, *last_score, *step, *last_step, *trial, *inverse;
  double gain; /* stretches scoring steps along a valley, and shortens those that zigzag */
  int blocked;
} search_state;

gusp_status gusp_root_new(gusp_context *context, gusp_pool *pool, int count, gusp_root *root) {
  *root = (gusp_root){.contraction = 1};
  GUSP_NEW(context, pool, root->delta, count);
  GUSP_NEW(context, pool, root->std_error, count);
  GUSP_NEW(context, pool, root->information, count * count);
  GUSP_NEW(context, pool, root->slope, count * count);
  return GUSP_OK;
}

gusp_status gusp_root_inform(gusp_context *context, int count, gusp_root *root) {
  bool regular = true;
  GUSP_TRY(gusp_dense_invert(context, count, root->information, root->slope, &regular));
  for (int a = 0; a < count; a++) {
    double variance = root->slope[a * count + a];
    regular = regular && variance > 0 && variance * root->information[a * count + a] < 1e6;
    root->std_error[a] = sqrt(variance);
  }
  gusp_dense_copy((size_t)count * (size_t)count, root->information, root->slope);
  if (!regular) root->failure = "the data do not tell the spatial coefficients apart";
  return GUSP_OK;
}

static double step_length(const search_state *state, const double *step) {
  double length = 0;
  for (int a = 0; a < state->count; a++)
    length = fmax(length, fabs(step[a]) / state->equations->coefficients[a].unit);
  return length;
}

/* x' information y */
static double inner(const search_state *state, const double *x, const double *y) {
  double sum = 0;
  for (int a = 0; a < state->count; a++)
    sum += x[a] * gusp_dense_dot(state->count, state->root->information + (ptrdiff_t)a * state->count, y);
  return sum;
}

/* The step to the root that the slope predicts, and its length in standard errors. */
static gusp_status propose(search_state *state, double *distance) {
  gusp_root *root = state->root;
  bool regular = true;
  GUSP_TRY(gusp_dense_invert(state->equations->context, state->count, root->slope, state->inverse, &regular));
  gusp_dense_multiply(state->count, 1, state->count, state->inverse, false, state->score, false, state->step);
  *distance = regular ? 0 : INFINITY;
  for (int a = 0; a < state->count; a++)
    *distance = fmax(*distance, fabs(state->step[a]) / root->std_error[a]);
  return GUSP_OK;
}

static void adapt_gain(search_state *state) {
  double lengths =
      sqrt(inner(state, state->step, state->step) * inner(state, state->last_step, state->last_step));
  double cosine = lengths > 0 ? inner(state, state->step, state->last_step) / lengths : 0;
  if (cosine < -0.5)
    state->gain = fmax(fmin(state->gain / 2, 1), 1.0 / 64);
  else if (cosine > 0.9 && (state->gain < 1 || step_length(state, state->last_step) < short_step))
    state->gain = fmin(2 * state->gain, 64);
  else
    state->gain = fmin(state->gain, 1);
}

/* Halves the part of the step that belongs to one filter until it keeps a share of that filter's margin. */
static gusp_status stay_inside(search_state *state, bool lag, bool *blocked) {
  const gusp_equations *equations = state->equations;
  double before = 0, after = 0;
  for (int halvings = 0; halvings <= 40; halvings++) {
    for (int a = 0; a < state->count; a++) state->trial[a] = state->root->delta[a] + state->step[a];
    GUSP_TRY(equations->margin(equations->user, state->trial, lag, &after));
    if (after > 0.05) return GUSP_OK;
    if (!halvings) GUSP_TRY(equations->margin(equations->user, state->root->delta, lag, &before));
    if (after >= fmin(before, fmax(0.25 * before, least_margin))) return GUSP_OK;
    for (int a = 0; a < state->count; a++)
      if (equations->coefficients[a].is_lag == lag) state->step[a] *= halvings < 12 ? 0.5 : 0;
    *blocked = true;
  }
  return GUSP_OK;
}

static gusp_status take_step(search_state *state, double gain) {
  bool blocked = false;
  double length = step_length(state, state->step), scale = gain * length > state->equations->longest_step
                                                               ? state->equations->longest_step / length
                                                               : gain;
  for (int a = 0; a < state->count; a++) state->step[a] *= scale;
  GUSP_TRY(stay_inside(state, true, &blocked));
  GUSP_TRY(stay_inside(state, false, &blocked));
  state->blocked = blocked ? state->blocked + 1 : 0;
  for (int a = 0; a < state->count; a++) state->root->delta[a] += state->last_step[a] = state->step[a];
  return GUSP_OK;
}

/* Broyden's update, in the metric of the information. A slope that would lead to a saddle is given up. */
static gusp_status update_slope(search_state *state) {
  gusp_root *root = state->root;
  int count = state->count;
  double size = inner(state, state->last_step, state->last_step), leftmost = 0;
  root->has_slope = size > 0 && step_length(state, state->last_step) < short_step;
  if (!root->has_slope) return GUSP_OK;
  gusp_dense_multiply(count, 1, count, root->information, false, state->last_step, false, state->trial);
  for (int a = 0; a < count; a++) {
    double *row = root->slope + (ptrdiff_t)a * count;
    double surprise = state->last_score[a] - state->score[a] - gusp_dense_dot(count, row, state->last_step);
    for (int b = 0; b < count; b++) row[b] += surprise * state->trial[b] / size;
  }
  GUSP_TRY(gusp_dense_leftmost(state->equations->context, count, root->slope, &leftmost, NULL));
  root->has_slope = leftmost > 0;
  return GUSP_OK;
}

static gusp_status iterate(search_state *state, double tolerance) {
  const gusp_equations *equations = state->equations;
  gusp_root *root = state->root;
  double last_distance = INFINITY, distance = 0;
  for (int steps = 0; steps < MOST_STEPS && state->blocked < MOST_BLOCKED_STEPS; steps++) {
    GUSP_TRY(equations->score(equations->user, root->delta, state->score));
    if (steps) GUSP_TRY(update_slope(state));
    if (root->has_slope) GUSP_TRY(propose(state, &distance));
    if (root->has_slope && !(distance < 10 * last_distance)) root->has_slope = false;
    if (!root->has_slope) {
      GUSP_TRY(equations->information(equations->user, root->delta, root->information));
      GUSP_TRY(gusp_root_inform(equations->context, state->count, root));
      if (root->failure) return GUSP_OK;
      GUSP_TRY(propose(state, &distance));
      adapt_gain(state);
    }
    if (steps)
      root->contraction =
          root->has_slope ? fmin(1, fmax(GUSP_BEST_CONTRACTION, 3 * distance / last_distance)) : 1;
    if (equations->report) equations->report(equations->user, root->delta, distance);
    /* A scoring step can be far too short, so alone it ends the search only when it is negligible. */
    bool close = distance * (root->has_slope ? root->contraction : 100) < tolerance;
    GUSP_TRY(take_step(state, root->has_slope || close ? 1 : state->gain));
    if (close && !state->blocked) return root->has_slope = true, GUSP_OK;
    gusp_dense_copy((size_t)state->count, state->score, state->last_score);
    last_distance = distance;
  }
  root->failure = state->blocked ? "the search ran into the edge of the admissible region" : gusp_unsettled;
  return GUSP_OK;
}

gusp_status gusp_root_search(const gusp_equations *equations, double tolerance, gusp_root *root) {
  GUSP_SCOPE(scratch);
  ptrdiff_t count = equations->count;
  double *memory;
  GUSP_NEW(equations->context, &scratch, memory, (5 + count) * count);
  search_state state = {.equations = equations,
                        .root = root,
                        .count = equations->count,
                        .score = memory,
                        .last_score = memory + count,
                        .step = memory + 2 * count,
                        .last_step = memory + 3 * count,
                        .trial = memory + 4 * count,
                        .inverse = memory + 5 * count,
                        .gain = 1};
  root->failure = NULL;
  return iterate(&state, tolerance);
}
