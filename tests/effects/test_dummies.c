/* The dummies' rank and solver against dense algebra. Ranks: 3 7 */
#include "effects/dummies.h"
#include "effects/propagation.h"

#include "base/random.h"
#include <lapacke.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { MOST_EFFECTS = 4 };

static gusp_context context;

/* Every rank holds all rows; `design` shows it its share. */
typedef struct {
  gusp_pool pool;
  int rows, effect_count, offset[MOST_EFFECTS + 1];
  gusp_code *level[MOST_EFFECTS];
  double *weights, *own_weights; /* NULL for ones */
  gusp_panel panel;
  gusp_effect effects[MOST_EFFECTS];
  gusp_design design;
} layout;

/* Sets the labels of a unit in a period, and says whether it is present. */
typedef bool (*labeller)(int unit, int period, int *label);

typedef struct {
  const char *name;
  labeller label;
  int effect_count, units, periods;
} example;

static void *allocate(layout *self, size_t count, size_t size) {
  void *memory = gusp_pool_allocate(&context, &self->pool, count, size);
  if (!memory) abort();
  return memory;
}

static int draw(int stream, int a, int b, int range) {
  return (int)(gusp_random_uniform(7, (uint32_t)stream, (uint32_t)a, (uint64_t)b) * range);
}

static int renumber(layout *self, gusp_code *level) {
  int largest = 0, levels = 0;
  for (int row = 0; row < self->rows; row++) largest = GUSP_MAX(largest, level[row]);
  int *number = allocate(self, (size_t)largest + 1, sizeof *number);
  for (int row = 0; row < self->rows; row++) number[level[row]] = 1;
  for (int label = 0; label <= largest; label++) number[label] = number[label] ? levels++ : -1;
  for (int row = 0; row < self->rows; row++) level[row] = number[level[row]];
  return levels;
}

static void build(layout *self, const example *from) {
  *self = (layout){.effect_count = from->effect_count};
  for (int e = 0; e < self->effect_count; e++)
    self->level[e] = allocate(self, (size_t)from->units * from->periods, sizeof(gusp_code));
  for (int period = 0; period < from->periods; period++)
    for (int unit = 0; unit < from->units; unit++) {
      int label[MOST_EFFECTS];
      if (!from->label(unit, period, label)) continue;
      for (int e = 0; e < self->effect_count; e++) self->level[e][self->rows] = label[e];
      self->rows++;
    }
  gusp_global first = gusp_share_start(self->rows, context.size, context.rank);
  self->panel = (gusp_panel){.context = &context, .total_rows = self->rows};
  self->panel.rows = (gusp_local)(gusp_share_start(self->rows, context.size, context.rank + 1) - first);
  for (int e = 0; e < self->effect_count; e++) {
    self->effects[e] = (gusp_effect){
        .name = "effect", .levels = renumber(self, self->level[e]), .level = self->level[e] + first};
    self->offset[e + 1] = self->offset[e] + self->effects[e].levels;
  }
  self->design =
      (gusp_design){.panel = &self->panel, .effect_count = self->effect_count, .effects = self->effects};
}

static double weight_of(const layout *self, int row) {
  return self->weights ? self->weights[row] : 1;
}

static void allocate_weights(layout *self) {
  self->weights = allocate(self, (size_t)self->rows, sizeof *self->weights);
  self->own_weights = self->weights + gusp_share_start(self->rows, context.size, context.rank);
}

static size_t all_levels(const layout *self) {
  return (size_t)self->offset[self->effect_count];
}

static gusp_global dense_rank(layout *self) {
  int size = (int)all_levels(self), rank = 0;
  if (context.rank == 0) {
    double *gram = allocate(self, (size_t)size * size, sizeof *gram),
           *singular = allocate(self, size, sizeof *gram);
    for (int row = 0; row < self->rows; row++)
      for (int a = 0; a < self->effect_count; a++)
        for (int b = 0; b < self->effect_count; b++)
          gram[(self->offset[a] + self->level[a][row]) * size + self->offset[b] + self->level[b][row]] +=
              weight_of(self, row) > 0;
    assert_int_equal(
        LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'N', size, size, gram, size, singular, NULL, 1, NULL, 1), 0);
    while (rank < size && singular[rank] > 1e-12 * singular[0]) rank++;
    assert_true(singular[rank - 1] > 1e-9 * singular[0]); /* the gap is clear */
  }
  MPI_Bcast(&rank, 1, MPI_INT, 0, context.comm);
  return rank;
}

