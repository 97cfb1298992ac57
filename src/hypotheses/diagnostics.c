/* A departure G of the errors' variance has the score v'G v / sigma^2 - tr Q G. G is diag(z) for a variable
 * z, (L + L') / 2 for serial correlation, and B D D'B' / 2 for a random effect with the units' dummies D. */
#include "hypotheses/diagnostics.h"

#include "base/collective.h"
#include "base/dense.h"
#include "hypotheses/score_test.h"
#include "kernels/shift.h"
#include "traces/projected.h"
#include <math.h>

/* With more regressors than this, the sum of their squares stands for them all. */
enum { MOST_SQUARES = 6, MOST_VARIABLES = 2 * GUSP_MAX_TERMS + MOST_SQUARES };

/* A variable needs this share of its size to be spread, and of that to be new, to be worth a degree of
 * freedom. */
static const double least_spread = 1e-4, least_new_share = 0.03;

static const double test_size = 0.05;

typedef enum { WITH_WEIGHTS, WITH_REGRESSORS, SERIAL, RANDOM_EFFECT, QUESTIONS } question;

static const struct {
  const char *kind, *hypothesis, *if_rejected, *otherwise;
} questions[QUESTIONS] = {
    {"heteroskedasticity", "the variances are unrelated to a row's place in the weights",
     "the variances go with the weights, which biases the spatial coefficients of m; use --estimator robust",
     "the variances show no link to the weights, so they do not bias m"},
    {"heteroskedasticity", "the variances are unrelated to the regressors' spread",
     "the variances go with the regressors, so the standard errors of m are wrong; use --estimator robust, "
     "or --cluster",
     "the variances show no link to the regressors, so they give no reason to leave m"},
    {"serial", "no serial correlation",
     "the errors are correlated over time; use --cluster or --ar1, or with L(y) add one more lag of every "
     "term",
     "the errors show no serial correlation, so they need neither --ar1 nor clusters by unit"},
    {"random_effect", "no random unit effect",
     "the units have effects; add their column to the effects, fixed or as random(), and compare with "
     "--hausman",
     "the units show no effects, so the model can do without them"}};

typedef struct {
  const gusp_point *point;
  gusp_pool *pool;
  int ends[QUESTIONS]; /* of each question's departures */
  double *z[MOST_VARIABLES];
  gusp_timeline *timeline;
  gusp_span units;
} departures;

static int first_of(const departures *all, question asked) {
  return asked ? all->ends[asked - 1] : 0;
}

static gusp_status apply(const void *user, int k, gusp_block x, gusp_block y) {
  const departures *all = user;
  if (k < all->ends[WITH_REGRESSORS]) return gusp_block_weigh(1, all->z[k], x, false, y), GUSP_OK;
  if (k < all->ends[SERIAL]) {
    GUSP_TRY(gusp_shift(all->timeline, GUSP_EARLIER, 0.5, NULL, x, 0, y));
    return gusp_shift(all->timeline, GUSP_LATER, 0.5, NULL, x, 1, y);
  }
  GUSP_SCOPE(scratch);
  double *sums;
  GUSP_TRY(gusp_span_new_levels(&all->units, &scratch, x.kernel, &sums));
  GUSP_TRY(gusp_span_contract(&all->units, all->point->system->error, 0, x, sums));
  GUSP_TRY(gusp_span_expand(&all->units, all->point->system->error, 0, sums, y));
  gusp_block_combine(0.5, y, 0, y, y);
  return GUSP_OK;
}

/* Makes z orthonormal to the constant and the question's earlier variables, over the observations; and keeps
 * it if enough is new. */
static gusp_status take_variable(departures *all, question asked, double *z) {
  const gusp_design *design = all->point->system->stage->design;
  gusp_space *space = all->point->system->space;
  int first = first_of(all, asked), count = all->ends[asked] - first;
  double mean = 0, size = 0, spread = 0, left = 0, overlaps[MOST_VARIABLES];
  for (gusp_local row = 0; row < space->rows; row++)
    mean +=
        design->row_flags && design->row_flags[row] ? (z[row] = 0) : z[row] / (double)design->observations;
  GUSP_TRY(gusp_sum(space->context, &mean, 1));
  GUSP_TRY(gusp_vectors_norms(space, 1, &z, &size));
  for (gusp_local row = 0; row < space->rows; row++)
    z[row] -= design->row_flags && design->row_flags[row] ? 0 : mean;
  GUSP_TRY(gusp_vectors_norms(space, 1, &z, &spread));
  GUSP_TRY(gusp_vectors_gram(space, count, all->z + first, 1, &z, overlaps));
  gusp_vectors_add(space, -1 / all->point->problem->rows, count, overlaps, all->z + first, z);
  GUSP_TRY(gusp_vectors_norms(space, 1, &z, &left));
  if (!(spread > least_spread * size && left > least_new_share * spread)) return GUSP_OK;
  gusp_vector_scale(space, sqrt(all->point->problem->rows) / left, z);
  all->z[all->ends[asked]++] = z;
  return GUSP_OK;
}

