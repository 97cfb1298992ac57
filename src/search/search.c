#include "search/search.h"

#include "base/dense.h"
#include <math.h>

enum {
  MOST_STEPS = 150,       /* a curved valley between two like coefficients can take a hundred */
  MOST_BLOCKED_STEPS = 6, /* each may use up three quarters of the margin, so these reach least_margin */
  MOST_HALVINGS = 12      /* of a step that leaves its region; then it is dropped */
};

/* Steps shorter than this, in a coefficient's scale, see a nearly linear score. */
static const double short_step = 0.05;

/* Solvers slow down near the edge of a region. So below a safe margin a step must keep a share of the margin
 * that it had, and never goes under the least. */
static const double safe_margin = 0.05, kept_margin = 0.25, least_margin = 1e-3;

/* Cosines between successive scoring steps. Those that turn back are halved, and those that follow a valley
 * are doubled, either up to the same factor. One that turns back by less than the share is settling already.
 */
static const double zigzag_cosine = -0.5, valley_cosine = 0.9, most_gain = 64, settling_share = 0.3;

/* Broyden's slope is given up if it moves the root away by this factor. */
static const double runaway = 10;

/* The next step is trusted to do a third as well as the last. */
static const double contraction_caution = 3;

/* A scoring step can be far too short, so alone it ends a search only if this many would. */
static const double scoring_caution = 100;

typedef struct {
  const gusp_equations *equations;
  gusp_context *context;
  gusp_root *root;
  int count;
  double *score, *last_score, *step, *last_step, *trial, *matrix;
  bool *pinned;       /* held, or on a bound that the step would cross */
  double distance;    /* to the root, in standard errors */
  double gain;        /* on scoring steps */
  bool clipped;       /* the last step ended on a bound */
  int blocked;        /* steps in a row that met a region's edge, or stayed on a bound that is no answer */
  int blocked_region; /* of the last of them; 0 for a bound */
} search_state;

static gusp_side side_of(double direction) {
  return direction > 0 ? GUSP_UPPER : GUSP_LOWER;
}

static bool points_outward(const search_state *state, int a, double direction) {
  return state->root->delta[a] == state->equations->unknowns[a].bound[side_of(direction)].value;
}

static bool is_idle(const search_state *state, int a) {
  const gusp_unknown *unknowns = state->equations->unknowns;
  return unknowns[a].multiplier && state->root->delta[unknowns[a].multiplier - unknowns] == 0;
}

/* The standard errors depend on which are held, so a change calls for the information again. */
static void choose_held(search_state *state) {
  gusp_root *root = state->root;
  for (int a = 0; a < state->count; a++) {
    bool held = is_idle(state, a) || points_outward(state, a, state->score[a]);
    if (held != root->held[a]) root->has_slope = false;
    root->held[a] = held;
  }
}

static bool last_step_was_short(const search_state *state) {
  return gusp_equations_length(state->equations, state->root->delta, state->last_step) < short_step;
}

/* x' information y */
static double inner(const search_state *state, const double *x, const double *y) {
  double sum = 0;
  for (int a = 0; a < state->count; a++)
    sum += x[a] * gusp_dense_dot(state->count, state->root->information + (ptrdiff_t)a * state->count, y);
  return sum;
}

/* Returns whether there were any. */
static bool pin_outward_steps(search_state *state) {
  bool any = false;
  for (int a = 0; a < state->count; a++)
    if (!state->pinned[a] && points_outward(state, a, state->step[a])) any = state->pinned[a] = true;
  return any;
}

/* The step to the root that the slope predicts, and its distance. */
static gusp_status propose(search_state *state) {
  const gusp_root *root = state->root;
  int count = state->count;
  bool regular = true;
  for (int a = 0; a < count; a++) state->pinned[a] = root->held[a];
  do {
    GUSP_TRY(gusp_invert_free(state->context, count, state->pinned, root->slope, state->matrix, &regular));
    gusp_dense_multiply(count, 1, count, state->matrix, false, state->score, false, state->step);
  } while (pin_outward_steps(state));
  state->distance = regular ? 0 : INFINITY;
  for (int a = 0; a < count; a++)
    state->distance = fmax(state->distance, fabs(state->step[a]) / root->std_error[a]);
  return GUSP_OK;
}

