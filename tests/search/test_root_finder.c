/* The root finder on small functions whose roots are known. */
#include "search/saddle.h"
#include "search/search.h"
#include "search/starts.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

static gusp_context context;
static gusp_pool pool;

/* Two equations, with a diagonal information unless `coupling` is set. */
typedef struct toy {
  void (*function)(const struct toy *toy, const double *x, double *score, double *information);
  double target, coupling;
  gusp_unknown unknowns[2];
  gusp_equations equations;
  int evaluations;
} toy;

static gusp_status score(void *user, const double *x, double *values) {
  toy *self = user;
  double diagonal[2];
  bool admitted = false;
  assert_int_equal(gusp_equations_admit(&self->equations, x, 0, &admitted), GUSP_OK);
  assert_true(admitted);
  self->evaluations++;
  self->function(self, x, values, diagonal);
  return GUSP_OK;
}

static gusp_status information(void *user, const double *x, double *matrix) {
  const toy *self = user;
  double values[2], diagonal[2];
  self->function(self, x, values, diagonal);
  matrix[0] = diagonal[0];
  matrix[1] = matrix[2] = self->coupling;
  matrix[3] = diagonal[1];
  return GUSP_OK;
}

static gusp_status derive(void *user, const double *x, int count, const double *directions, double *changes) {
  static const double axes[] = {1, 0, 0, 1}, step = 1e-7;
  double here[2], there[2];
  GUSP_TRY(score(user, x, here));
  for (ptrdiff_t i = 0; i < count; i++) {
    const double *direction = (directions ? directions : axes) + 2 * i;
    GUSP_TRY(score(user, (double[]){x[0] + step * direction[0], x[1] + step * direction[1]}, there));
    for (int a = 0; a < 2; a++) changes[2 * i + a] = (there[a] - here[a]) / step;
  }
  return GUSP_OK;
}

/* The region is -2 < x0 + x1 < 1. */
static gusp_status margin(void *user, const double *x, int region, double *value) {
  (void)user;
  assert_int_equal(region, 1);
  *value = fmin(1 - x[0] - x[1], 1 + (x[0] + x[1]) / 2);
  return GUSP_OK;
}

static void prepare(toy *self) {
  for (int a = 0; a < 2; a++)
    self->unknowns[a] = (gusp_unknown){.name = a ? "L(y,2)" : "a@1",
                                       .term_name = a ? "L(y,2)" : "a",
                                       .unit = 1,
                                       .stride = 0.15,
                                       .bound = {{.value = -INFINITY}, {.value = INFINITY}}};
  self->equations =
      (gusp_equations){&context, 2, 0, self->unknowns, self, score, information, derive, margin, NULL};
}

static gusp_root search_from(toy *self, double first, double second) {
  gusp_root root;
  assert_int_equal(gusp_root_new(&context, &pool, 2, (double[]){first, second}, &root), GUSP_OK);
  assert_int_equal(gusp_root_search(&self->equations, 1e-8, &root), GUSP_OK);
  return root;
}

static void assert_near(double value, double expected, double tolerance) {
  if (!(fabs(value - expected) <= tolerance)) fail_msg("%.12g is not %.12g", value, expected);
}

static void assert_root(toy *self, gusp_root *root, double first, double second) {
  assert_null(root->failure);
  assert_near(root->delta[0], first, 1e-7 * (1 + first * first));
  assert_near(root->delta[1], second, 1e-7);
  assert_int_equal(gusp_root_verify(&self->equations, 2, false, root), GUSP_OK);
  assert_null(root->failure);
}

/* The gradient of a quadratic whose top is at (target, 0.2). */
static void linear(const toy *self, const double *x, double *values, double *diagonal) {
  double first = self->target - x[0], second = 0.2 - x[1];
  values[0] = 100 * first + self->coupling * second;
  values[1] = self->coupling * first + 100 * second;
  diagonal[0] = diagonal[1] = 100;
}

static void a_linear_score_takes_only_the_steps_that_its_stride_needs(void **state) {
  (void)state;
  toy self = {.function = linear, .target = 0.55, .coupling = 60};
  prepare(&self);
  gusp_root root = search_from(&self, 0, 0);
  assert_int_equal(self.evaluations, 5);
  assert_root(&self, &root, 0.55, 0.2);
  assert_near(root.std_error[0], 0.125, 1e-12);
}

static void misinformed(const toy *self, const double *x, double *values, double *diagonal) {
  values[0] = -100 * sinh(x[0] - 0.5) + 20 * (x[1] - 0.2);
  values[1] = -100 * atan(x[1] - 0.2);
  diagonal[0] = diagonal[1] = 100 * self->target;
}

