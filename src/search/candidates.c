#include "search/candidates.h"

#include "base/dense.h"
#include "search/saddle.h"
#include "search/search.h"
#include "search/starts.h"
#include <math.h>

/* Two roots are one within this many standard errors, plus so many of the searches' tolerances. */
static const double same_root = 0.3, tolerances_apart = 3;

/* The closed form costs nothing, so its roots are solved closely. It is not trusted where the squared
 * correlation of two coefficients is so high that it may have merged two roots. Where the score moves its
 * root by more than a short step, that is judged again, and the root is checked. */
static const double closed_form_tolerance = 1e-3, most_correlation = 0.9, most_correction = 0.05;

/* At zero, a lag and an error term differ only by their matrices and by the regressors' signal. Below this
 * squared correlation, those lead a search from there to the highest root of a large panel. */
static const double most_correlation_at_zero = 0.8;

/* Far enough from a saddle for the score to point away from it. */
static const double saddle_step = 0.1;

static const char repeated[] = "the root was found before";

typedef struct {
  gusp_estimate *estimate;
  const gusp_equations *equations;
  const gusp_look *look;
  gusp_pool *pool;
  double *point;
  bool one_basin; /* as has been shown */
} finder;

gusp_status gusp_candidate_advance(gusp_estimate *estimate, gusp_score_kind kind, gusp_effort effort,
                                   gusp_root *root) {
  const gusp_equations *equations = gusp_solver_use(&estimate->solver, kind, effort.plan);
  gusp_context *context = equations->context;
  estimate->solver.search = estimate->earlier_searches + (int)(root - estimate->roots);
  gusp_status status = gusp_agree(context, gusp_root_search(equations, effort.tolerance, root));
  if (status != GUSP_NO_ROOT || context->stranded) return status;
  gusp_clear_error(context);
  root->failure = "the score broke down on the way";
  return GUSP_OK;
}

gusp_status gusp_candidate_verify(gusp_estimate *estimate, gusp_score_kind kind, gusp_plan plan,
                                  gusp_root *root) {
  const gusp_equations *equations = gusp_solver_use(&estimate->solver, kind, plan);
  return gusp_root_verify(equations, estimate->strategy.checked[kind], false, root);
}

static int count_live(const gusp_estimate *estimate) {
  int live = 0;
  for (int i = 0; i < estimate->count; i++) live += !estimate->roots[i].failure;
  return live;
}

static gusp_status add_root(const finder *find, const double *start, gusp_root **root) {
  *root = &find->estimate->roots[find->estimate->count++];
  return gusp_root_new(find->equations->context, find->pool, find->equations->count, start, *root);
}

/* Moves a root on, and drops it if it comes to an earlier one. */
static gusp_status advance(const finder *find, gusp_effort effort, gusp_root *root) {
  GUSP_TRY(gusp_candidate_advance(find->estimate, find->look->score, effort, root));
  double within = same_root + tolerances_apart * effort.tolerance;
  for (const gusp_root *other = find->estimate->roots; other < root && !root->failure; other++)
    if (!other->failure && gusp_roots_separation(other, root) < within) root->failure = repeated;
  return GUSP_OK;
}

static gusp_status scout(const finder *find, const double *start) {
  bool admitted = false;
  gusp_root *root;
  GUSP_TRY(gusp_equations_admit(find->equations, start, 0, &admitted));
  if (!admitted) return GUSP_OK;
  GUSP_TRY(add_root(find, start, &root));
  return advance(find, find->look->scout, root);
}

/* The largest squared correlation between a coefficient of one region and those of all others together. */
static gusp_status find_correlation(const gusp_equations *equations, const double *information,
                                    double *most) {
  GUSP_SCOPE(scratch);
  int count = equations->count;
  double *all, *within;
  bool *others, regular = true;
  GUSP_NEW(equations->context, &scratch, all, count * count);
  GUSP_NEW(equations->context, &scratch, within, count * count);
  GUSP_NEW(equations->context, &scratch, others, count);
  GUSP_TRY(gusp_dense_invert(equations->context, count, information, all, &regular));
  *most = regular ? 0 : 1;
  for (int region = 1; region <= equations->regions && regular; region++) {
    for (int a = 0; a < count; a++)
      others[a] = equations->unknowns[a].region && equations->unknowns[a].region != region;
    GUSP_TRY(gusp_invert_free(equations->context, count, others, information, within, &regular));
    for (int a = 0; a < count; a++)
      if (equations->unknowns[a].region == region)
        *most = fmax(*most, 1 - within[a * count + a] / all[a * count + a]);
  }
  return GUSP_OK;
}

