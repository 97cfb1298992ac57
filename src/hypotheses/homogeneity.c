/* In the wider model a constant coefficient takes a step at the start of every regime but the first, and a
 * varying one in every period within its regimes. Every hypothesis sets some of those steps to zero, so one
 * set of moments serves them all. */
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
  if (design->panel->periods < 2)
    return GUSP_FAIL(context, GUSP_INPUT, "--homogeneity needs at least two periods; select more");
  return GUSP_OK;
}

static bool starts_regime(const gusp_regimes *regimes, gusp_code t) {
  return regimes->of[t] != regimes->of[t - 1];
}

static bool takes_step(const gusp_design *design, const gusp_regressor *column, gusp_code t) {
  if (column->regime < 0) return starts_regime(&design->regimes_of[GUSP_BREAKS_BETA], t);
  return column->regimes->of[t] == column->regime && !starts_regime(column->regimes, t);
}

/* The fitted regressors, then each of them from the period of every step on. A step has that period as its
 * regime. */
static gusp_status add_steps(const gusp_problem *problem, gusp_pool *pool, bool stepped,
                             gusp_regressors *regressors) {
  const gusp_basis *basis = &problem->regression->basis;
  const gusp_design *design = problem->system->stage->design;
  gusp_space *space = problem->system->space;
  gusp_regressor *columns;
  int k = basis->count, count = k;
  GUSP_NEW(problem->context, pool, columns, (size_t)k * (size_t)space->periods);
  for (int j = 0; j < k; j++) columns[j] = *gusp_basis_column(basis, j);
  for (gusp_code t = 1; stepped && t < space->periods; t++)
    for (int j = 0; j < k; j++) {
      if (!takes_step(design, &columns[j], t)) continue;
      gusp_regressor *step = &columns[count++];
      *step = columns[j];
      step->regime = t;
      GUSP_TRY(gusp_vector_new(space, pool, &step->values));
      gusp_block_mask(1, gusp_vector(space, columns[j].values), t, space->periods, false,
                      gusp_vector(space, step->values));
    }
  *regressors = (gusp_regressors){count, k, columns};
  return GUSP_OK;
}

typedef struct {
  gusp_alternative alternative;
  const gusp_system *fitted;
  int kept; /* its directions */
} wider_model;