static void the_information_may_be_far_off(void **state) {
  (void)state;
  for (int power = -2; power <= 2; power++) {
    toy self = {.function = misinformed, .target = pow(7, power)};
    prepare(&self);
    gusp_root root = search_from(&self, -0.5, 0.9);
    assert_root(&self, &root, 0.5, 0.2);
  }
}

static void equal_coefficients_are_not_told_apart(void **state) {
  (void)state;
  toy self = {.function = linear, .target = 0.5, .coupling = 100};
  prepare(&self);
  assert_non_null(strstr(search_from(&self, 0, 0).failure, "apart"));
}

/* Tops at x0 = -0.5 and 0.6, and a saddle at 0. */
static void two_basins(const toy *self, const double *x, double *values, double *diagonal) {
  linear(self, x, values, diagonal);
  values[0] = -100 * (x[0] + 0.5) * x[0] * (x[0] - 0.6);
}

static void a_saddle_repels_and_is_rejected(void **state) {
  (void)state;
  toy self = {.function = two_basins};
  prepare(&self);
  gusp_root left = search_from(&self, -0.01, 0), right = search_from(&self, 0.01, 0);
  assert_root(&self, &left, -0.5, 0.2);
  assert_root(&self, &right, 0.6, 0.2);
  double gain = 0;
  assert_int_equal(gusp_equations_gain(&self.equations, left.delta, right.delta, &gain), GUSP_OK);
  assert_near(gain, 100 * pow(1.1, 3) * 0.1 / 12, 1e-6);
  gusp_root middle = search_from(&self, 0, 0);
  assert_int_equal(gusp_root_verify(&self.equations, 2, false, &middle), GUSP_OK);
  assert_ptr_equal(middle.failure, gusp_saddle);
}

static void a_root_beyond_the_region_ends_at_its_edge(void **state) {
  (void)state;
  for (gusp_side side = GUSP_LOWER; side <= GUSP_UPPER; side++) {
    toy self = {.function = linear, .target = side == GUSP_UPPER ? 1.5 : -3};
    prepare(&self);
    self.equations.regions = self.unknowns[0].region = 1;
    gusp_root root = search_from(&self, 0, 0.2);
    assert_ptr_equal(root.failure, gusp_at_edge);
    assert_true(root.edge == 0 && root.edge_side == side);
    double limits[2];
    for (gusp_side end = GUSP_LOWER; end <= GUSP_UPPER; end++)
      assert_int_equal(gusp_equations_limit(&self.equations, root.delta, 0, end, &limits[end]), GUSP_OK);
    assert_near(limits[GUSP_LOWER], -2.2, 1e-4);
    assert_near(limits[GUSP_UPPER], 0.8, 1e-4);
  }
}

static void a_root_just_inside_the_region_is_reached(void **state) {
  (void)state;
  toy self = {.function = linear, .target = 0.795};
  prepare(&self);
  self.equations.regions = self.unknowns[0].region = self.unknowns[1].region = 1;
  gusp_root root = search_from(&self, 0, 0);
  assert_root(&self, &root, 0.795, 0.2);
}

static void the_others_solve_their_own_equations_beside_a_held_one(void **state) {
  (void)state;
  toy self = {.function = linear, .target = 1.2, .coupling = 60};
  prepare(&self);
  self.unknowns[0].bound[GUSP_UPPER] = (gusp_bound){.value = 0.999, .holds = true};
  gusp_root root = search_from(&self, 0, 0);
  assert_root(&self, &root, 0.999, 0.2 + 0.6 * (1.2 - 0.999));
  assert_true(root.delta[0] == 0.999 && root.held[0] && !root.held[1]);
  assert_near(root.std_error[1], 0.1, 1e-12);

  self.target = 0.9; /* as when more probes move the score */
  assert_int_equal(gusp_root_search(&self.equations, 1e-8, &root), GUSP_OK);
  assert_root(&self, &root, 0.9, 0.2);
  assert_false(root.held[0]);
}

/* The score of the ratio of variances of a random effect with ten rows in each level. The second coefficient
 * acts only through it. */
static void variance_ratio(const toy *self, const double *x, double *values, double *diagonal) {
  double share = x[0] / (0.1 + x[0]);
  diagonal[0] = 50 / pow(0.1 + x[0], 2);
  diagonal[1] = 100 * share * share;
  values[0] = diagonal[0] * (self->target - x[0]);
  values[1] = diagonal[1] * (0.2 - x[1]);
}

