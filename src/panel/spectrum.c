#include "panel/spectrum.h"

#include "base/collective.h"
#include "base/random.h"
#include "panel/eigen.h"
#include "panel/kind.h"

#include <math.h>
#include <string.h>

enum {
  START_STREAM = 900,
  BOUND_WORK = 1000000, /* restarts times rows, for a bound */
  FEWEST_RESTARTS = 5,
  MOST_RESTARTS = 5000
};

/* Goes through this rank's periods. Arrays are per row of the period. */
typedef struct {
  gusp_pool pool;
  gusp_period_operator period;
  double norm;             /* bounds every eigenvalue */
  const gusp_matrix *only; /* the matrix, if the operator is a multiple of one */
  double *balance, *start, *image, *previous_image;
  gusp_local previous_rows;
  double *dense, real[GUSP_DENSE_ROWS], imaginary[GUSP_DENSE_ROWS];
} period_walk;

static gusp_status start_walk(const gusp_panel *panel, period_walk *walk) {
  gusp_local longest = 0, size = 0;
  for (int s = 0; s < panel->slab_count; s++) longest = GUSP_MAX(longest, panel->slabs[s].rows);
  for (gusp_code t = 0; t < panel->periods; t++)
    if (panel->period_rows[t] <= GUSP_DENSE_ROWS) size = GUSP_MAX(size, (gusp_local)panel->period_rows[t]);
  double **arrays[] = {&walk->period.work, &walk->balance, &walk->start, &walk->image, &walk->previous_image};
  for (int i = 0; i < GUSP_COUNT(arrays); i++) GUSP_NEW(panel->context, &walk->pool, *arrays[i], longest);
  GUSP_NEW(panel->context, &walk->pool, walk->dense, size * size);
  walk->period.panel = panel;
  walk->period.period = panel->slabs[0].first_period - 1;
  return gusp_agree(panel->context, GUSP_OK);
}

static bool next_period(period_walk *walk) {
  gusp_period_operator *period = &walk->period;
  const gusp_panel *panel = period->panel;
  const gusp_slab *slab = &panel->slabs[period->slab];
  walk->previous_rows = period->rows;
  period->first_row += period->rows;
  if (++period->period == slab->first_period + slab->periods) period->slab++, period->first_row = 0;
  if (period->slab == panel->slab_count) return false;
  period->rows = gusp_panel_own_rows(panel, period->slab, period->period);
  return true;
}

/* A row-normalised symmetric matrix is symmetric again when balanced by the roots of its row sums. */
static void set_operator(period_walk *walk, const double *coefficients) {
  gusp_period_operator *period = &walk->period;
  const gusp_panel *panel = period->panel;
  const gusp_matrix *last = NULL;
  period->coefficients = coefficients, period->symmetric = true, period->balance = NULL, walk->norm = 0;
  walk->only = NULL;
  for (int m = 0; m < panel->matrix_count; m++) {
    if (coefficients[m] == 0) continue;
    period->symmetric &=
        panel->matrices[m].symmetrizable && !(last && panel->normalize == GUSP_NORMALIZE_ROW);
    walk->only = last ? NULL : &panel->matrices[m];
    last = &panel->matrices[m];
    walk->norm += fabs(coefficients[m]) * last->row_norm;
  }
  if (!last || !period->symmetric || panel->normalize != GUSP_NORMALIZE_ROW) return;
  gusp_local first = panel->slabs[period->slab].first_row;
  for (gusp_local i = 0, row = period->first_row; i < period->rows; i++, row++)
    walk->balance[i] =
        sqrt(last->row_sums ? last->row_sums[first + row] : last->kind->divisor(last, period->slab, row));
  period->balance = walk->balance;
}

/* Draws a start that does not depend on the rank count. Its image tells whether the operator is that of
 * the period before, as in a balanced panel. */