static void adapt_gain(search_state *state) {
  double lengths =
      sqrt(inner(state, state->step, state->step) * inner(state, state->last_step, state->last_step));
  double cosine = lengths > 0 ? inner(state, state->step, state->last_step) / lengths : 0;
  bool shrinks = inner(state, state->step, state->step) <
                 settling_share * settling_share * inner(state, state->last_step, state->last_step);
  if (cosine < zigzag_cosine && !shrinks)
    state->gain = fmax(fmin(state->gain / 2, 1), 1 / most_gain);
  else if (cosine > valley_cosine && (state->gain < 1 || last_step_was_short(state)))
    state->gain = fmin(2 * state->gain, most_gain);
  else
    state->gain = fmin(state->gain, 1);
}

/* Broyden's update, in the metric of the information. A slope that would lead to a saddle is given up. */
static gusp_status update_slope(search_state *state) {
  gusp_root *root = state->root;
  int count = state->count;
  double size = inner(state, state->last_step, state->last_step), leftmost = 0;
  root->has_slope = size > 0 && last_step_was_short(state);
  if (!root->has_slope) return GUSP_OK;
  gusp_dense_multiply(count, 1, count, root->information, false, state->last_step, false, state->trial);
  for (int a = 0; a < count; a++) {
    double *row = root->slope + (ptrdiff_t)a * count;
    double surprise = state->last_score[a] - state->score[a] - gusp_dense_dot(count, row, state->last_step);
    for (int b = 0; b < count; b++) row[b] += surprise * state->trial[b] / size;
  }
  gusp_isolate_held(count, root->held, 1, root->slope, state->matrix);
  GUSP_TRY(gusp_dense_leftmost(state->context, count, state->matrix, &leftmost, NULL));
  root->has_slope = leftmost > 0;
  return GUSP_OK;
}

/* Broyden's step while its slope serves, and else a scoring step. */
static gusp_status choose_step(search_state *state, bool first) {
  const gusp_equations *equations = state->equations;
  gusp_root *root = state->root;
  double last_distance = state->distance;
  if (!first) GUSP_TRY(update_slope(state));
  choose_held(state);
  if (root->has_slope) {
    GUSP_TRY(propose(state));
    root->has_slope = state->distance < runaway * last_distance;
  }
  if (root->has_slope) {
    double expected = contraction_caution * state->distance / last_distance;
    if (!first) root->contraction = fmin(1, fmax(GUSP_BEST_CONTRACTION, expected));
    return GUSP_OK;
  }
  if (!first) root->contraction = 1;
  GUSP_TRY(equations->information(equations->user, root->delta, root->information));
  GUSP_TRY(gusp_root_inform(equations, root));
  if (root->failure) return GUSP_OK;
  GUSP_TRY(propose(state));
  adapt_gain(state);
  return GUSP_OK;
}

static void scale_step(search_state *state, double gain) {
  for (int a = 0; a < state->count; a++) {
    const gusp_unknown *unknown = &state->equations->unknowns[a];
    double length = fabs(state->step[a]) / gusp_unknown_scale(unknown, state->root->delta[a]);
    if (gain * length > unknown->stride) gain = unknown->stride / length;
  }
  for (int a = 0; a < state->count; a++) state->step[a] *= gain;
}

/* Sets the trial point: the step's end, within the bounds. */
static void aim(search_state *state) {
  state->clipped = false;
  for (int a = 0; a < state->count; a++) {
    const gusp_bound *bound = state->equations->unknowns[a].bound;
    double end = state->root->delta[a] + state->step[a];
    state->trial[a] = fmin(fmax(end, bound[GUSP_LOWER].value), bound[GUSP_UPPER].value);
    if (state->trial[a] == end) continue;
    state->step[a] = state->trial[a] - state->root->delta[a];
    state->clipped = true;
  }
}