static gusp_status has_two_basins(const finder *find, bool *two) {
  *two = gusp_starts_have_two_basins(find->equations);
  if (!*two || !find->look->asks_at_zero) return GUSP_OK;
  GUSP_SCOPE(scratch);
  const gusp_equations *equations =
      gusp_solver_use(&find->estimate->solver, find->look->score, find->look->scout.plan);
  double *information, correlation = 1;
  GUSP_NEW(equations->context, &scratch, information, equations->count * equations->count);
  gusp_start_value(equations, GUSP_START_NEUTRAL, find->point);
  GUSP_TRY(equations->information(equations->user, find->point, information));
  GUSP_TRY(find_correlation(equations, information, &correlation));
  *two = !(correlation < most_correlation_at_zero);
  return GUSP_OK;
}

static gusp_status scout_starts(finder *find) {
  bool two_basins = false;
  GUSP_TRY(has_two_basins(find, &two_basins));
  find->one_basin = !two_basins && find->look->asks_at_zero;
  if (find->one_basin) gusp_solver_lengthen_strides(&find->estimate->solver);
  for (gusp_start start = 0; start < GUSP_STARTS; start++) {
    bool wanted = start == GUSP_START_NEUTRAL ? !two_basins || find->look->every_start : two_basins;
    gusp_start_value(find->equations, start, find->point);
    if (wanted) GUSP_TRY(scout(find, find->point));
  }
  return GUSP_OK;
}

static gusp_status verify(const finder *find, gusp_root *root) {
  if (root->failure) return GUSP_OK;
  const gusp_equations *equations =
      gusp_solver_use(&find->estimate->solver, find->look->score, find->look->compare.plan);
  return gusp_root_verify(equations, find->estimate->strategy.checked[find->look->score], find->one_basin,
                          root);
}

/* Steers and checks the roots from `first` on. */
static gusp_status settle(const finder *find, int first) {
  for (int i = first; i < find->estimate->count; i++) {
    gusp_root *root = &find->estimate->roots[i];
    if (!root->failure) GUSP_TRY(advance(find, find->look->steer, root));
    GUSP_TRY(verify(find, root));
  }
  return GUSP_OK;
}

/* The distinct roots of the closed form, from each basin's start; none if it cannot be trusted. */
static gusp_status solve_closed_form(const finder *find, gusp_pool *pool, gusp_root *guesses, int *found) {
  gusp_equations form;
  GUSP_TRY(gusp_solver_closed_form(&find->estimate->solver, pool, &form));
  int basins = gusp_starts_have_two_basins(&form) ? 2 : 1;
  *found = 0;
  for (int i = 0; i < basins; i++) {
    gusp_root *guess = &guesses[i];
    gusp_start_value(&form, i ? GUSP_START_SECOND_BASIN : GUSP_START_FIRST_BASIN, find->point);
    GUSP_TRY(gusp_root_new(form.context, pool, form.count, find->point, guess));
    GUSP_TRY(gusp_root_search(&form, closed_form_tolerance, guess));
    if (guess->failure) return GUSP_OK;
    GUSP_TRY(form.information(form.user, guess->delta, guess->information));
    const double *matrix = guess->information;
    if (form.count == 2 && matrix[1] * matrix[1] > most_correlation * matrix[0] * matrix[3]) return GUSP_OK;
  }
  *found = basins == 2 && gusp_roots_separation(&guesses[0], &guesses[1]) > same_root ? 2 : 1;
  return GUSP_OK;
}

/* A guess has a coefficient for each term. Where the model has no more, its information serves too. */
static gusp_status adopt(const finder *find, const gusp_root *guess) {
  gusp_root *root;
  for (int a = 0; a < find->equations->count; a++)
    find->point[a] = find->equations->unknowns[a].term < guess->count
                         ? guess->delta[find->equations->unknowns[a].term]
                         : 0;
  GUSP_TRY(add_root(find, find->point, &root));
  if (root->count != guess->count || !find->estimate->solver.traits.closed_form_is_close) return GUSP_OK;
  gusp_dense_copy((size_t)root->count * (size_t)root->count, guess->information, root->information);
  root->has_slope = true;
  root->contraction = GUSP_BEST_CONTRACTION;
  return gusp_root_inform(find->equations, root);
}

static double correction(const finder *find, const gusp_root *guess, const gusp_root *root) {
  for (int a = 0; a < root->count; a++) find->point[a] = root->delta[a] - guess->delta[a];
  return gusp_equations_length(find->equations, root->delta, find->point);
}