static bool repeats_previous(period_walk *walk) {
  const gusp_period_operator *period = &walk->period;
  const gusp_code *unit =
      period->panel->unit + period->panel->slabs[period->slab].first_row + period->first_row;
  for (gusp_local row = 0; row < period->rows; row++)
    walk->start[row] = gusp_random_uniform(0, START_STREAM, 0, (uint64_t)unit[row]) - 0.5;
  double *image = walk->previous_image;
  walk->previous_image = walk->image, walk->image = image;
  gusp_period_apply(period, walk->start, image);
  int repeats = period->period > period->panel->slabs->first_period && walk->previous_rows == period->rows &&
                !memcmp(image, walk->previous_image, (size_t)period->rows * sizeof *image);
  MPI_Allreduce(MPI_IN_PLACE, &repeats, 1, MPI_INT, MPI_LAND, period->panel->group);
  return repeats;
}

static gusp_global period_size(const period_walk *walk) {
  return walk->period.panel->period_rows[walk->period.period];
}

/* reach[0] is minus the lowest real eigenvalue so far, and reach[1] the highest. Rounding splits a
 * repeated real eigenvalue into a close complex pair. */
static gusp_status widen_densely(period_walk *walk, double reach[2]) {
  GUSP_TRY(gusp_eigen_dense(&walk->period, walk->dense, walk->real, walk->imaginary));
  for (gusp_global i = 0; i < period_size(walk); i++) {
    double *side = &reach[walk->real[i] > 0];
    if (fabs(walk->imaginary[i]) <= 1e-5 * walk->norm)
      *side = fmax(*side, fmin(fabs(walk->real[i]), walk->norm));
  }
  return GUSP_OK;
}

/* Row-normalised weights whose coefficients all have this sign have the norm for an eigenvalue, and so
 * has one matrix without negative links that was divided by its radius. */
static bool attains_norm(const period_walk *walk, double sign) {
  const gusp_panel *panel = walk->period.panel;
  bool attains = panel->normalize == GUSP_NORMALIZE_ROW ||
                 (panel->normalize == GUSP_NORMALIZE_SPECTRAL && walk->only && walk->only->nonnegative);
  for (int m = 0; m < panel->matrix_count; m++) attains &= sign * walk->period.coefficients[m] >= 0;
  return attains;
}

/* A Ritz value lies inside the spectrum, within about its residual of the end. */
static gusp_status widen_by_krylov(const period_walk *walk, gusp_eigen_end end, double *reach) {
  double sign = end == GUSP_EIGEN_LEFTMOST ? -1 : 1;
  if (attains_norm(walk, sign)) *reach = fmax(*reach, walk->norm);
  if (*reach >= walk->norm) return GUSP_OK;
  gusp_eigen_request request = {end, walk->start, 1e-8 * walk->norm,
                                (int)GUSP_MAX(BOUND_WORK / period_size(walk), FEWEST_RESTARTS)};
  gusp_eigenvalue value;
  GUSP_TRY(gusp_eigen_krylov(&walk->period, &request, &value));
  *reach = fmax(*reach, fmin(sign * value.real + 2 * value.residual, walk->norm));
  return GUSP_OK;
}

/* Radii add up to a bound only for symmetric matrices. */
static void use_unit_radii(period_walk *walk) {
  if (!walk->only && !walk->period.symmetric) return;
  walk->norm = 0;
  for (int m = 0; m < walk->period.panel->matrix_count; m++) walk->norm += fabs(walk->period.coefficients[m]);
}

/* Widens the reach without a solver, if the operator is one matrix whose kind knows its eigenvalues. */
static bool widen_by_kind(const period_walk *walk, double reach[2]) {
  const gusp_period_operator *period = &walk->period;
  if (!walk->only || !walk->only->kind->widen_range) return false;
  double range[2] = {0, 0}, coefficient = period->coefficients[walk->only - period->panel->matrices];
  walk->only->kind->widen_range(walk->only, (gusp_slab_part){period->slab, period->first_row, period->rows},
                                range);
  for (int end = 0; end < 2; end++) {
    double value = coefficient * range[end], *side = &reach[value > 0];
    *side = fmax(*side, fmin(fabs(value), walk->norm));
  }
  MPI_Allreduce(MPI_IN_PLACE, reach, 2, MPI_DOUBLE, MPI_MAX, period->panel->group);
  return true;
}

