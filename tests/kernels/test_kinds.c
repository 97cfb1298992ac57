/* Weights held as groups or in tiles, against the same weights as listed links. Ranks: 2 5. Strips: 3 */
#include "kernels/polynomial.h"
#include "panel/equal.h"
#include "panel/kind.h"
#include "panel/spectrum.h"
#include "panel/toy.h"
#include "weights/weights_groups.h"

static const toy_shape shapes[] = {
    {.side = 7, .periods = 4, .absent = 0.2},
    {.side = 2, .periods = 2, .absent = 0.3}, /* fewer rows than ranks */
    {.side = 15, .periods = 24, .absent = 0.1, .scrambled = true, .shuffled = true}, /* two slabs */
};

/* A few large classes and many small ones. Units of "movers" change them, and some have none. */
static void add_groups(toy *data, const char *name) {
  gusp_dataset *dataset = &data->dataset;
  gusp_sites sites = {.nodes = dataset->units, .by_period = !strcmp(name, "movers")};
  int periods = sites.by_period ? dataset->periods : 1;
  sites.items = toy_allocate(data, (size_t)dataset->units * (size_t)periods, sizeof *sites.items);
  for (gusp_code period = 0; period < periods; period++)
    for (gusp_code unit = 0; unit < dataset->units; unit++) {
      double draw = gusp_random_uniform(8, 0, (uint32_t)(unit % 4 ? 0 : period), (uint64_t)unit);
      if ((unit + period) % 11 != 10)
        sites.items[sites.count++] =
            (gusp_site){period, unit, {0, 1e9 * floor(pow(draw, 3) * dataset->units / 3)}};
    }
  assert_ok(data, gusp_weights_from_classes(&data->context, &dataset->pool, name, dataset->periods, &sites,
                                            &data->weights[data->weights_count++]));
}

/* A panel with the weights in question and a second matrix, which is always listed. */
typedef struct {
  gusp_pool pool;
  gusp_panel *panel;
  gusp_space *space;
  gusp_scratch_area scratch;
  gusp_sparse matrices[2];
} holder;

static void hold(toy *data, const char *name, gusp_normalize normalize, gusp_storage storage, holder *self) {
  gusp_panel_request request = {.weights_count = 2,
                                .weights = (const char *[]){name, "moving"},
                                .normalize = normalize,
                                .storage = storage};
  *self = (holder){0};
  assert_ok(data, gusp_panel_create(&data->dataset, &request, &self->panel));
  const gusp_panel *panel = self->panel;
  assert_ok(data, gusp_space_create(&data->context, &self->pool, panel->group, panel->slab_count,
                                    panel->slabs, panel->periods, panel->period, &self->space));
  self->scratch.rows = self->space->longest_slab;
  self->space->scratch = &self->scratch;
  assert_ok(data, gusp_space_reserve_scratch(self->space, 0, GUSP_SLOTS));
  for (int m = 0; m < 2; m++)
    assert_ok(data, gusp_sparse_from_panel(self->space, &self->pool, panel, m, &self->matrices[m]));
}

static void release(holder *self) {
  gusp_pool_clear(&self->pool);
  gusp_panel_destroy(&self->panel);
}

/* The two panels may order and share their rows differently, so results meet in a table by period and unit.
 */
static size_t cell_of(const gusp_panel *panel, gusp_local row) {
  return (size_t)panel->period[row] * (size_t)panel->dataset->units + (size_t)panel->dataset_unit[row];
}

static void draw(const gusp_panel *panel, uint32_t stream, gusp_block x) {
  for (gusp_local row = 0; row < panel->rows; row++)
    for (int c = 0; c < x.kernel->width; c++)
      gusp_block_set(x, row, c, gusp_random_uniform(9, stream, (uint32_t)c, cell_of(panel, row)) - 0.3);
}

typedef void (*task)(toy *data, holder *self, int variant, const gusp_block *blocks);

/* A task has two drawn blocks, and leaves its result in the second. */
static void assert_same(toy *data, holder *pair, gusp_format format, task work, int variant) {
  GUSP_SCOPE(pool);
  const gusp_kernel *kernel = gusp_kernel_get(format);
  size_t count = (size_t)data->dataset.units * (size_t)data->dataset.periods * (size_t)kernel->width;
  double *gaps = gusp_pool_allocate(&data->context, &pool, count, sizeof *gaps), largest = 0;
  for (int i = 0; i < 2; i++) {
    gusp_block blocks[2];
    assert_ok(data, gusp_blocks_new(pair[i].space, &pool, format, 2, blocks));
    for (uint32_t b = 0; b < 2; b++) draw(pair[i].panel, b, blocks[b]);
    work(data, &pair[i], variant, blocks);
    for (gusp_local row = 0; row < pair[i].panel->rows; row++)
      for (int c = 0; c < kernel->width; c++) {
        double value = gusp_block_get(blocks[1], row, c);
        gaps[cell_of(pair[i].panel, row) * (size_t)kernel->width + (size_t)c] += i ? value : -value;
        largest = fmax(largest, fabs(value));
      }
  }
  assert_ok(data, gusp_sum(&data->context, gaps, count));
  assert_ok(data, gusp_reduce(&data->context, &largest, 1, MPI_DOUBLE, MPI_MAX));
  assert_true(largest > 0);
  for (size_t k = 0; k < count; k++) assert_close(gaps[k], 0, (kernel->single ? 1e-5 : 1e-12) * largest);
}

