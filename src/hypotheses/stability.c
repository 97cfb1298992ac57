/* One period's step takes (y_t-1, ..., y_t-p) to (y_t, ..., y_t-p+1). With a single weight matrix, each of
 * its eigenvalues omega makes that a small companion matrix. With several, or complex eigenvalues, the step
 * is iterated as well. */
#include "hypotheses/stability.h"

#include "base/collective.h"
#include "base/dense.h"
#include "base/distribution.h"
#include "hypotheses/score_test.h"
#include "inference/horizon.h"
#include "panel/spectrum.h"
#include "traces/signs.h"
#include <math.h>

enum { GRID = 16, WINDOW = 20, MOST_WINDOWS = 25 };

static const double test_size = 0.05, settled_growth = 5e-4;

static const gusp_term *term_of(const gusp_system *system, int a) {
  return &system->terms.term[system->coefficients[a].term];
}

static int longest_lag(const gusp_system *system) {
  int order = 0;
  for (int a = 0; a < system->lag_coefficients; a++) order = GUSP_MAX(order, term_of(system, a)->shifts);
  return order;
}

/* The extreme real eigenvalues of one matrix. */
static gusp_status find_extremes(const gusp_panel *panel, int matrix, double *extremes) {
  GUSP_SCOPE(scratch);
  double *coefficients;
  GUSP_NEW(panel->context, &scratch, coefficients, (size_t)panel->periods * (size_t)panel->matrix_count);
  for (size_t t = 0; t < (size_t)panel->periods; t++)
    coefficients[t * (size_t)panel->matrix_count + (size_t)matrix] = 1;
  return gusp_panel_spectrum(panel, coefficients, &extremes[0], &extremes[1]);
}

/* The radius of the companion matrix if every weight matrix were omega. */
static gusp_status radius_at(const gusp_system *system, double omega, double *radius) {
  GUSP_SCOPE(scratch);
  int order = longest_lag(system);
  double *companion, present = 1;
  GUSP_NEW(system->context, &scratch, companion, order * order);
  for (int a = 0; a < system->lag_coefficients; a++) {
    const gusp_term *term = term_of(system, a);
    double value = system->delta[a] * (term->matrix < 0 ? 1 : omega);
    if (term->shifts)
      companion[term->shifts - 1] += value;
    else
      present -= value;
  }
  for (int i = 0; i < order; i++) companion[i] /= present;
  for (int i = 1; i < order; i++) companion[i * order + i - 1] = 1;
  return gusp_dense_radius(system->context, order, companion, radius);
}

/* history[0] is the newest; the step overwrites the oldest and moves it to the front. */
static gusp_status take_step(gusp_system *system, int order, gusp_block *history, gusp_block sum) {
  gusp_block_zero(sum);
  for (int a = 0; a < system->lag_coefficients; a++) {
    const gusp_term *term = term_of(system, a);
    if (term->shifts && term->matrix < 0)
      gusp_block_combine(system->delta[a], history[term->shifts - 1], 1, sum, sum);
    if (term->shifts && term->matrix >= 0)
      GUSP_TRY(gusp_sparse_multiply(&system->stage->matrices[term->matrix], false, system->delta[a],
                                    history[term->shifts - 1], 1, sum));
  }
  gusp_block newest = history[order - 1];
  for (int i = order - 1; i > 0; i--) history[i] = history[i - 1];
  history[0] = newest;
  return gusp_operator_solve(&system->spatial_lag->base, (gusp_way){.tolerance = 1e-5}, sum, newest);
}

static gusp_status normalize(const gusp_system *system, int order, const gusp_block *history, double *size) {
  *size = 0;
  for (int i = 0; i < order; i++) *size += gusp_block_dot(history[i], history[i]);
  GUSP_TRY(gusp_sum(system->context, size, 1));
  *size = fmax(sqrt(*size), 1e-30);
  for (int i = 0; i < order; i++) gusp_block_combine(1 / *size, history[i], 0, history[i], history[i]);
  return GUSP_OK;
}