static gusp_status find_reach(period_walk *walk, const double *coefficients, double reach[2]) {
  while (next_period(walk)) {
    set_operator(walk, coefficients + (size_t)walk->period.period * (size_t)walk->period.panel->matrix_count);
    if (walk->period.panel->normalize == GUSP_NORMALIZE_SPECTRAL) use_unit_radii(walk);
    if (repeats_previous(walk) || widen_by_kind(walk, reach) || walk->norm <= fmin(reach[0], reach[1]))
      continue;
    if (period_size(walk) <= GUSP_DENSE_ROWS) {
      GUSP_TRY(widen_densely(walk, reach));
    } else {
      GUSP_TRY(widen_by_krylov(walk, GUSP_EIGEN_LEFTMOST, &reach[0]));
      GUSP_TRY(widen_by_krylov(walk, GUSP_EIGEN_RIGHTMOST, &reach[1]));
    }
  }
  return GUSP_OK;
}

gusp_status gusp_panel_spectrum(const gusp_panel *panel, const double *coefficients, double *lowest,
                                double *highest) {
  period_walk walk = {0};
  double reach[2] = {0, 0};
  gusp_status status = start_walk(panel, &walk);
  if (!status) status = find_reach(&walk, coefficients, reach);
  gusp_pool_clear(&walk.pool);
  GUSP_TRY(status);
  GUSP_TRY(gusp_reduce(panel->context, reach, 2, MPI_DOUBLE, MPI_MAX));
  *lowest = 0 - reach[0], *highest = reach[1];
  return GUSP_OK;
}

/* Without negative links the radius is itself an eigenvalue, whose vector has no negative entry. */
static gusp_status find_radius(period_walk *walk, const gusp_matrix *matrix, double *radius) {
  const gusp_period_operator *period = &walk->period;
  double reach[2] = {0, 0};
  if (widen_by_kind(walk, reach)) {
    *radius = fmax(reach[0], reach[1]);
    return GUSP_OK;
  }
  if (period_size(walk) <= GUSP_DENSE_ROWS) {
    GUSP_TRY(gusp_eigen_dense(period, walk->dense, walk->real, walk->imaginary));
    for (gusp_global i = 0; i < period_size(walk); i++)
      *radius = fmax(*radius, hypot(walk->real[i], walk->imaginary[i]));
    return GUSP_OK;
  }
  for (gusp_local row = 0; matrix->nonnegative && row < period->rows; row++) walk->start[row] = 1;
  /* The error of a symmetric matrix's Ritz value is of second order in the residual. */
  gusp_eigen_request request = {matrix->nonnegative ? GUSP_EIGEN_RIGHTMOST : GUSP_EIGEN_LARGEST, walk->start,
                                (period->symmetric ? 1e-7 : 1e-10) * walk->norm, MOST_RESTARTS};
  gusp_eigenvalue value;
  GUSP_TRY(gusp_eigen_krylov(period, &request, &value));
  *radius = hypot(value.real, value.imaginary);
  if (value.converged) return GUSP_OK;
  return GUSP_FAIL(
      period->panel->context, GUSP_MACHINE,
      "the largest eigenvalue of the weights %s in period %s did not converge; use --normalize row "
      "or none, or raise -spectrum_eps_max_it after --",
      matrix->name, period->panel->period_labels[period->period]);
}

static gusp_status find_radii(period_walk *walk, int matrix, const double *coefficients, double *radii) {
  while (next_period(walk)) {
    double *radius = &radii[walk->period.period];
    set_operator(walk, coefficients);
    if (repeats_previous(walk))
      *radius = radius[-1];
    else if (walk->norm > 0)
      GUSP_TRY(find_radius(walk, &walk->period.panel->matrices[matrix], radius));
  }
  return GUSP_OK;
}

gusp_status gusp_panel_radii(const gusp_panel *panel, int matrix, double *radii) {
  period_walk walk = {0};
  double *coefficients;
  GUSP_NEW(panel->context, &walk.pool, coefficients, panel->matrix_count);
  coefficients[matrix] = 1;
  memset(radii, 0, (size_t)panel->periods * sizeof *radii);
  gusp_status status = start_walk(panel, &walk);
  if (!status) status = find_radii(&walk, matrix, coefficients, radii);
  gusp_pool_clear(&walk.pool);
  GUSP_TRY(status);
  return gusp_reduce(panel->context, radii, (size_t)panel->periods, MPI_DOUBLE, MPI_MAX);
}