/* `trusted` says that the starts need not be searched. */
static gusp_status follow_closed_form(finder *find, bool *trusted) {
  gusp_estimate *estimate = find->estimate;
  GUSP_SCOPE(scratch);
  gusp_root guesses[2];
  int found = 0;
  GUSP_TRY(solve_closed_form(find, &scratch, guesses, &found));
  for (int i = 0; i < found; i++) GUSP_TRY(adopt(find, &guesses[i]));
  bool agrees = true;
  for (int i = 0; i < found; i++) {
    gusp_root *root = &estimate->roots[i];
    bool varies = root->count != guesses[i].count;
    if (!root->failure && !estimate->solver.traits.closed_form_is_close)
      GUSP_TRY(advance(find, find->look->scout, root));
    if (!root->failure) GUSP_TRY(advance(find, find->look->steer, root));
    bool moved = !varies && correction(find, &guesses[i], root) > most_correction;
    double correlation = 1;
    if ((moved || varies) && found == 1 && !root->failure)
      GUSP_TRY(find_correlation(find->equations, root->information, &correlation));
    if (moved && !(correlation < most_correlation)) agrees = false;
    /* Otherwise the closed form has shown that the root is no saddle. */
    find->one_basin = agrees && found == 1 && correlation < most_correlation_at_zero;
    if (varies || moved) GUSP_TRY(verify(find, root));
  }
  *trusted = agrees && count_live(estimate);
  return GUSP_OK;
}

/* Where coefficients can change places, as those of two periods can, a search that treats them alike ends
 * between two roots. */
static gusp_status leave_saddle(const finder *find) {
  gusp_estimate *estimate = find->estimate;
  const gusp_root *saddle = estimate->roots;
  int first = estimate->count;
  while (saddle < estimate->roots + first && saddle->failure != gusp_saddle) saddle++;
  for (int side = -1; side <= 1 && saddle < estimate->roots + first; side += 2) {
    gusp_dense_copy((size_t)saddle->count, saddle->delta, find->point);
    gusp_dense_add(saddle->count,
                   side * saddle_step / gusp_equations_length(find->equations, saddle->delta, saddle->escape),
                   saddle->escape, find->point);
    GUSP_TRY(scout(find, find->point));
  }
  return settle(find, first);
}

static gusp_status gather(finder *find, const double *start) {
  gusp_estimate *estimate = find->estimate;
  bool trusted = false;
  if (find->look->closed_form) GUSP_TRY(follow_closed_form(find, &trusted));
  if (trusted) return GUSP_OK;
  int first = estimate->count;
  find->one_basin = false;
  GUSP_TRY(start ? scout(find, start) : scout_starts(find));
  bool only_a_start = find->look->score == GUSP_GUIDE_SCORE && !estimate->solver.traits.is_guide;
  return only_a_start && count_live(estimate) == 1 ? GUSP_OK : settle(find, first);
}

/* Only the guide's score is the gradient of a likelihood, so it ranks the roots of every estimator. The
 * probes' error in a gap grows with the distance between the roots, so a close call gets the last plan. */
static gusp_status find_gap(const finder *find, const gusp_root *from, const gusp_root *to, double *gap) {
  gusp_solver *solver = &find->estimate->solver;
  const gusp_equations *guide = gusp_solver_use(solver, GUSP_GUIDE_SCORE, find->look->compare.plan);
  GUSP_TRY(gusp_equations_gain(guide, from->delta, to->delta, gap));
  if (!solver->traits.large || fabs(*gap) > gusp_roots_separation(from, to)) return GUSP_OK;
  guide = gusp_solver_use(solver, GUSP_GUIDE_SCORE, find->look->last);
  return gusp_equations_gain(guide, from->delta, to->delta, gap);
}

static gusp_status choose(const finder *find) {
  gusp_estimate *estimate = find->estimate;
  double *gaps = estimate->gaps;
  int first = -1, best = -1;
  for (int i = 0; i < estimate->count; i++) {
    const gusp_root *root = &estimate->roots[i];
    if (root->failure && root->failure != repeated) estimate->lost = *root;
    gaps[i] = 0;
    if (root->failure) continue;
    if (first < 0) first = best = i;
    if (i > first) GUSP_TRY(find_gap(find, root, &estimate->roots[first], &gaps[i]));
    if (gaps[i] < gaps[best]) best = i;
  }
  if (best < 0) return GUSP_OK;
  estimate->chosen = &estimate->roots[best];
  double least = gaps[best];
  for (int i = 0; i < estimate->count; i++) gaps[i] -= least;
  return GUSP_OK;
}

gusp_status gusp_candidates_find(gusp_estimate *estimate, gusp_pool *pool, const gusp_look *look,
                                 const double *start) {
  finder find = {.estimate = estimate, .equations = &estimate->solver.equations, .look = look, .pool = pool};
  GUSP_SCOPE(scratch);
  GUSP_NEW(find.equations->context, &scratch, find.point, find.equations->count);

  estimate->earlier_searches += estimate->count;
  estimate->count = 0;
  GUSP_TRY(gather(&find, start));
  if (!count_live(estimate)) GUSP_TRY(leave_saddle(&find));
  return choose(&find);
}