/* Each term's diagonal d, which is what unequal variances must go with to bias `m`. */
static gusp_status take_diagonals(departures *all) {
  gusp_system *system = all->point->system;
  GUSP_SCOPE(scratch);
  gusp_diagonals diagonals;
  gusp_plan plan = all->point->plan;
  double **by_term, **d;
  if (all->point->problem->large) plan.sets = 1;
  GUSP_TRY(gusp_vectors_new(system->space, all->pool, system->terms.count, &by_term));
  GUSP_NEW(system->context, &scratch, d, system->count);
  for (int a = 0; a < system->count; a++) d[a] = by_term[system->coefficients[a].term];
  GUSP_TRY(gusp_diagonals_open(&all->point->problem->engine->probes, system, plan, &scratch, &diagonals));
  GUSP_TRY(gusp_diagonals_rows(&diagonals, d));
  for (int term = 0; term < system->terms.count; term++)
    GUSP_TRY(take_variable(all, WITH_WEIGHTS, by_term[term]));
  return GUSP_OK;
}

static gusp_status take_neighbours(departures *all, const gusp_matrix *matrix) {
  const gusp_panel *panel = all->point->system->stage->panel;
  double *z;
  GUSP_TRY(gusp_vector_new(all->point->system->space, all->pool, &z));
  for (int s = 0; s < panel->slab_count; s++)
    for (gusp_local row = 0; row < panel->slabs[s].rows; row++)
      z[panel->slabs[s].first_row + row] = gusp_matrix_degree(matrix, s, row);
  return take_variable(all, WITH_WEIGHTS, z);
}

static gusp_status take_squares(departures *all) {
  const gusp_point *point = all->point;
  gusp_space *space = point->system->space;
  int k = point->basis->count;
  bool summed = k > MOST_SQUARES;
  double *z, column[MOST_SQUARES];
  for (int j = 0; j < (summed ? 1 : k); j++) {
    GUSP_TRY(gusp_vector_new(space, all->pool, &z));
    for (int i = 0; summed && i < k; i++)
      gusp_block_weigh(1, point->regressors.rows[i], gusp_vector(space, point->regressors.rows[i]), true,
                       gusp_vector(space, z));
    if (!summed) {
      for (int i = 0; i <= j; i++)
        column[i] = point->basis->triangle[i * k + j] / point->basis->triangle[j * k + j];
      gusp_vectors_add(space, 1, j + 1, column, point->regressors.rows, z);
      gusp_block_weigh(1, z, gusp_vector(space, z), false, gusp_vector(space, z));
    }
    GUSP_TRY(take_variable(all, WITH_REGRESSORS, z));
  }
  return GUSP_OK;
}

static gusp_status list_departures(const gusp_result *result, departures *all) {
  gusp_system *system = all->point->system;
  gusp_stage *stage = system->stage;
  if (system->count) GUSP_TRY(take_diagonals(all));
  for (const gusp_term *term = system->terms.term; term < system->terms.term + system->terms.count; term++)
    if (term->family->spatial) GUSP_TRY(take_neighbours(all, &stage->panel->matrices[term->matrix]));
  all->ends[WITH_REGRESSORS] = all->ends[WITH_WEIGHTS];
  GUSP_TRY(take_squares(all));
  bool serial = !result->spec.ar1 && stage->panel->periods > 1 + stage->unit_effects;
  all->ends[SERIAL] = all->ends[WITH_REGRESSORS] + serial;
  all->ends[RANDOM_EFFECT] =
      all->ends[SERIAL] + (!stage->unit_effects && stage->panel->units < stage->panel->total_rows);
  all->units = gusp_span_of(system->space, 1, &stage->unit_dummies);
  all->timeline = result->design->timeline;
  return serial && !all->timeline ? gusp_timeline_create(all->pool, stage->panel, &all->timeline) : GUSP_OK;
}

static gusp_status add_products(const void *user, double a, gusp_block left, gusp_block right, double *sums) {
  const departures *all = user;
  GUSP_SCOPE(scratch);
  gusp_block moved;
  GUSP_TRY(gusp_blocks_new(all->point->system->space, &scratch, right.kernel->format, 1, &moved));
  for (int k = 0; k < all->ends[RANDOM_EFFECT]; k++) {
    GUSP_TRY(apply(all, k, right, moved));
    sums[k] += a * gusp_block_dot(left, moved);
  }
  return GUSP_OK;
}

