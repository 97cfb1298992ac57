/* In the wider model each coefficient takes a step at the start of every regime but the first. Every
 * hypothesis sets some of those steps to zero, so one set of moments serves them all. */
#include "hypotheses/homogeneity.h"

#include "base/dense.h"
#include "base/distribution.h"
#include "base/random.h"
#include "traces/signs.h"
#include <float.h>
#include <math.h>
#include <string.h>

enum { ALL = 1, SLOPES = 2, SPATIAL = 4, SCAN = 8, UNKNOWN = 16, SCAN_DRAWS = 20000 };

static int parse_request(const char *text) {
  static const char *const words[] = {"all", "slopes", "spatial", "scan"};
  int request = 0;
  for (text += strspn(text, ", "); *text; text += strspn(text, ", ")) {
    size_t length = strcspn(text, ", ");
    int word = 0;
    while (word < GUSP_COUNT(words) &&
           (strlen(words[word]) != length || strncmp(words[word], text, length) != 0))
      word++;
    request |= 1 << word;
    text += length;
  }
  return request ? request : UNKNOWN;
}

gusp_status gusp_homogeneity_check(gusp_context *context, const gusp_design *design, const gusp_spec *spec) {
  if (!spec->homogeneity) return GUSP_OK;
  if (parse_request(spec->homogeneity) & UNKNOWN)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "cannot read --homogeneity '%.200s'; list any of all, slopes, spatial and scan",
                     spec->homogeneity);
  if (spec->vary)
    return GUSP_FAIL(context, GUSP_INPUT,
                     "--homogeneity tests the fit with constant coefficients; leave out --vary");
  if (design->regime_count < 2)
    return GUSP_FAIL(context, GUSP_INPUT, "--homogeneity needs at least two periods; select more");
  return GUSP_OK;
}

/* The fitted regressors, then each of them from every later regime on. */
static gusp_status add_steps(const gusp_problem *problem, gusp_pool *pool, bool stepped,
                             gusp_regressors *regressors) {
  const gusp_basis *basis = &problem->regression->basis;
  const gusp_design *design = problem->system->stage->design;
  gusp_space *space = problem->system->space;
  gusp_regressor *columns;
  int k = basis->count, count = stepped ? k * design->regime_count : k;
  GUSP_NEW(problem->context, pool, columns, count);
  for (int j = 0; j < count; j++) {
    columns[j] = *gusp_basis_column(basis, j % k);
    if (j < k) continue;
    gusp_code first = 0;
    while (design->regime[first] < j / k) first++;
    columns[j].regime = j / k;
    GUSP_TRY(gusp_vector_new(space, pool, &columns[j].values));
    gusp_block_mask(1, gusp_vector(space, columns[j % k].values), first, space->periods, false,
                    gusp_vector(space, columns[j].values));
  }
  *regressors = (gusp_regressors){count, k, columns};
  return GUSP_OK;
}

/* Frees the steps into one regime, or into all if it is 0, after the first `kept` directions. Returns their
 * number. */
static int free_steps(gusp_alternative *alternative, int kept, bool slopes, bool spatial, int regime) {
  const gusp_basis *basis = &alternative->problem.regression->basis;
  const gusp_system *system = alternative->problem.system;
  alternative->count = kept;
  for (int j = basis->estimated; slopes && j < basis->count; j++)
    if (!regime || gusp_basis_column(basis, j)->regime == regime)
      gusp_alternative_add_regressor(alternative, j);
  for (int term = 0; spatial && term < system->terms.count; term++)
    for (int a = system->first_of_term[term] + 1; a < system->first_of_term[term + 1]; a++)
      if (!regime || a - system->first_of_term[term] == regime)
        gusp_alternative_add_coefficients(alternative, a, system->first_of_term[term + 1]);
  return alternative->count - kept;
}

/* Replaces a positive semidefinite matrix by its symmetric root, which does not depend on the eigenvectors'
 * signs. */
static gusp_status take_root(gusp_context *context, int size, double *matrix, double *values) {
  GUSP_SCOPE(scratch);
  double *vectors;
  GUSP_NEW(context, &scratch, vectors, size * size);
  gusp_dense_copy((size_t)size * (size_t)size, matrix, vectors);
  GUSP_TRY(gusp_dense_eigen(context, size, vectors, values));
  for (int j = 0; j < size; j++) values[j] = sqrt(sqrt(fmax(values[j], 0)));
  for (int i = 0; i < size * size; i++) vectors[i] *= values[i % size];
  gusp_dense_multiply(size, size, size, vectors, false, vectors, true, matrix);
  return GUSP_OK;
}

/* The statistic whose chi-square tail is `p_value`, by bisection. */
static double critical_value(double p_value, int df) {
  double low = 0, high = df;
  while (gusp_chi2_tail(high, df) > p_value) high *= 2;
  for (int i = 0; i < DBL_MANT_DIG; i++) {
    double middle = (low + high) / 2;
    *(gusp_chi2_tail(middle, df) > p_value ? &low : &high) = middle;
  }
  return high;
}

/* Under the null the standardised scores of all dates are jointly normal. The p-value is the chance that some
 * date's own p-value falls as low as the best one's, by simulation, and never above Bonferroni's bound. */