/* D'D x, for a block over all levels. */
static double *multiply(layout *self, size_t width, const double *x) {
  double *product = allocate(self, all_levels(self) * width, sizeof *x);
  for (int row = 0; row < self->rows; row++)
    for (size_t c = 0; c < width; c++) {
      double sum = 0;
      for (int e = 0; e < self->effect_count; e++)
        sum += x[(self->offset[e] + self->level[e][row]) * width + c];
      for (int e = 0; e < self->effect_count; e++)
        product[(self->offset[e] + self->level[e][row]) * width + c] += weight_of(self, row) * sum;
    }
  return product;
}

/* G x, for a block over all levels. */
static double *solve(layout *self, gusp_dummies *dummies, size_t width, const double *x) {
  size_t size = all_levels(self) * width, count = 0, *place = allocate(self, size, sizeof *place);
  double *own = allocate(self, size, sizeof *x), *solution = allocate(self, size, sizeof *x);
  for (int e = 0; e < self->effect_count; e++) {
    size_t first = self->offset[e] + gusp_share_start(self->effects[e].levels, context.size, context.rank);
    size_t end = self->offset[e] + gusp_share_start(self->effects[e].levels, context.size, context.rank + 1);
    for (size_t k = first * width; k < end * width; k++) place[count++] = k;
  }
  for (size_t k = 0; k < count; k++) own[k] = x[place[k]];
  gusp_dummies_solve(dummies, (int)width, own);
  for (size_t k = 0; k < count; k++) solution[place[k]] = own[k];
  MPI_Allreduce(MPI_IN_PLACE, solution, (int)size, MPI_DOUBLE, MPI_SUM, context.comm);
  return solution;
}

static double *random_block(layout *self, size_t width, uint32_t stream) {
  double *x = allocate(self, all_levels(self) * width, sizeof *x);
  for (size_t k = 0; k < all_levels(self) * width; k++) x[k] = gusp_random_uniform(3, stream, 0, k) - 0.5;
  return x;
}

static double dot(size_t size, const double *x, const double *y) {
  double sum = 0;
  for (size_t k = 0; k < size; k++) sum += x[k] * y[k];
  return sum;
}

static double distance(size_t size, const double *x, const double *reference) {
  double sum = 0;
  for (size_t k = 0; k < size; k++) sum += (x[k] - reference[k]) * (x[k] - reference[k]);
  return sqrt(sum / dot(size, reference, reference));
}

static void check_inverse(layout *self, gusp_dummies *dummies, size_t width) {
  double *b = multiply(self, width, random_block(self, width, 0));
  double *again = multiply(self, width, solve(self, dummies, width, b));
  assert_true(distance(all_levels(self) * width, again, b) < 1e-10);
}

static bool unit_time(int unit, int period, int *label) {
  label[0] = unit, label[1] = period, label[2] = unit / 7, label[3] = unit / 7 * 100 + period;
  return draw(0, unit, period, 10) > 0;
}

static bool balanced(int unit, int period, int *label) {
  label[0] = unit, label[1] = period, label[2] = unit + period;
  return true;
}

static bool two_eras(int unit, int period, int *label) {
  return unit_time(unit, period, label) && unit % 2 == period / 3;
}

static bool workers(int unit, int period, int *label) {
  int spell = unit % 4 == 0 && period > draw(1, unit, 0, 4);
  label[0] = unit, label[1] = draw(2, unit, spell, 90), label[2] = period,
  label[3] = label[1] % 5 * 100 + period;
  return draw(0, unit, period, 10) > 0;
}

static bool restless_workers(int unit, int period, int *label) {
  label[0] = period, label[1] = unit % 2 * 60 + draw(3, unit, period, 60), label[2] = unit;
  return true;
}

static bool chain(int unit, int period, int *label) {
  label[0] = unit, label[1] = unit + period / 2 + unit / 50, label[2] = period;
  return true;
}

static bool trade(int unit, int period, int *label) {
  int origin = unit / 12, destination = unit % 12;
  label[0] = unit, label[1] = origin * 100 + period, label[2] = destination * 100 + period;
  return origin != destination && draw(0, unit, period, 10) > 1;
}

static bool scattered(int unit, int period, int *label) {
  for (int e = 0; e < MOST_EFFECTS; e++) label[e] = draw(4 + e, unit, period, 80);
  return true;
}

static bool few_levels(int unit, int period, int *label) {
  label[0] = period, label[1] = unit % 2, label[2] = 0;
  return draw(0, unit, period, 10) > 0;
}