/* Halves the part of the step that belongs to one region until it keeps enough of the margin. */
static gusp_status stay_inside(search_state *state, int region) {
  const gusp_equations *equations = state->equations;
  double before = 0, after = 0;
  for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
    GUSP_TRY(equations->margin(equations->user, state->trial, region, &after));
    if (after > safe_margin) break;
    if (!halvings) GUSP_TRY(equations->margin(equations->user, state->root->delta, region, &before));
    if (after >= fmin(before, fmax(kept_margin * before, least_margin))) break;
    for (int a = 0; a < state->count; a++)
      if (equations->unknowns[a].region == region) state->step[a] *= halvings < MOST_HALVINGS ? 0.5 : 0;
    state->blocked_region = region;
    aim(state);
  }
  return GUSP_OK;
}

/* Whether a coefficient presses against a bound that is no answer. If so, it is the root's edge. */
static bool is_stuck_on_bound(const search_state *state) {
  for (int a = 0; a < state->count; a++) {
    gusp_side side = side_of(state->score[a]);
    if (!points_outward(state, a, state->score[a]) || state->equations->unknowns[a].bound[side].holds)
      continue;
    state->root->edge = a;
    state->root->edge_side = side;
    return true;
  }
  return false;
}

static gusp_status take_step(search_state *state, double gain) {
  scale_step(state, gain);
  aim(state);
  state->blocked_region = 0;
  for (int region = 1; region <= state->equations->regions; region++) GUSP_TRY(stay_inside(state, region));
  state->blocked = state->blocked_region || is_stuck_on_bound(state) ? state->blocked + 1 : 0;
  gusp_dense_copy((size_t)state->count, state->trial, state->root->delta);
  gusp_dense_copy((size_t)state->count, state->step, state->last_step);
  gusp_dense_copy((size_t)state->count, state->score, state->last_score);
  return GUSP_OK;
}

/* The root's edge is the coefficient that costs the region most margin by following its score. */
static gusp_status find_edge(search_state *state) {
  const gusp_equations *equations = state->equations;
  gusp_root *root = state->root;
  double least = INFINITY;
  for (int a = 0; a < state->count; a++) {
    if (equations->unknowns[a].region != state->blocked_region) continue;
    double margin = 0;
    gusp_dense_copy((size_t)state->count, root->delta, state->trial);
    state->trial[a] += copysign(short_step * equations->unknowns[a].unit, state->score[a]);
    GUSP_TRY(equations->margin(equations->user, state->trial, state->blocked_region, &margin));
    if (margin >= least) continue;
    least = margin;
    root->edge = a;
    root->edge_side = side_of(state->score[a]);
  }
  return GUSP_OK;
}

static gusp_status iterate(search_state *state, double tolerance) {
  const gusp_equations *equations = state->equations;
  gusp_root *root = state->root;
  for (int steps = 0; steps < MOST_STEPS && state->blocked < MOST_BLOCKED_STEPS; steps++) {
    GUSP_TRY(equations->score(equations->user, root->delta, state->score));
    GUSP_TRY(choose_step(state, !steps));
    if (root->failure) return GUSP_OK;
    if (equations->report) equations->report(equations->user, root->delta, state->distance);
    bool close = state->distance * (root->has_slope ? root->contraction : scoring_caution) < tolerance;
    GUSP_TRY(take_step(state, root->has_slope || close ? 1 : state->gain));
    if (!close || state->blocked || state->clipped) continue;
    for (int a = 0; a < state->count; a++) root->held[a] = state->pinned[a];
    root->has_slope = true;
    return GUSP_OK;
  }
  root->failure = state->blocked ? gusp_at_edge : gusp_unsettled;
  return state->blocked_region ? find_edge(state) : GUSP_OK;
}

gusp_status gusp_root_search(const gusp_equations *equations, double tolerance, gusp_root *root) {
  gusp_context *context = equations->context;
  GUSP_SCOPE(scratch);
  int count = equations->count;
  search_state state = {.equations = equations,
                        .context = context,
                        .root = root,
                        .count = count,
                        .distance = INFINITY,
                        .gain = 1};
  GUSP_NEW(context, &scratch, state.score, count);
  GUSP_NEW(context, &scratch, state.last_score, count);
  GUSP_NEW(context, &scratch, state.step, count);
  GUSP_NEW(context, &scratch, state.last_step, count);
  GUSP_NEW(context, &scratch, state.trial, count);
  GUSP_NEW(context, &scratch, state.matrix, count * count);
  GUSP_NEW(context, &scratch, state.pinned, count);
  root->failure = NULL;
  return iterate(&state, tolerance);
}
