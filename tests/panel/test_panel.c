/* A panel against its definition, row by row and link by link. Ranks: 3 7. Strips: 3 */
#include "panel/order.h"
#include "panel/survey.h"
#include "panel/toy.h"

static const toy_shape shapes[] = {
    {.side = 6, .periods = 5, .absent = 0.2},
    {.side = 7, .periods = 2, .absent = 0.6, .shuffled = true},
    {.side = 3, .periods = 1, .absent = 0.4}, /* fewer rows than ranks */
    {.side = 24, .periods = 2, .absent = 0.1, .scrambled = true},
    {.side = 22, .periods = 12, .absent = 0.1, .scrambled = true, .shuffled = true}, /* two slabs */
    {.side = 20, .periods = 30, .absent = 0.1, .cohorts = true},
    {.side = 20, .periods = 4, .cohorts = true, .scrambled = true}};

static const char *const kinds[] = {"queen", "distance", "queen", "even", "directed", "moving"};

static gusp_panel *build(toy *data, gusp_normalize normalize) {
  gusp_panel *panel = NULL;
  gusp_panel_request request = {.weights_count = GUSP_COUNT(kinds), .weights = kinds, .normalize = normalize};
  assert_ok(data, gusp_panel_create(&data->dataset, &request, &panel));
  return panel;
}

/* `whole` is the same panel on one rank. */
static void check_rows(toy *data, const gusp_panel *panel, const gusp_panel *whole) {
  assert_int_equal(panel->total_rows, data->dataset.total_rows);
  assert_int_equal(panel->units, whole->units);
  gusp_global *lines = toy_allocate(data, (size_t)panel->rows, sizeof *lines), rows = panel->rows;
  assert_ok(data, gusp_panel_move(panel, data->dataset.origin, sizeof *lines, lines));
  assert_ok(data, gusp_reduce(&data->context, &rows, 1, MPI_INT64_T, MPI_SUM));
  assert_int_equal(rows, panel->total_rows);
  for (gusp_local row = 0; row < panel->rows; row++) {
    gusp_global same = gusp_panel_stacked(panel, row);
    assert_int_equal(panel->unit[row], whole->unit[same]);
    assert_int_equal(panel->period[row], whole->period[same]);
    assert_int_equal(lines[row], 2 + panel->dataset_period[panel->period[row]] * data->dataset.units +
                                     panel->dataset_unit[row]);
    if (same)
      assert_true(whole->period[same - 1] < whole->period[same] || whole->unit[same - 1] < whole->unit[same]);
  }
  gusp_code seen = 0, once = 0;
  for (gusp_code unit = 0; unit < data->dataset.units; unit++) {
    int count = 0;
    for (gusp_code period = 0; period < data->dataset.periods; period++) count += toy_has(data, unit, period);
    seen += count > 0, once += count == 1;
  }
  assert_int_equal(panel->units, seen);
  assert_int_equal(panel->single_units, once);
}

/* The dataset's unit of each ghost, by way of its owner's first row. */
static gusp_code *check_ghosts(toy *data, const gusp_panel *panel, int slab, const gusp_panel *whole) {
  const gusp_ghosts *ghosts = &panel->ghosts[slab];
  gusp_global *first_rows = toy_allocate(data, (size_t)panel->group_size, sizeof *first_rows);
  gusp_code *units = toy_allocate(data, (size_t)ghosts->count, sizeof *units);
  MPI_Allgather(&panel->slabs[slab].stacked, 1, MPI_INT64_T, first_rows, 1, MPI_INT64_T, panel->group);
  for (gusp_local ghost = 0; ghost < ghosts->count; ghost++) {
    gusp_global row = first_rows[ghosts->rank[ghost]] + ghosts->row[ghost];
    assert_int_equal(ghosts->unit[ghost], whole->unit[row]);
    assert_true(!ghost || ghosts->unit[ghost - 1] < ghosts->unit[ghost]);
    units[ghost] = whole->dataset_unit[row];
  }
  return units;
}

typedef struct {
  const toy *data;
  const char *kind;
  gusp_code unit, period;
  double divisor;
} expected_row;

static void check_links(const expected_row *expected, const gusp_csr *csr, gusp_local row,
                        const gusp_code *units) {
  if (!csr->rows) return;
  for (gusp_local k = csr->offsets[row]; k < csr->offsets[row + 1]; k++) {
    double link =
        toy_link(expected->data, expected->kind, expected->unit, units[csr->columns[k]], expected->period);
    assert_true(link != 0 && (k == csr->offsets[row] || csr->columns[k - 1] < csr->columns[k]));
    assert_close(csr->values ? csr->values[k] : csr->scale[row], link / expected->divisor, 1e-15);
  }
}