static const example examples[] = {
    {"one effect", unit_time, 1, 30, 4},
    {"unit and time", unit_time, 2, 60, 6},
    {"more periods than units", unit_time, 2, 40, 70},
    {"nested region", unit_time, 3, 60, 6},
    {"region by time", unit_time, 4, 90, 5},
    {"one row", balanced, 2, 1, 1},
    {"one period", balanced, 3, 5, 1},
    {"age, period and cohort", balanced, 3, 30, 12},
    {"disconnected eras", two_eras, 2, 50, 6},
    {"few movers", workers, 2, 200, 5},
    {"few movers and years", workers, 3, 200, 5},
    {"few movers and sector by year", workers, 4, 200, 5},
    {"two labour markets", restless_workers, 3, 200, 6},
    {"chains of firms", chain, 3, 150, 4},
    {"trade", trade, 3, 144, 7},
    {"barely determined", scattered, 3, 110, 2},
    {"underdetermined", scattered, 4, 130, 2},
    {"crowded groups", few_levels, 3, 3000, 3},
};

/* From the usual limits, which these examples are within, down to those of the largest designs. */
static const gusp_dummies_limits limits[] = {{1000, INFINITY, 1000000, 1000, 1000000},
                                             {1000, INFINITY, 1000000, 3, 0},
                                             {1000, INFINITY, 30, 1000, 1000000},
                                             {1000, 10, 1000, 1000, 0},
                                             {0, 0, 0, 0, 0}};

static gusp_dummies *create(layout *self, gusp_dummies_limits within, gusp_rank *rank) {
  gusp_dummies *dummies = NULL;
  assert_int_equal(
      gusp_dummies_create_within(&self->pool, &self->design, self->own_weights, 1, within, &dummies, rank),
      GUSP_OK);
  return dummies;
}

static void check_rank(const char *name, gusp_rank rank, gusp_global expected) {
  if (rank.value != expected || rank.error != 0)
    fail_msg("%s: rank %ld (sd %g), not %ld", name, (long)rank.value, rank.error, (long)expected);
}

static void rank_and_inverse_are_exact(void **state) {
  (void)state;
  for (int k = 0; k < GUSP_COUNT(examples); k++) {
    layout self;
    gusp_dummies *dummies;
    gusp_rank rank;
    build(&self, &examples[k]);
    assert_int_equal(gusp_dummies_create(&self.pool, &self.design, self.own_weights, 1, &dummies, &rank),
                     GUSP_OK);
    assert_true(gusp_dummies_exact(dummies));
    check_rank(examples[k].name, rank, dense_rank(&self));
    for (size_t width = 1; width <= 16; width *= width == 1 ? 4 : 2) check_inverse(&self, dummies, width);
    gusp_pool_clear(&self.pool);
  }
}

/* Conjugate gradients reach a solution only if G is definite on the range of D'D. */
static void check_preconditioner(layout *self, gusp_dummies *dummies) {
  const size_t size = all_levels(self);
  double *u = random_block(self, 4, 1), *v = random_block(self, 4, 2), *solved = solve(self, dummies, 4, u);
  double asymmetry = dot(4 * size, v, solved) - dot(4 * size, u, solve(self, dummies, 4, v));
  assert_true(fabs(asymmetry) <= 1e-11 * dot(4 * size, u, solved));
  double *residual = multiply(self, 1, u), *direction = allocate(self, size, sizeof *u);
  double goal = 1e-14 * dot(size, residual, residual), previous = INFINITY;
  for (size_t iteration = 0; dot(size, residual, residual) > goal; iteration++) {
    assert_true(iteration < 3 * size);
    solved = solve(self, dummies, 1, residual);
    double energy = dot(size, residual, solved);
    assert_true(energy > 0);
    for (size_t k = 0; k < size; k++) direction[k] = solved[k] + energy / previous * direction[k];
    double *product = multiply(self, 1, direction), step = energy / dot(size, direction, product);
    for (size_t k = 0; k < size; k++) residual[k] -= step * product[k];
    previous = energy;
  }
}

/* Iterations are slow where ranks outnumber cores, so many ranks take only some of the examples. */
static int example_stride(void) {
  return context.size == 1 ? 1 : context.size < 4 ? 2 : 5;
}

static void approximations_keep_the_rank_and_precondition(void **state) {
  (void)state;
  int approximated[GUSP_COUNT(limits)] = {0};
  for (int k = context.size > 1 ? 4 : 0; k < GUSP_COUNT(examples); k += example_stride()) {
    layout self;
    build(&self, &examples[k]);
    gusp_global expected = dense_rank(&self);
    for (int l = 1; l < GUSP_COUNT(limits); l++) {
      gusp_rank rank;
      gusp_dummies *dummies = create(&self, limits[l], &rank);
      approximated[l] += !gusp_dummies_exact(dummies);
      check_rank(examples[k].name, rank, expected);
      if (context.size == 1 || l % 3 == 1) check_preconditioner(&self, dummies);
    }
    gusp_pool_clear(&self.pool);
  }
  for (int l = 1; l < GUSP_COUNT(limits); l++) assert_true(approximated[l] >= 10 / example_stride() - 1);
}