/* |B D|^2 / 2, which is tr G for the random effect; that of the others is zero. */
static gusp_status trace_effect(const gusp_point *point, double *trace) {
  gusp_system *system = point->system;
  GUSP_SCOPE(scratch);
  gusp_round round;
  gusp_block x;
  GUSP_TRY(gusp_round_open(&point->problem->engine->probes, system, point->plan, false, &scratch, &round));
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, round.kernel->format, 1, &x));
  *trace = 0;
  for (int block = 0; block < round.blocks; block++)
    for (int set = 0, sets = gusp_round_sets(&round, block); set < sets; set++) {
      GUSP_SCOPE(brief);
      gusp_probe probe;
      gusp_sweep sweep;
      GUSP_TRY(gusp_round_probe(&round, &brief, set, block, &probe));
      GUSP_TRY(gusp_sweep_open(system->space, &brief, x.kernel->format, 0, &sweep));
      GUSP_SWEEP(&sweep, gusp_queue_gather(&sweep.chain, &probe.right, system->error, (gusp_way){0},
                                           gusp_sweep_part(&sweep, x)));
      *trace += gusp_block_dot(x, x) / 2 / sets;
    }
  return gusp_sum(system->context, trace, 1);
}

static gusp_status find_scores(const departures *all, double *scores) {
  const gusp_point *point = all->point;
  gusp_block v = gusp_vector(point->system->space, point->v);
  int count = all->ends[RANDOM_EFFECT];
  double projected[MOST_VARIABLES + 2], trace = 0;
  gusp_probe_source source = point->problem->engine->probes;
  source.seed++; /* the variables hold the noise of the fit's own probes */
  GUSP_TRY(gusp_trace_projected(&source, point->system, point->plan, add_products, all, count, projected));
  GUSP_TRY(add_products(all, 1 / point->sigma2, v, v, scores));
  GUSP_TRY(gusp_sum(point->system->context, scores, (size_t)count));
  gusp_dense_add(count, 1, projected, scores);
  if (count == all->ends[SERIAL]) return GUSP_OK;
  GUSP_TRY(trace_effect(point, &trace));
  scores[count - 1] -= trace;
  return GUSP_OK;
}

static gusp_status answer(const departures *all, question asked, gusp_alternative *alternative,
                          gusp_result *result) {
  int kept = alternative->count, first = all->point->system->count, tests = result->test_count;
  if (first_of(all, asked) == all->ends[asked]) return GUSP_OK;
  for (int k = first_of(all, asked); k < all->ends[asked]; k++)
    gusp_alternative_add_coefficients(alternative, first + k, first + k + 1);
  GUSP_TRY(gusp_alternative_test(alternative, alternative->count - kept, questions[asked].kind,
                                 questions[asked].hypothesis, result));
  alternative->count = kept;
  if (result->test_count > tests)
    gusp_note(alternative->problem.context, "%s",
              result->tests[tests].p_value < test_size ? questions[asked].if_rejected
                                                       : questions[asked].otherwise);
  return GUSP_OK;
}

gusp_status gusp_diagnose(const gusp_estimate *estimate, gusp_result *result) {
  gusp_problem *problem = estimate->solver.problem;
  if (problem->system->effects->has_ridge)
    return gusp_note(problem->context, "with random effects --diagnose gives only Moran's I; for its other "
                                       "tests, make the effects fixed"),
           GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_point point;
  departures all = {.point = &point, .pool = &scratch};
  gusp_alternative alternative = {.problem = *problem};
  gusp_moments *moments = &alternative.moments;
  gusp_progress(problem->context, "diagnostics");
  GUSP_TRY(gusp_estimate_point(estimate, &point));
  GUSP_TRY(list_departures(result, &all));
  GUSP_TRY(
      gusp_moments_new(problem, &scratch, (gusp_departures){all.ends[RANDOM_EFFECT], apply, &all}, moments));
  GUSP_TRY(find_scores(&all, moments->score + moments->first_delta + problem->count));
  GUSP_TRY(gusp_variance_plain.find(&point, moments));
  GUSP_TRY(gusp_alternative_start(&alternative, &scratch));
  for (int a = 0; a < problem->count; a++)
    if (!estimate->chosen->held[a]) gusp_alternative_add_coefficients(&alternative, a, a + 1);
  for (question asked = 0; asked < QUESTIONS; asked++) GUSP_TRY(answer(&all, asked, &alternative, result));
  return GUSP_OK;
}