static void check_matrix(toy *data, const gusp_panel *panel, int index, const gusp_panel *whole) {
  const gusp_matrix *matrix = &panel->matrices[index];
  double *x = toy_allocate(data, 2 * (size_t)panel->rows, sizeof *x), *product = x + panel->rows;
  for (gusp_local row = 0; row < panel->rows; row++)
    x[row] = toy_value(data, "x", panel->dataset_unit[row], panel->dataset_period[panel->period[row]]);
  assert_ok(data, gusp_panel_multiply(panel, index, x, product));
  gusp_global counts[2] = {0};
  for (int s = 0; s < panel->slab_count; s++) {
    const gusp_code *ghost_units = check_ghosts(data, panel, s, whole);
    for (gusp_local row = 0, first = panel->slabs[s].first_row; row < panel->slabs[s].rows; row++) {
      expected_row expected = {data, matrix->name, panel->dataset_unit[first + row],
                               panel->dataset_period[panel->period[first + row]], 1};
      double sum = 0, lag = 0;
      int degree = 0;
      for (gusp_code other = 0; other < data->dataset.units; other++) {
        double link = toy_has(data, other, expected.period)
                          ? toy_link(data, matrix->name, expected.unit, other, expected.period)
                          : 0;
        if (link != 0) sum += link, degree++, lag += link * toy_value(data, "x", other, expected.period);
      }
      if (panel->normalize == GUSP_NORMALIZE_ROW && degree) expected.divisor = sum;
      assert_int_equal(gusp_matrix_degree(matrix, s, row), degree);
      assert_close(product[first + row], lag / expected.divisor, 1e-13);
      assert_true(sum / expected.divisor <= matrix->row_norm + 1e-13);
      check_links(&expected, &matrix->inner[s], row, panel->dataset_unit + first);
      check_links(&expected, &matrix->outer[s], row, ghost_units);
      counts[0] += degree, counts[1] += !degree;
    }
  }
  assert_ok(data, gusp_reduce(&data->context, counts, 2, MPI_INT64_T, MPI_SUM));
  assert_int_equal(matrix->links, counts[0]);
  assert_int_equal(matrix->islands, counts[1]);
}

static void check_forms(const gusp_panel *panel) {
  static const int matrices[] = {0, 1, 0, 2, 3, 4};
  assert_memory_equal(panel->request_matrix, matrices, sizeof matrices);
  for (int m = 0; m < panel->matrix_count; m++) {
    const gusp_matrix *matrix = &panel->matrices[m];
    bool even = !strcmp(matrix->name, "even"), directed = !strcmp(matrix->name, "directed");
    assert_int_equal(matrix->symmetrizable, even ? panel->normalize == GUSP_NORMALIZE_ROW : !directed);
    if (!directed && strcmp(matrix->name, "distance") != 0) assert_null(matrix->inner[0].values);
  }
}

static void matches_its_definition(void **state) {
  (void)state;
  for (int i = 0; i < 2 * GUSP_COUNT(shapes); i++) {
    gusp_normalize normalize = i % 2 ? GUSP_NORMALIZE_NONE : GUSP_NORMALIZE_ROW;
    toy_shape reordered = shapes[i / 2];
    reordered.shuffled = !reordered.shuffled;
    toy data, alone;
    toy_open(&data, MPI_COMM_WORLD, shapes[i / 2]);
    toy_open(&alone, MPI_COMM_SELF, reordered);
    gusp_panel *panel = build(&data, normalize), *whole = build(&alone, normalize);
    check_rows(&data, panel, whole);
    check_forms(panel);

    for (int m = 0; m < panel->matrix_count; m++) check_matrix(&data, panel, m, whole);
    gusp_panel_destroy(&panel), gusp_panel_destroy(&whole);
    toy_close(&data), toy_close(&alone);
  }
}

static void is_banded_and_balanced(void **state) {
  (void)state;
  for (int scrambled = 0; scrambled < 2; scrambled++) {
    toy data;
    toy_open(&data, MPI_COMM_WORLD,
             (toy_shape){.side = 60, .periods = 1, .absent = 0.1, .scrambled = scrambled});
    gusp_panel *panel = build(&data, GUSP_NORMALIZE_ROW);
    const gusp_csr *inner = panel->matrices[0].inner;
    for (gusp_local row = 0; row < panel->rows; row++) {
      for (gusp_local k = inner->offsets[row]; k < inner->offsets[row + 1]; k++)
        assert_in_range(abs(inner->columns[k] - row), 1, 4 * 60);
      if (!scrambled && row) assert_true(panel->dataset_unit[row - 1] < panel->dataset_unit[row]);
    }
    assert_close(panel->rows, (double)panel->total_rows / data.context.size, 5);
    assert_true(panel->ghosts->count <= 5 * 60);
    gusp_panel_destroy(&panel);
    toy_close(&data);
  }
}