static void rank_count_changes_no_solution(void **state) {
  (void)state;
  for (int k = 0; context.size > 1 && k < GUSP_COUNT(examples) * 3; k += example_stride()) {
    const gusp_context together = context;
    layout self[2];
    double *solution[2];
    for (int alone = 0; alone < 2; alone++) {
      gusp_rank rank;
      if (alone) gusp_context_open(&context, MPI_COMM_SELF);
      build(&self[alone], &examples[k / 3]);
      gusp_dummies *dummies = create(&self[alone], limits[k % 3], &rank);
      solution[alone] = solve(&self[alone], dummies, 4, random_block(&self[alone], 4, 0));
    }
    gusp_context_close(&context);
    context = together;
    assert_true(distance(4 * all_levels(self), solution[0], solution[1]) < 1e-9);
    for (int alone = 0; alone < 2; alone++) gusp_pool_clear(&self[alone].pool);
  }
}

/* Five countries trade 60 products, each of which leaves 5 null directions that no components show. */
static bool products(int unit, int period, int *label) {
  int product = unit / 25;
  label[0] = unit, label[1] = unit / 5 * 10 + period, label[2] = (product * 5 + unit % 5) * 10 + period;
  return true;
}

static void many_null_directions_are_estimated(void **state) {
  (void)state;
  layout self;
  gusp_rank rank;
  const gusp_global expected = 60L * (25 + (2 * 5 - 1) * (6 - 1));
  build(&self, &(example){"products", products, 3, 60 * 25, 6});
  create(&self, (gusp_dummies_limits){0}, &rank);
  assert_true(rank.error > 1 && rank.error < 6);
  assert_true(fabs((double)(rank.value - expected)) < 4 * rank.error);
  gusp_dummies *dummies;
  assert_int_equal(gusp_dummies_create(&self.pool, &self.design, self.own_weights, 1, &dummies, &rank),
                   GUSP_OK);
  check_rank("products", rank, expected);
  create(&self, (gusp_dummies_limits){.cells = 1000000}, &rank);
  check_rank("products, by propagation", rank, expected);
  gusp_pool_clear(&self.pool);
}

static void propagation_counts_every_example(void **state) {
  (void)state;
  for (int k = 0; k < GUSP_COUNT(examples); k++) {
    layout self;
    gusp_cells cells;
    gusp_rank rank = {0};
    build(&self, &examples[k]);
    assert_int_equal(gusp_cells_create(&self.pool, &self.design, 0, NULL, true, &cells), GUSP_OK);
    assert_int_equal(gusp_propagation_rank(&cells, 1000000, &rank.value), GUSP_OK);
    check_rank(examples[k].name, rank, dense_rank(&self));
    assert_int_equal(gusp_propagation_rank(&cells, 0, &rank.value), GUSP_OK);
    assert_int_equal(rank.value, -1);
    gusp_pool_clear(&self.pool);
  }
}

/* Three effects drawn at random, with hardly more rows than levels: many guesses turn out to be constrained.
 */
static bool tangle(int unit, int period, int *label) {
  label[0] = unit;
  for (uint32_t e = 1; e < 3; e++)
    label[e] = (int)(700 * gusp_random_uniform(6, e, (uint32_t)period, (uint64_t)unit));
  return true;
}

static void propagation_agrees_with_the_factor_on_a_tangle(void **state) {
  (void)state;
  layout self;
  gusp_rank factored, counted;
  build(&self, &(example){"tangle", tangle, 3, 700, 3});
  assert_true(
      gusp_dummies_exact(create(&self, (gusp_dummies_limits){2000, INFINITY, 1000000, 2000, 0}, &factored)));
  create(&self, (gusp_dummies_limits){.cells = 1000000}, &counted);
  check_rank("tangle", counted, factored.value);
  gusp_pool_clear(&self.pool);
}

/* Two huge firms in each of two markets, one worker alone linking the markets; and a long chain of small
 * firms. */
static bool one_bridge(int unit, int period, int *label) {
  label[0] = unit, label[1] = unit % 2 * 2 + (period > unit % 5), label[2] = period;
  if (unit == 0) label[1] = period;
  if (unit > 0 && unit <= 20000) label[1] = 4 + unit + (period > 0);
  return true;
}

