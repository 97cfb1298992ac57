/* A coefficient is lost when Q W = c Q, and one random vector z shows that: Q W z is then parallel to Q z. */
#include "estimate/signal.h"

#include "base/dense.h"
#include "base/random.h"
#include "traces/signs.h"
#include <math.h>

/* A rough sweep clears most models. Otherwise the solver's error must lie well below the share of W z that
 * has to be new. */
static const double rough_tolerance = 1e-4, clear_share = 0.03, tolerance = 1e-9, least_new_share = 1e-6;

/* Only the spatial filters of A and B are in question. */
static bool is_checked(const gusp_term *term) {
  return term->family->spatial && term->matrix >= 0;
}

/* z, and then W z for each term that is checked. */
static gusp_status lag_random_vector(const gusp_system *system, double *const *lagged) {
  gusp_space *space = system->space;
  for (gusp_local row = 0; row < space->rows; row++) {
    uint64_t place = (uint64_t)gusp_panel_stacked(system->stage->panel, row);
    lagged[0][row] = gusp_random_uniform(0, GUSP_STREAM_SIGNAL, 0, place) - 0.5;
  }
  for (int term = 0; term < system->terms.count; term++) {
    if (!is_checked(&system->terms.term[term])) continue;
    const gusp_sparse *matrix = &system->stage->matrices[system->terms.term[term].matrix];
    GUSP_TRY(gusp_sparse_multiply(matrix, false, 1, gusp_vector(space, lagged[0]), 0,
                                  gusp_vector(space, lagged[term + 1])));
  }
  return GUSP_OK;
}

/* Whether x, once of norm `size`, has nothing left that the `count` vectors of `others` do not span. */
static gusp_status is_spanned(const gusp_space *space, double *x, double size, int count,
                              double *const *others, bool *spanned) {
  enum { MOST = GUSP_MAX_TERMS + 1 };
  double gram[MOST * MOST], inverse[MOST * MOST], products[MOST], squares = 0, explained = 0;
  bool regular = true;
  GUSP_TRY(gusp_vectors_gram(space, count, others, count, others, gram));
  GUSP_TRY(gusp_vectors_gram(space, count, others, 1, &x, products));
  GUSP_TRY(gusp_vectors_gram(space, 1, &x, 1, &x, &squares));
  GUSP_TRY(gusp_dense_invert(space->context, count, gram, inverse, &regular));
  GUSP_TRY(gusp_dense_sandwich(space->context, 1, count, products, inverse, &explained));
  *spanned = regular && squares - explained <= pow(least_new_share * size, 2);
  return GUSP_OK;
}

static gusp_status subtract_means(const gusp_levels *levels, double *x) {
  GUSP_SCOPE(scratch);
  double *sums, *sizes;
  GUSP_TRY(gusp_vector_new(levels->space, &scratch, &sums));
  GUSP_TRY(gusp_vector_new(levels->space, &scratch, &sizes));
  for (gusp_local row = 0; row < levels->space->rows; row++) sums[row] = x[row], sizes[row] = 1;
  GUSP_TRY(gusp_levels_total_rows(levels, sums));
  GUSP_TRY(gusp_levels_total_rows(levels, sizes));
  for (gusp_local row = 0; row < levels->space->rows; row++) x[row] -= sums[row] / sizes[row];
  return GUSP_OK;
}

/* The first effect that absorbs a term's weights by itself, or NULL. */
static gusp_status find_culprit(const gusp_system *system, int term, double size, double *const *lagged,
                                const char **name) {
  const gusp_stage *stage = system->stage;
  *name = NULL;
  for (int e = 0; e < stage->effect_count && !*name; e++) {
    bool spanned = false;
    if (stage->design->effects[e].is_random) continue;
    GUSP_TRY(lag_random_vector(system, lagged));
    GUSP_TRY(subtract_means(&stage->effects[e], lagged[0]));
    GUSP_TRY(subtract_means(&stage->effects[e], lagged[term + 1]));
    GUSP_TRY(is_spanned(system->space, lagged[term + 1], size, 1, lagged, &spanned));
    if (spanned) *name = stage->design->effects[e].name;
  }
  return GUSP_OK;
}