static void multiply_in_panel(toy *data, holder *self, int variant, const gusp_block *blocks) {
  (void)variant;
  assert_ok(data, gusp_panel_multiply(self->panel, 0, blocks[0].data, blocks[1].data));
}

static void count_neighbours(toy *data, holder *self, int variant, const gusp_block *blocks) {
  (void)data, (void)variant;
  for (int s = 0; s < self->panel->slab_count; s++)
    for (gusp_local row = 0; row < self->panel->slabs[s].rows; row++)
      gusp_block_set(blocks[1], self->panel->slabs[s].first_row + row, 0,
                     gusp_matrix_degree(self->panel->matrices, s, row));
}

enum { TRANSPOSED = 1, SERIES = 2, MIXED = 4, VARIANTS = 8 };

static void run_polynomial(toy *data, holder *self, int variant, const gusp_block *blocks) {
  double by_period[32], size = self->matrices[0].row_norm + self->matrices[1].row_norm;
  for (int t = 0; t < GUSP_COUNT(by_period); t++) by_period[t] = (0.9 - 0.4 * (t % 4)) / size;
  gusp_combination sum = {variant & MIXED ? 3 : 1,
                          {&self->matrices[0], &self->matrices[1], &self->matrices[0]},
                          {by_period, by_period + 1, by_period + 2}};
  gusp_polynomial series = {1, {{-2, 0.5, 1}}};
  if (variant & SERIES) gusp_polynomial_chebyshev(5, (double[]){1, 0.5, -0.4, 0.3, 0.2, 0.1}, 2, &series);
  assert_ok(data, gusp_polynomial_run(&sum, variant & TRANSPOSED, series.degree, series.steps, blocks[0],
                                      blocks[1]));
}

static void compare_summaries(toy *data, const holder *pair) {
  const gusp_matrix *listed = pair[0].panel->matrices, *other = pair[1].panel->matrices;
  assert_int_equal(listed->links, other->links);
  assert_int_equal(listed->islands, other->islands);
  assert_int_equal(listed->symmetrizable, other->symmetrizable);
  assert_close(other->row_norm, listed->row_norm, 1e-12 * listed->row_norm);
  double coefficients[64] = {0}, ends[2][2];
  coefficients[0] = 0.5, coefficients[2] = -0.25;
  for (int i = 0; i < 2; i++)
    assert_ok(data, gusp_panel_spectrum(pair[i].panel, coefficients, &ends[i][0], &ends[i][1]));
  for (int end = 0; end < 2; end++) assert_close(ends[1][end], ends[0][end], 1e-9 * listed->row_norm);
}

static void compare_kinds(const char *name, gusp_storage storage, const gusp_matrix_kind *kind) {
  for (int i = 0; i < GUSP_COUNT(shapes); i++)
    for (gusp_normalize normalize = GUSP_NORMALIZE_ROW; normalize <= GUSP_NORMALIZE_NONE; normalize++) {
      if (normalize == GUSP_NORMALIZE_SPECTRAL && i) continue;
      toy data;
      holder pair[2];
      toy_open(&data, MPI_COMM_WORLD, shapes[i]);
      add_groups(&data, "stayers"), add_groups(&data, "movers");
      hold(&data, name, normalize, GUSP_STORAGE_LISTED, &pair[0]);
      hold(&data, name, normalize, storage, &pair[1]);
      assert_ptr_equal(pair[0].panel->matrices->kind, &gusp_kind_listed);
      assert_ptr_equal(pair[1].panel->matrices->kind, kind);
      compare_summaries(&data, pair);
      assert_same(&data, pair, GUSP_VECTOR, multiply_in_panel, 0);
      assert_same(&data, pair, GUSP_VECTOR, count_neighbours, 0);
      for (int k = 0; k < VARIANTS * (i < 2 ? GUSP_FORMATS : 1); k++)
        assert_same(&data, pair, (gusp_format)((k + k / VARIANTS) % GUSP_FORMATS), run_polynomial,
                    k % VARIANTS);
      release(&pair[0]), release(&pair[1]);
      toy_close(&data);
    }
}