static void weak_links_are_told_from_none(void **state) {
  (void)state;
  layout self;
  gusp_rank rank;
  gusp_dummies *dummies;
  build(&self, &(example){"one bridge", one_bridge, 2, 200000, 3});
  assert_int_equal(gusp_dummies_create(&self.pool, &self.design, self.own_weights, 1, &dummies, &rank),
                   GUSP_OK);
  check_rank("one bridge", rank, (gusp_global)all_levels(&self) - 2);
  check_inverse(&self, dummies, 1);
  gusp_pool_clear(&self.pool);
}

/* Weights over `decades` orders of magnitude. Some rows have none, nor has any at each effect's second level.
 */
static void draw_weights(layout *self, double decades) {
  allocate_weights(self);
  for (int row = 0; row < self->rows; row++) {
    bool left_out = draw(20, row, 0, 8) == 0;
    for (int e = 0; e < self->effect_count; e++) left_out |= self->level[e][row] == 1;
    if (row == 0 || !left_out) self->weights[row] = pow(10, decades * (draw(21, row, 0, 1000) / 999.0 - 0.5));
  }
}

static void check_empty_levels(layout *self, gusp_dummies *dummies) {
  double *ones = allocate(self, all_levels(self), sizeof *ones);
  for (size_t k = 0; k < all_levels(self); k++) ones[k] = 1;
  const double *total = multiply(self, 1, ones), *solved = solve(self, dummies, 1, ones);
  for (size_t k = 0; k < all_levels(self); k++)
    assert_true(total[k] > 0 ? isfinite(solved[k]) : solved[k] == 0);
}

static void weights_change_the_inverse_and_only_zeros_the_rank(void **state) {
  (void)state;
  const double decades[] = {0, 1, 8};
  for (int k = 0; k < GUSP_COUNT(examples) * 3; k += context.size == 1 ? 1 : context.size + 1) {
    layout self;
    build(&self, &examples[k / 3]);
    draw_weights(&self, decades[k % 3]);
    const gusp_global expected = dense_rank(&self);
    for (int l = 0; l < GUSP_COUNT(limits); l += context.size == 1 ? 1 : 4) {
      gusp_rank rank;
      gusp_dummies *dummies = create(&self, limits[l], &rank);
      check_rank(examples[k / 3].name, rank, expected);
      check_empty_levels(&self, dummies);
      if (l == 0) assert_true(gusp_dummies_exact(dummies));
      if (l == 0) check_inverse(&self, dummies, 4);
      if (context.size == 1 && decades[k % 3] < 8) check_preconditioner(&self, dummies);
    }
    gusp_pool_clear(&self.pool);
  }
}

static void a_light_link_is_kept(void **state) {
  (void)state;
  layout self;
  gusp_rank rank;
  gusp_dummies *dummies;
  build(&self, &(example){"light bridge", one_bridge, 2, 100000, 3});
  allocate_weights(&self);
  for (int row = 0; row < self.rows; row++) self.weights[row] = self.level[0][row] == 0 ? 1e-4 : 1e4;
  assert_int_equal(gusp_dummies_create(&self.pool, &self.design, self.own_weights, 1, &dummies, &rank),
                   GUSP_OK);
  check_rank("light bridge", rank, (gusp_global)all_levels(&self) - 2);
  assert_false(gusp_dummies_exact(dummies));
  double *across = allocate(&self, all_levels(&self), sizeof *across);
  across[self.offset[1]] = 1;
  across[self.offset[1] + 2] = -1;
  /* The light link resists a flow between the markets far more than any path within one. */
  assert_true(dot(all_levels(&self), across, solve(&self, dummies, 1, across)) > 1);
  gusp_pool_clear(&self.pool);
}

int main(void) {
  MPI_Init(NULL, NULL);
  gusp_context_open(&context, MPI_COMM_WORLD);
  const struct CMUnitTest tests[] = {cmocka_unit_test(rank_and_inverse_are_exact),
                                     cmocka_unit_test(approximations_keep_the_rank_and_precondition),
                                     cmocka_unit_test(rank_count_changes_no_solution),
                                     cmocka_unit_test(many_null_directions_are_estimated),
                                     cmocka_unit_test(propagation_counts_every_example),
                                     cmocka_unit_test(propagation_agrees_with_the_factor_on_a_tangle),
                                     cmocka_unit_test(weak_links_are_told_from_none),
                                     cmocka_unit_test(weights_change_the_inverse_and_only_zeros_the_rank),
                                     cmocka_unit_test(a_light_link_is_kept)};
  int failed = cmocka_run_group_tests(tests, NULL, NULL);
  gusp_context_close(&context);
  MPI_Finalize();
  return failed;
}