/* Frees the steps in one period, or in all if it is 0. Returns their number. */
static int free_steps(wider_model *wider, bool slopes, bool spatial, gusp_code period) {
  gusp_alternative *alternative = &wider->alternative;
  const gusp_basis *basis = &alternative->problem.regression->basis;
  const gusp_system *system = alternative->problem.system;
  alternative->count = wider->kept;
  for (int j = basis->estimated; slopes && j < basis->count; j++)
    if (!period || gusp_basis_column(basis, j)->regime == period)
      gusp_alternative_add_regressor(alternative, j);
  for (int a = 0; spatial && a < system->count; a++) {
    const gusp_coefficient *own = &system->coefficients[a],
                           *whole =
                               &wider->fitted
                                    ->coefficients[gusp_coefficient_at(wider->fitted, own->term, own->first)];
    if (own->first > whole->first && (!period || own->first == period))
      gusp_alternative_add_coefficients(alternative, a,
                                        gusp_coefficient_at(system, own->term, whole->end - 1) + 1);
  }
  return alternative->count - wider->kept;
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
  for (int date = 0; date < dates; date++) critical[date] = critical_value(best, ends[date + 1] - ends[date]);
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

static gusp_status scan(wider_model *wider, gusp_result *result) {
  const gusp_alternative *alternative = &wider->alternative;
  gusp_context *context = alternative->problem.context;
  GUSP_SCOPE(scratch);
  int size = alternative->moments.size, periods = result->design->panel->periods, dates = 0, *ends,
      chosen = 0;
  double *rows;
  gusp_test test = {.kind = "scan", .p_value = INFINITY};
  GUSP_NEW(context, &scratch, rows, size * size);
  GUSP_NEW(context, &scratch, ends, periods);
  for (gusp_code period = 1; period < periods; period++) {
    int df = free_steps(wider, true, true, period);
    double *own = rows + (ptrdiff_t)ends[dates] * size;
    bool valid = false;
    if (df) GUSP_TRY(gusp_alternative_standardize(alternative, df, own, &valid));
    if (!valid) continue;
    ends[dates + 1] = ends[dates] + df;
    dates++;
    double statistic = gusp_alternative_statistic(alternative, df, own, alternative->moments.score),
           p_value = gusp_chi2_tail(statistic, df);
    if (p_value < test.p_value || (p_value == test.p_value && statistic > test.statistic))
      test = (gusp_test){"scan", NULL, statistic, p_value, df, NULL}, chosen = period;
  }
  if (!chosen)
    return gusp_note(context, "there is no scan for a break: the data identify no change at any date"),
           GUSP_OK;

  GUSP_TEXT(context, &scratch, test.hypothesis, "no break at any date (strongest from %s)",
            result->design->panel->period_labels[chosen]);
  GUSP_TRY(scan_p_value(alternative, rows, ends, dates, test.p_value, &test.p_value));
  return gusp_result_add_test(context, result, test);
}

/* The spatial coefficients of A and B, unless a random effect shares one. */
static bool may_vary(const gusp_system *system, int term) {
  const gusp_family *family = system->terms.term[term].family;
  bool shared = system->stage->effect_count && system->priors->filter && system->priors->filter_term == term;
  return family->spatial && family->role != GUSP_IN_EFFECTS && !shared;
}

static gusp_terms widen_terms(const gusp_system *system) {
  const gusp_design *design = system->stage->design;
  gusp_terms terms = system->terms;
  for (int t = 0; t < terms.count; t++) {
    gusp_term *term = &terms.term[t];
    const gusp_regimes *given =
        &design->regimes_of[term->family->role == GUSP_IN_RESPONSE ? GUSP_BREAKS_LAMBDA : GUSP_BREAKS_RHO];
    if (may_vary(system, t)) term->regimes = term->regimes ? &design->periods : given;
  }
  return terms;
}

gusp_status gusp_test_homogeneity(const gusp_estimate *estimate, gusp_result *result) {
  static const char *const hypotheses[] = {"all coefficients are", "the slopes are",
                                           "the spatial coefficients are"};
  const gusp_problem *problem = estimate->solver.problem;
  GUSP_SCOPE(scratch);
  int request = parse_request(result->spec.homogeneity), places[GUSP_MAX_TERMS];
  gusp_terms terms = request == SLOPES ? problem->system->terms : widen_terms(problem->system);
  gusp_regressors regressors;
  wider_model wider = {.fitted = problem->system};
  for (int term = 0; term < terms.count; term++) places[term] = term;
  gusp_progress(problem->context, "tests of homogeneity");
  GUSP_TRY(add_steps(problem, &scratch, request != SPATIAL, &regressors));
  GUSP_TRY(
      gusp_alternative_open(estimate, &scratch, 2 + request, &terms, places, regressors, &wider.alternative));
  wider.kept = wider.alternative.count;
  for (int i = 0; i < GUSP_COUNT(hypotheses); i++) {
    const char *hypothesis;
    if (!(request & 1 << i)) continue;
    GUSP_TEXT(problem->context, &scratch, hypothesis, "%s constant%s", hypotheses[i],
              result->spec.vary ? ", beyond what is fitted" : "");
    int df = free_steps(&wider, 1 << i != SPATIAL, 1 << i != SLOPES, 0);
    GUSP_TRY(gusp_alternative_test(&wider.alternative, df, "homogeneity", hypothesis, result));
  }
  return request & SCAN ? scan(&wider, result) : GUSP_OK;
}