static void groups_match_their_links(void **state) {
  (void)state;
  compare_kinds("stayers", GUSP_STORAGE_BEST, &gusp_kind_groups);
  compare_kinds("movers", GUSP_STORAGE_BEST, &gusp_kind_groups);
}

static void tiles_match_their_links(void **state) {
  (void)state;
  static const char *const names[] = {"distance", "directed", "even"};
  for (int i = 0; i < GUSP_COUNT(names); i++) compare_kinds(names[i], GUSP_STORAGE_TILED, &gusp_kind_tiled);
}

/* So long a series soon pays for the eigenvectors, where no period is shared. */
static void run_long_series(toy *data, holder *self, int variant, const gusp_block *blocks) {
  enum { DEGREE = 200 };
  double by_period[32], terms[DEGREE + 1];
  for (int t = 0; t < GUSP_COUNT(by_period); t++)
    by_period[t] = (0.8 - 0.5 * (t % 4)) / self->matrices->row_norm;
  for (int k = 0; k <= DEGREE; k++) terms[k] = 1;
  gusp_combination sum = {1, {self->matrices}, {by_period}};
  gusp_polynomial series;
  gusp_polynomial_power(DEGREE, terms, &series);
  assert_ok(data,
            gusp_polynomial_run(&sum, variant & TRANSPOSED, DEGREE, series.steps, blocks[0], blocks[1]));
  if (self->matrices->kind->polynomial && !self->space->shared)
    assert_true(
        self->matrices->kind->polynomial((gusp_multiple){self->matrices, by_period, variant & TRANSPOSED},
                                         DEGREE, series.steps, blocks[0], blocks[1]));
}

static void eigenvectors_match_the_series(void **state) {
  (void)state;
  static const gusp_format formats[] = {GUSP_DOUBLE16, GUSP_FLOAT16, GUSP_VECTOR};
  for (int balanced = 0; balanced < 2; balanced++) {
    toy data;
    holder pair[2];
    toy_open(&data, MPI_COMM_WORLD, (toy_shape){.side = 6, .periods = 5, .absent = balanced ? 0 : 0.3});
    hold(&data, "distance", GUSP_NORMALIZE_ROW, GUSP_STORAGE_LISTED, &pair[0]);
    hold(&data, "distance", GUSP_NORMALIZE_ROW, GUSP_STORAGE_TILED, &pair[1]);
    for (int k = 0; k < 2 * GUSP_COUNT(formats); k++)
      assert_same(&data, pair, formats[k / 2], run_long_series, k % 2);
    release(&pair[0]), release(&pair[1]);
    toy_close(&data);
  }
}

static void only_constant_positive_weights_are_tiled(void **state) {
  (void)state;
  toy data;
  holder self;
  toy_open(&data, MPI_COMM_WORLD, shapes[0]);
  hold(&data, "signed", GUSP_NORMALIZE_NONE, GUSP_STORAGE_TILED, &self);
  for (int m = 0; m < 2; m++) assert_ptr_equal(self.panel->matrices[m].kind, &gusp_kind_listed);
  release(&self);
  toy_close(&data);
}

static void equal_weights_merge_across_kinds(void **state) {
  (void)state;
  toy data;
  gusp_panel *panel;
  toy_open(&data, MPI_COMM_WORLD, shapes[0]);
  add_groups(&data, "movers");
  gusp_weights as_links = *data.weights[0];
  as_links.name = "links", as_links.groups = NULL;
  data.weights[data.weights_count++] = &as_links;
  gusp_panel_request request = {.weights_count = 3, .weights = (const char *[]){"movers", "rook", "links"}};
  assert_ok(&data, gusp_panel_create(&data.dataset, &request, &panel));
  assert_true(!panel->matrices[0].kind->listed && panel->matrices[2].kind->listed);
  panel->matrices[1].links = panel->matrices[0].links; /* so that only the products tell them apart */
  assert_ok(&data, gusp_panel_merge_equal_matrices(panel, 3));
  assert_memory_equal(panel->request_matrix, ((int[]){0, 1, 0}), 3 * sizeof(int));
  gusp_panel_destroy(&panel);
  toy_close(&data);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(groups_match_their_links),
                                     cmocka_unit_test(tiles_match_their_links),
                                     cmocka_unit_test(eigenvectors_match_the_series),
                                     cmocka_unit_test(only_constant_positive_weights_are_tiled),
                                     cmocka_unit_test(equal_weights_merge_across_kinds)};
  return toy_run(tests, GUSP_COUNT(tests));
}