static gusp_status explain(gusp_problem *problem, gusp_pool *pool, int term, double size,
                           double *const *lagged) {
  const gusp_system *system = problem->system;
  const gusp_term *lost = &system->terms.term[term];
  const char *weights = system->stage->panel->matrices[lost->matrix].name, *effect = NULL;
  bool absorbed = false;
  GUSP_TRY(is_spanned(system->space, lagged[term + 1], size, 1, lagged, &absorbed));
  if (absorbed) GUSP_TRY(find_culprit(system, term, size, lagged, &effect));
  if (effect)
    GUSP_TEXT(problem->context, pool, problem->unidentified,
              "the effect %s absorbs the weights %s, so the data cannot determine %s; leave that effect out, "
              "or use weights that link a unit to only some of the others in its level",
              effect, weights, lost->name);
  else
    GUSP_TEXT(problem->context, pool, problem->unidentified,
              "the %s together absorb the weights %s, so the data cannot determine %s; use fewer of them, or "
              "other weights",
              absorbed ? "effects" : "effects and the earlier spatial terms", weights, lost->name);
  return GUSP_OK;
}

/* The first term with less than this share of its W z new, or -1. */
static gusp_status find_lost_term(const gusp_problem *problem, double share, const double *sizes,
                                  double *const *lagged, int *lost) {
  *lost = -1;
  const gusp_terms *terms = &problem->system->terms;
  double *earlier[GUSP_MAX_TERMS + 1] = {lagged[0]};
  for (int term = 0, count = 1; term < terms->count; term++) {
    bool spanned = false;
    if (term && terms->term[term].family->role != terms->term[term - 1].family->role) count = 1;
    if (!is_checked(&terms->term[term])) continue;
    GUSP_TRY(is_spanned(problem->system->space, lagged[term + 1], sizes[term + 1] * share / least_new_share,
                        count, earlier, &spanned));
    if (spanned) return *lost = term, GUSP_OK;
    earlier[count++] = lagged[term + 1];
  }
  return GUSP_OK;
}

gusp_status gusp_problem_find_signal(gusp_problem *problem, gusp_pool *pool) {
  gusp_system *system = problem->system;
  gusp_space *space = system->space;
  int terms = system->terms.count, lags = 0;
  if (!system->direction_count) return GUSP_OK;
  while (lags < terms && system->terms.term[lags].family->role == GUSP_IN_RESPONSE) lags++;
  GUSP_SCOPE(scratch);
  gusp_residuals lagged = {.count = 1 + terms + lags};
  double sizes[GUSP_MAX_TERMS + 1];
  GUSP_TRY(gusp_vectors_new(space, &scratch, lagged.count, &lagged.rows));
  GUSP_TRY(lag_random_vector(system, lagged.rows));
  GUSP_TRY(gusp_vectors_norms(space, 1 + terms, lagged.rows, sizes));
  double **responses = lagged.rows + 1 + terms;
  gusp_block y = gusp_vector(space, problem->regression->last.response); /* which is A y too */
  for (int term = 0; term < lags; term++) {
    gusp_derivative by = {system->place[term], 0, space->periods};
    GUSP_TRY(gusp_operator_respond_solved(system->lag, &by, (gusp_way){0}, y, y,
                                          gusp_vector(space, responses[term])));
  }
  double before[GUSP_MAX_TERMS];
  int lost = -1;
  GUSP_TRY(gusp_vectors_norms(space, lags, responses, before));
  GUSP_TRY(gusp_residuals_sweep(system->effects, rough_tolerance, lagged, NULL));
  GUSP_TRY(gusp_vectors_norms(space, lags, responses, problem->signal));
  GUSP_TRY(find_lost_term(problem, clear_share, sizes, lagged.rows, &lost));
  bool clear = lost < 0;
  for (int term = 0; term < lags; term++) clear &= problem->signal[term] > clear_share * before[term];
  if (clear) return GUSP_OK;
  GUSP_TRY(gusp_residuals_sweep(system->effects, tolerance, lagged, NULL));
  GUSP_TRY(gusp_vectors_norms(space, lags, responses, problem->signal));
  GUSP_TRY(find_lost_term(problem, least_new_share, sizes, lagged.rows, &lost));
  return lost < 0 ? GUSP_OK : explain(problem, pool, lost, sizes[lost + 1], lagged.rows);
}