static void a_ratio_of_variances_is_found_at_any_size(void **state) {
  (void)state;
  static const double targets[] = {-0.02, 1e-4, 0.01, 1, 1000, 1e6};
  for (int i = 0; i < 2 * GUSP_COUNT(targets); i++) {
    toy self = {.function = variance_ratio, .target = targets[i / 2]};
    prepare(&self);
    self.unknowns[0].unit = 0.1;
    self.unknowns[0].relative = true;
    self.unknowns[0].stride = 4;
    self.unknowns[0].bound[GUSP_LOWER] = (gusp_bound){.value = 0, .holds = true};
    self.unknowns[1].multiplier = &self.unknowns[0];
    gusp_root root = search_from(&self, i % 2, 0);
    assert_in_range(self.evaluations, 1, 14);
    bool held = self.target < 0;
    assert_root(&self, &root, fmax(self.target, 0), held ? root.delta[1] : 0.2);
    assert_true(root.held[0] == held && root.held[1] == held);
  }
}

/* Like the score of a time lag: roots at 1 -+ sqrt(target), of which the larger is false; or none. */
static void time_lag(const toy *self, const double *x, double *values, double *diagonal) {
  linear(self, x, values, diagonal);
  values[0] = 100 * (pow(x[0] - 1, 2) - self->target);
  diagonal[0] = 300;
}

static void the_first_of_two_close_roots_is_found_and_the_second_rejected(void **state) {
  (void)state;
  for (int digits = 1; digits <= 8; digits++) {
    double half_gap = pow(0.5, digits);
    toy self = {.function = time_lag, .target = half_gap * half_gap};
    prepare(&self);
    gusp_root root = search_from(&self, 0, 0), second = search_from(&self, 1 + half_gap, 0.2);
    assert_root(&self, &root, 1 - half_gap, 0.2);
    assert_int_equal(gusp_root_verify(&self.equations, 2, false, &second), GUSP_OK);
    assert_ptr_equal(second.failure, gusp_saddle);
  }
}

static void a_score_without_a_root_ends_on_a_bound_that_is_no_answer(void **state) {
  (void)state;
  toy self = {.function = time_lag, .target = -0.001};
  prepare(&self);
  self.unknowns[0].bound[GUSP_UPPER].value = 1.5;
  gusp_root root = search_from(&self, 0, 0);
  assert_ptr_equal(root.failure, gusp_at_edge);
  assert_true(root.edge == 0 && root.edge_side == GUSP_UPPER);
  assert_in_range(self.evaluations, 1, 40);
}

static void starts_are_read_by_name(void **state) {
  (void)state;
  toy self = {0};
  double start[2];
  prepare(&self);
  self.unknowns[0].start[GUSP_START_NEUTRAL] = 0.7;
  self.unknowns[0].bound[GUSP_LOWER].value = 0;
  assert_int_equal(gusp_start_read(&self.equations, " L(y, 2) = -0.25 ", start), GUSP_OK);
  assert_true(start[0] == 0.7 && start[1] == -0.25);
  assert_int_equal(gusp_start_read(&self.equations, "L(y,2)=1, a=0.5", start), GUSP_OK);
  assert_true(start[0] == 0.5 && start[1] == 1);
  static const char *const refused[][2] = {{"a", "cannot read"},
                                           {"a=", "cannot read"},
                                           {"a=1x", "cannot read"},
                                           {"b =1", "'b'"},
                                           {"a@1=-1", "outside"}};
  for (int i = 0; i < GUSP_COUNT(refused); i++) {
    assert_int_equal(gusp_start_read(&self.equations, refused[i][0], start), GUSP_INPUT);
    assert_non_null(strstr(context.message, refused[i][1]));
    gusp_clear_error(&context);
  }
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  gusp_context_open(&context, MPI_COMM_WORLD);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_linear_score_takes_only_the_steps_that_its_stride_needs),
      cmocka_unit_test(the_information_may_be_far_off),
      cmocka_unit_test(equal_coefficients_are_not_told_apart),
      cmocka_unit_test(a_saddle_repels_and_is_rejected),
      cmocka_unit_test(a_root_beyond_the_region_ends_at_its_edge),
      cmocka_unit_test(a_root_just_inside_the_region_is_reached),
      cmocka_unit_test(the_others_solve_their_own_equations_beside_a_held_one),
      cmocka_unit_test(a_ratio_of_variances_is_found_at_any_size),
      cmocka_unit_test(the_first_of_two_close_roots_is_found_and_the_second_rejected),
      cmocka_unit_test(a_score_without_a_root_ends_on_a_bound_that_is_no_answer),
      cmocka_unit_test(starts_are_read_by_name)};
  int failures = cmocka_run_group_tests(tests, NULL, NULL);
  gusp_pool_clear(&pool);
  gusp_context_close(&context);
  MPI_Finalize();
  return failures;
}