/* The growth a period, with each period's weights held for ever, from random signs and a constant. */
static gusp_status iterate(gusp_system *system, double *radius) {
  GUSP_SCOPE(scratch);
  int order = longest_lag(system);
  gusp_block *history;
  double size = 0, before = INFINITY;
  GUSP_NEW(system->context, &scratch, history, order + 1);
  GUSP_TRY(gusp_blocks_new(system->space, &scratch, GUSP_FLOAT4, order + 1, history));
  for (int i = 0; i < order; i++) {
    gusp_random_signs(0, GUSP_STREAM_SEARCH, (uint32_t)i, history[i]);
    for (gusp_local row = 0; row < history[i].rows; row++) gusp_block_set(history[i], row, 0, 1);
  }
  GUSP_TRY(normalize(system, order, history, &size));
  *radius = 0;
  for (int window = 0; window < MOST_WINDOWS && fabs(*radius - before) > settled_growth; window++) {
    before = *radius;
    *radius = 1;
    for (int step = 0; step < WINDOW; step++) {
      GUSP_TRY(take_step(system, order, history, history[order]));
      GUSP_TRY(normalize(system, order, history, &size));
      *radius *= pow(size, 1.0 / WINDOW);
    }
  }
  return GUSP_OK;
}

/* `top` gets, per coefficient, the largest eigenvalue of its matrix. Those of non-negative weights lie in the
 * disc of that radius, on which a step of one lag is largest at a real end; so complex ones cannot matter if
 * it is largest at the upper end. */
static gusp_status find_radius(gusp_system *system, double *top, double *radius) {
  int matrix = -1;
  bool several = false;
  double extremes[2] = {0, 0}, at_top = 0, opposite = 0;
  for (int a = 0; a < system->lag_coefficients; a++) {
    int own = term_of(system, a)->matrix;
    if (own >= 0 && own != matrix) {
      several = matrix >= 0;
      matrix = own;
      GUSP_TRY(find_extremes(system->stage->panel, matrix, extremes));
    }
    top[a] = own < 0 ? 1 : extremes[1];
  }
  if (several) return iterate(system, radius);
  *radius = 0;
  for (int i = 0; i <= GRID; i++) {
    GUSP_TRY(radius_at(system, extremes[0] + (extremes[1] - extremes[0]) * i / GRID, &at_top));
    *radius = fmax(*radius, at_top);
  }
  GUSP_TRY(radius_at(system, -extremes[1], &opposite));
  if (matrix < 0 || system->stage->matrices[matrix].real_spectrum ||
      (longest_lag(system) == 1 && opposite <= at_top))
    return GUSP_OK;
  double iterated = 0;
  GUSP_TRY(iterate(system, &iterated));
  *radius = fmax(*radius, iterated);
  return GUSP_OK;
}

/* Of the sum of each coefficient times its `top` being one. */
static gusp_status test_sum(const gusp_system *system, const double *top, gusp_result *result, double *gap,
                            double *p_value) {
  GUSP_SCOPE(scratch);
  double *gradient, variance = 0;
  const char *text = "";
  int first = result->parameter_count - system->count;
  GUSP_NEW(system->context, &scratch, gradient, result->parameter_count);
  *gap = -1;
  for (int a = 0; a < system->lag_coefficients; a++) {
    gradient[first + a] = top[a];
    *gap += top[a] * system->delta[a];
    GUSP_TEXT(system->context, &scratch, text, "%s%s", text, a ? " + " : "");
    if (fabs(top[a] - 1) > 1e-4) GUSP_TEXT(system->context, &scratch, text, "%s%.4g ", text, top[a]);
    GUSP_TEXT(system->context, &scratch, text, "%s%s", text, system->coefficients[a].name);
  }
  GUSP_TEXT(system->context, &scratch, text, "%s = 1", text);
  GUSP_TRY(
      gusp_dense_sandwich(system->context, 1, result->parameter_count, gradient, result->vcov, &variance));
  double statistic = *gap * *gap / variance;
  *p_value = gusp_f_tail(statistic, 1, gusp_result_df(result));
  return gusp_result_add_test(system->context, result,
                              (gusp_test){"cointegration", text, statistic, *p_value, 1, NULL});
}

gusp_status gusp_find_stability(const gusp_point *point, gusp_result *result) {
  gusp_system *system = point->system;
  if (!gusp_is_dynamic(system)) return GUSP_OK;
  for (int a = 1; a < system->lag_coefficients; a++)
    if (term_of(system, a) == term_of(system, a - 1)) return GUSP_OK;
  double top[GUSP_MAX_TERMS], radius = 0, gap = 0, p_value = 0;
  GUSP_TRY(find_radius(system, top, &radius));
  if (result->vcov) GUSP_TRY(test_sum(system, top, result, &gap, &p_value));
  bool unit_root = p_value > test_size && (radius < 1 || gap >= 0);
  result->stability.radius = radius;
  result->stability.verdict = unit_root ? "cointegrated" : (radius < 1 ? "stable" : "explosive");
  if (unit_root && radius < 1 && result->spec.impacts)
    gusp_note(system->context, "the data do not rule out a unit root, so the long-run impacts may not exist, "
                               "and their intervals are too short");
  return GUSP_OK;
}