static gusp_status scan_p_value(const gusp_alternative *alternative, const double *rows, const int *ends,
                                int dates, double best, double *p_value) {
  gusp_context *context = alternative->problem.context;
  GUSP_SCOPE(scratch);
  int size = ends[dates], hits = 0;
  double *root, *normals, *scores, *critical;
  GUSP_NEW(context, &scratch, root, size * size);
  GUSP_NEW(context, &scratch, normals, size);
  GUSP_NEW(context, &scratch, scores, size);
  GUSP_NEW(context, &scratch, critical, dates);
  GUSP_TRY(gusp_dense_sandwich(context, size, alternative->moments.size, rows, alternative->moments.variance,
                               root));
  GUSP_TRY(take_root(context, size, root, normals));
  for (int date = 0; date < dates; date++)
    critical[date] =
        ends[date + 1] > ends[date] ? critical_value(best, ends[date + 1] - ends[date]) : INFINITY;
  for (int draw = 0; draw < SCAN_DRAWS; draw++) {
    for (int i = 0; i < size; i++)
      normals[i] = gusp_random_normal(alternative->problem.engine->spec->seed, GUSP_STREAM_SCAN,
                                      (uint32_t)draw, (uint64_t)i);
    gusp_dense_multiply(1, size, size, normals, false, root, false, scores);
    bool hit = false;
    for (int date = 0; date < dates && !hit; date++)
      hit = gusp_dense_dot(ends[date + 1] - ends[date], scores + ends[date], scores + ends[date]) >=
            critical[date];
    hits += hit;
  }
  *p_value = fmax(best, fmin(dates * best, (hits + 1.0) / (SCAN_DRAWS + 1)));
  return GUSP_OK;
}

static gusp_status scan(gusp_alternative *alternative, int kept, gusp_result *result) {
  gusp_context *context = alternative->problem.context;
  GUSP_SCOPE(scratch);
  int size = alternative->moments.size, dates = result->design->regime_count - 1, *ends, chosen = 0;
  double *rows;
  gusp_test test = {.kind = "scan", .p_value = INFINITY};
  GUSP_NEW(context, &scratch, rows, size * size);
  GUSP_NEW(context, &scratch, ends, dates + 1);
  for (int regime = 1; regime <= dates; regime++) {
    int df = free_steps(alternative, kept, true, true, regime);
    double *own = rows + (ptrdiff_t)ends[regime - 1] * size;
    bool valid = false;
    if (df) GUSP_TRY(gusp_alternative_standardize(alternative, df, own, &valid));
    ends[regime] = ends[regime - 1] + (valid ? df : 0);
    if (!valid) continue;
    double statistic = gusp_alternative_statistic(alternative, df, own, alternative->moments.score),
           p_value = gusp_chi2_tail(statistic, df);
    if (p_value < test.p_value || (p_value == test.p_value && statistic > test.statistic))
      test = (gusp_test){"scan", NULL, statistic, p_value, df, NULL}, chosen = regime;
  }
  if (!chosen)
    return gusp_note(context, "there is no scan for a break: the data identify no change at any date"),
           GUSP_OK;
  gusp_code first = 0;
  while (result->design->regime[first] < chosen) first++;
  GUSP_TEXT(context, &scratch, test.hypothesis, "no break at any date (strongest from %s)",
            result->design->panel->period_labels[first]);
  GUSP_TRY(scan_p_value(alternative, rows, ends, dates, test.p_value, &test.p_value));
  return gusp_result_add_test(context, result, test);
}

/* The spatial coefficients of A and B, unless a random effect shares one. */
static bool may_vary(const gusp_system *system, int term) {
  const gusp_family *family = system->terms.term[term].family;
  bool shared = system->stage->effect_count && system->priors->filter && system->priors->filter_term == term;
  return family->spatial && family->role != GUSP_IN_EFFECTS && !shared;
}

gusp_status gusp_test_homogeneity(const gusp_estimate *estimate, gusp_result *result) {
  static const char *const hypotheses[] = {"all coefficients are constant", "the slopes are constant",
                                           "the spatial coefficients are constant"};
  const gusp_problem *problem = estimate->solver.problem;
  GUSP_SCOPE(scratch);
  int request = parse_request(result->spec.homogeneity), places[GUSP_MAX_TERMS];
  gusp_terms terms = problem->system->terms;
  gusp_regressors regressors;
  gusp_alternative alternative;
  for (int term = 0; term < terms.count; term++)
    places[term] = term, terms.term[term].varies = request != SLOPES && may_vary(problem->system, term);
  gusp_progress(problem->context, "tests of homogeneity");
  GUSP_TRY(add_steps(problem, &scratch, request != SPATIAL, &regressors));
  GUSP_TRY(gusp_alternative_open(estimate, &scratch, 2 + request, &terms, places, regressors, &alternative));
  int kept = alternative.count;
  for (int i = 0; i < GUSP_COUNT(hypotheses); i++) {
    if (!(request & 1 << i)) continue;
    int df = free_steps(&alternative, kept, 1 << i != SPATIAL, 1 << i != SLOPES, 0);
    GUSP_TRY(gusp_alternative_test(&alternative, df, "homogeneity", hypotheses[i], result));
  }
  return request & SCAN ? scan(&alternative, kept, result) : GUSP_OK;
}