/* A lattice is cut by units, unless its periods are short. */
static void takes_strips_where_they_pay(void **state) {
  (void)state;
  static const toy_shape choices[] = {{.side = 150, .periods = 2}, {.side = 20, .periods = 30}};
  if (getenv("GUSP_PARTITION")) return;
  for (int i = 0; i < GUSP_COUNT(choices); i++) {
    toy data;
    gusp_panel *panel = NULL;
    toy_open(&data, MPI_COMM_WORLD, choices[i]);
    assert_ok(&data, gusp_panel_create(&data.dataset,
                                       &(gusp_panel_request){.weights_count = 1, .weights = kinds}, &panel));
    assert_int_equal(panel->strips, i == 0 && data.context.size > 1);
    for (gusp_local row = 0; panel->strips && row < panel->rows; row++)
      assert_int_equal(gusp_share_owner(panel->units, data.context.size, panel->unit[row]),
                       data.context.rank);
    gusp_panel_destroy(&panel);
    toy_close(&data);
  }
}

static void orders_once(void **state) {
  (void)state;
  for (int scrambled = 0; scrambled < 2; scrambled++) {
    toy data;
    toy_open(&data, MPI_COMM_SELF, (toy_shape){.side = 30, .periods = 1, .scrambled = scrambled});
    const gusp_weights *weights = NULL;
    gusp_code position[900], uses[900] = {0};
    bool changed = false;
    assert_ok(&data, toy_weights(&data.dataset, "acyclic", &weights));
    assert_ok(&data, gusp_order_units(&data.context, 900, 1, 1, &weights, position, &changed));
    assert_int_equal(changed, scrambled);
    for (gusp_code unit = 0; unit < 900; unit++) {
      assert_int_equal(uses[position[unit]]++, 0);
      for (gusp_code other = 0; other < 900; other++)
        if (toy_link(&data, "acyclic", unit, other, 0) != 0)
          assert_int_equal(abs(position[unit] - position[other]), 1);
    }
    toy_close(&data);
  }
}

/* A heap numbers a binary tree breadth first, and no order gives a tree a narrow band. */
static void knows_a_breadth_first_order(void **state) {
  (void)state;
  enum { UNITS = 1600 };
  for (int step = 1; step <= 7; step += 6) {
    toy data;
    toy_open(&data, MPI_COMM_WORLD, (toy_shape){.side = 40, .periods = 1});
    gusp_code from[2 * UNITS], to[2 * UNITS];
    for (gusp_code node = 1; node < UNITS; node++) {
      from[node - 1] = to[UNITS + node - 2] = node * step % UNITS;
      to[node - 1] = from[UNITS + node - 2] = (node - 1) / 2 * step % UNITS;
    }
    const gusp_weights *weights = NULL;
    gusp_edges edges = {.units = UNITS, .periods = 1, .count = 2 * UNITS - 2, .from = from, .to = to};
    assert_ok(&data, gusp_weights_from_edges(&data.context, &data.dataset.pool, "tree", &edges, &weights));
    gusp_panel *panel = build(&data, GUSP_NORMALIZE_ROW);
    gusp_survey survey;
    assert_ok(&data, gusp_survey_weights(panel, weights, &survey));
    assert_true(survey.symmetric && survey.banded == (step == 1));
    gusp_panel_destroy(&panel);
    toy_close(&data);
  }
}

static void refuses_on_every_rank(void **state) {
  (void)state;
  static const struct {
    int repeat;
    const char *weights;
    gusp_normalize normalize;
    const char *message;
  } cases[] = {{589, "queen", GUSP_NORMALIZE_ROW, "toy.csv: lines 589 and 1154 repeat unit u11 in year 2002"},
               {0, "signed", GUSP_NORMALIZE_ROW, "the weights signed give unit u0 a negative link"},
               {0, "acyclic", GUSP_NORMALIZE_SPECTRAL,
                "every eigenvalue of the weights acyclic is zero in period 2000"}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    toy data;
    toy_open(&data, MPI_COMM_WORLD,
             (toy_shape){.side = 24, .periods = 2, .scrambled = true, .repeat = cases[i].repeat});
    gusp_panel *panel = NULL;
    gusp_panel_request request = {
        .weights_count = 1, .weights = &cases[i].weights, .normalize = cases[i].normalize};
    assert_int_equal(gusp_panel_create(&data.dataset, &request, &panel), GUSP_INPUT);
    assert_null(panel);
    assert_mentions(data.context.message, cases[i].message);
    toy_close(&data);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(matches_its_definition),      cmocka_unit_test(is_banded_and_balanced),
      cmocka_unit_test(takes_strips_where_they_pay), cmocka_unit_test(orders_once),
      cmocka_unit_test(knows_a_breadth_first_order), cmocka_unit_test(refuses_on_every_rank)};
  return toy_run(tests, GUSP_COUNT(tests));
}
