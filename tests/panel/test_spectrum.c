/* Extreme eigenvalues against LAPACK on matrices written out from their definition. Ranks: 3. Strips: 2 */
#include "panel/spectrum.h"
#include "panel/toy.h"

#include <lapacke.h>

typedef struct {
  int side, periods;
  double absent;
  gusp_normalize normalize;
  const char *kinds[2];
  double coefficients[2];
  double slack; /* how far outwards the bounds may err */
} spectrum_case;

static const spectrum_case cases[] = {
    {6, 4, 0.2, GUSP_NORMALIZE_ROW, {"queen", "rook"}, {1, 0}, 1e-12},
    {6, 2, 0.2, GUSP_NORMALIZE_ROW, {"directed", "distance"}, {0.7, -0.5}, 1e-12},
    {5, 4, 0, GUSP_NORMALIZE_SPECTRAL, {"signed", "even"}, {1, 0.5}, 1e-12},
    {18, 1, 0.1, GUSP_NORMALIZE_ROW, {"queen", "distance"}, {0, -2}, 1e-6},
    {18, 2, 0.1, GUSP_NORMALIZE_ROW, {"even", "rook"}, {1, 0}, 1e-6},
    {18, 1, 0.1, GUSP_NORMALIZE_NONE, {"signed", "moving"}, {0.3, -0.2}, 1e-6},
    {17, 2, 0, GUSP_NORMALIZE_SPECTRAL, {"queen", "signed"}, {1, 0.2}, 1e-6},
    {18, 1, 0.1, GUSP_NORMALIZE_SPECTRAL, {"directed", "queen"}, {1, 0}, 0.02},
    {18, 1, 0.1, GUSP_NORMALIZE_SPECTRAL, {"queen", "signed"}, {0, 1}, 1e-6},
    {18, 1, 0.1, GUSP_NORMALIZE_ROW, {"queen", "rook"}, {0.9, -0.4}, 0.02}};

/* The lowest and highest real eigenvalue, and the largest modulus. */
static void dense_spectrum(toy *data, const double *matrix, double found[3]) {
  int n = data->dataset.units;
  double *copy = toy_allocate(data, (size_t)n * (size_t)(n + 2), sizeof *copy),
         *real = copy + (size_t)n * (size_t)n;
  memcpy(copy, matrix, (size_t)n * (size_t)n * sizeof *copy);
  assert_int_equal(LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', n, copy, n, real, real + n, NULL, 1, NULL, 1),
                   0);
  for (int i = 0; i < n; i++) {
    if (fabs(real[n + i]) < 1e-9) found[0] = fmin(found[0], real[i]), found[1] = fmax(found[1], real[i]);
    found[2] = fmax(found[2], hypot(real[i], real[n + i]));
  }
}

static void add_dense(toy *data, const spectrum_case *test, int k, gusp_code period, double *sum) {
  int n = data->dataset.units;
  double *matrix = toy_allocate(data, (size_t)n * (size_t)n, sizeof *matrix), found[3] = {0};
  for (int i = 0; i < n; i++) {
    double total = 0;
    for (int j = 0; j < n && toy_has(data, i, period); j++)
      if (toy_has(data, j, period)) total += matrix[i * n + j] = toy_link(data, test->kinds[k], i, j, period);
    for (int j = 0; j < n && total != 0 && test->normalize == GUSP_NORMALIZE_ROW; j++)
      matrix[i * n + j] /= total;
  }
  if (test->normalize == GUSP_NORMALIZE_SPECTRAL) dense_spectrum(data, matrix, found);
  for (int i = 0; i < n * n; i++) sum[i] += test->coefficients[k] * matrix[i] / (found[2] > 0 ? found[2] : 1);
}

static void encloses_the_dense_spectrum(void **state) {
  (void)state;
  for (const spectrum_case *test = cases; test < cases + GUSP_COUNT(cases); test++) {
    toy data;
    toy_open(&data, MPI_COMM_WORLD,
             (toy_shape){.side = test->side, .periods = test->periods, .absent = test->absent});
    gusp_panel *panel = NULL;
    gusp_panel_request request = {.weights_count = 2, .weights = test->kinds, .normalize = test->normalize};
    assert_ok(&data, gusp_panel_create(&data.dataset, &request, &panel));
    double coefficients[8], lowest = 0, highest = 0, found[3] = {0};
    for (int i = 0; i < 8; i++) coefficients[i] = test->coefficients[i % 2];
    assert_ok(&data, gusp_panel_spectrum(panel, coefficients, &lowest, &highest));
    for (gusp_code period = 0; period < test->periods && !data.context.rank; period++) {
      double *sum = toy_allocate(&data, (size_t)data.dataset.units * (size_t)data.dataset.units, sizeof *sum);
      for (int k = 0; k < 2; k++)
        if (test->coefficients[k] != 0) add_dense(&data, test, k, period, sum);
      dense_spectrum(&data, sum, found);
    }
    assert_ok(&data, gusp_broadcast(&data.context, found, sizeof found, 0));
    assert_true(lowest <= found[0] + 1e-10 && highest >= found[1] - 1e-10);
    assert_close(lowest, found[0], test->slack);
    assert_close(highest, found[1], test->slack);
    gusp_panel_destroy(&panel);
    toy_close(&data);
  }
}

/* The queen lattice is a strong product of paths, so its eigenvalues are known. Two restarts stop far
 * short of convergence. */
static void errs_outwards_when_cut_short(void **state) {
  (void)state;
  toy data;
  toy_open(&data, MPI_COMM_WORLD, (toy_shape){.side = 80, .periods = 2});
  gusp_panel *panel = NULL;
  gusp_panel_request request = {
      .weights_count = 1, .weights = (const char *[]){"queen"}, .normalize = GUSP_NORMALIZE_NONE};
  assert_ok(&data, gusp_panel_create(&data.dataset, &request, &panel));
  double path = 2 * cos(M_PI / 81), lowest = 0, highest = 0;
  assert_int_equal(PetscOptionsSetValue(NULL, "-spectrum_eps_max_it", "2"), 0);
  assert_ok(&data, gusp_panel_spectrum(panel, (double[]){0.5, 1}, &lowest, &highest));
  assert_int_equal(PetscOptionsClearValue(NULL, "-spectrum_eps_max_it"), 0);
  assert_close(lowest, -path * path - 0.2, 0.2 - 1e-6);
  assert_close(highest, path * (path + 2) + 0.2, 0.2 - 1e-6);
  gusp_panel_destroy(&panel);
  toy_close(&data);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(encloses_the_dense_spectrum),
                                     cmocka_unit_test(errs_outwards_when_cut_short)};
  return toy_run(tests, GUSP_COUNT(tests));
}
