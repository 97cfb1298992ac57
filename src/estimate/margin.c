#include "estimate/margin.h"

#include "panel/spectrum.h"
#include <math.h>

/* exp(S) then spans ten orders of magnitude. */
static const double largest_exponent = 12;

/* A run of delta. */
typedef struct {
  int first, end;
} coefficient_range;

static coefficient_range spatial_coefficients(const gusp_system *system, gusp_role role) {
  coefficient_range range = {0, 0};
  for (int a = 0; a < system->count; a++) {
    const gusp_family *family = system->coefficients[a].family;
    if (family->role == role && family->spatial)
      range = (coefficient_range){range.end ? range.first : a, a + 1};
  }
  return range;
}

static bool is_bounded(const gusp_system *system) {
  return system->spatial_lag->model->bounded;
}

/* The extremes of S's real eigenvalues, with coefficients of 1 if `delta` is NULL. */
static gusp_status find_spectrum(const gusp_system *system, const double *delta, coefficient_range range,
                                 double *extremes) {
  bool of_effect = system->coefficients[range.first].family->role == GUSP_IN_EFFECTS;
  const gusp_panel *panel = of_effect ? system->stage->design->unit_panel : system->stage->panel;
  GUSP_SCOPE(scratch);
  double *coefficients;
  GUSP_NEW(system->context, &scratch, coefficients, (size_t)panel->periods * (size_t)panel->matrix_count);
  for (int a = range.first; a < range.end; a++) {
    const gusp_coefficient *coefficient = &system->coefficients[a];
    size_t matrix = of_effect ? 0 : (size_t)system->terms.term[coefficient->term].matrix;
    for (gusp_code t = coefficient->first; t < GUSP_MIN(coefficient->end, panel->periods); t++)
      coefficients[(size_t)t * (size_t)panel->matrix_count + matrix] += delta ? delta[a] : 1;
  }
  return gusp_panel_spectrum(panel, coefficients, &extremes[0], &extremes[1]);
}

/* From row sums, and for a lone term its radius. */
double gusp_problem_size(const gusp_problem *problem, const double *delta, gusp_role role) {
  const gusp_system *system = problem->system;
  coefficient_range range = spatial_coefficients(system, role);
  if (!range.end) return 0;
  bool by_radius = !is_bounded(system) ||
                   system->coefficients[range.first].term == system->coefficients[range.end - 1].term;
  double bound = 0;
  for (gusp_code t = 0; t < system->space->periods; t++) {
    double sum = 0;
    for (int a = range.first; a < range.end; a++) {
      const gusp_coefficient *coefficient = &system->coefficients[a];
      if (t < coefficient->first || t >= coefficient->end) continue;
      sum += fabs(delta[a]) *
             (by_radius ? 1 / coefficient->unit
                        : system->stage->matrices[system->terms.term[coefficient->term].matrix].row_norm);
    }
    bound = fmax(bound, sum);
  }
  return bound;
}

double gusp_problem_spread(const gusp_problem *problem, const double *delta) {
  if (!is_bounded(problem->system)) return 1;
  double bound = 0;
  for (gusp_role role = 0; role < GUSP_ROLES; role++)
    bound = fmax(bound, gusp_problem_size(problem, delta, role));
  return fmax(1, 0.5 / fmax(1 - bound, 1.0 / 16));
}

bool gusp_problem_averages_out_at(const gusp_problem *problem, const double *delta) {
  return problem->large &&
         problem->weighty_rows >= GUSP_ENOUGH_WEIGHTY_ROWS * pow(gusp_problem_spread(problem, delta), 2);
}

gusp_status gusp_problem_margin(gusp_problem *problem, const double *delta, gusp_role role, double *margin) {
  const gusp_system *system = problem->system;
  coefficient_range range = spatial_coefficients(system, role);
  *margin = 1 - gusp_problem_size(problem, delta, role) / (is_bounded(system) ? 1 : largest_exponent);
  if (*margin > 0.1 || !is_bounded(system)) return GUSP_OK;
  if (range.end - range.first > 1) {
    double extremes[2];
    GUSP_TRY(find_spectrum(system, delta, range, extremes));
    *margin = fmax(*margin, 1 - extremes[1]);
    return GUSP_OK;
  }
  double value = delta[range.first],
         *known = problem->spectra + 2 * (size_t)system->coefficients[range.first].term;
  if (known[0] == 0 && known[1] == 0) GUSP_TRY(find_spectrum(system, NULL, range, known));
  *margin = fmax(*margin, 1 - value * known[value > 0]);
  return GUSP_OK;
}
