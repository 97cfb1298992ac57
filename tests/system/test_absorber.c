/* Q is the orthogonal projector off B D. Ranks: 3. Strips: 3 */
#include "filters/dense_filter.h"
#include "system/system.h"

enum { CELLS = UNITS * PERIODS, MOST_EFFECTS = 3, MOST_DUMMIES = MOST_EFFECTS * CELLS };

typedef struct {
  const char *formula, *effects[MOST_EFFECTS], *weights[2];
  gusp_filter_kind model;
  double rho[2];
  enum { UNBALANCED, BALANCED, DIRECT } kind; /* the last is balanced too, and needs no iterations */
} example;

static const example examples[] = {
    {"y ~ x | unit + year", {"unit", "year"}, {"queen"}, GUSP_MODEL_SAR, {0}, UNBALANCED},
    {"y ~ x | unit + year", {"unit", "year"}, {"queen"}, GUSP_MODEL_SAR, {0.9}, UNBALANCED},
    {"y ~ x | unit", {"unit"}, {"moving", "directed"}, GUSP_MODEL_SAR, {0.4, -0.3}, UNBALANCED},
    {"y ~ x | year", {"year"}, {"rook"}, GUSP_MODEL_SAR, {0.5}, UNBALANCED},
    {"y ~ x | unit + year + kind",
     {"unit", "year", "kind"},
     {"directed"},
     GUSP_MODEL_SAR,
     {-0.6},
     UNBALANCED},
    {"y ~ x | north + kind", {"north", "kind"}, {"queen"}, GUSP_MODEL_MESS, {1}, UNBALANCED},
    {"y ~ x | unit + year", {"unit", "year"}, {"rook", "directed"}, GUSP_MODEL_MESS, {-1, 0.5}, UNBALANCED},
    {"y ~ x | unit + year", {"unit", "year"}, {"queen"}, GUSP_MODEL_SAR, {0.84}, DIRECT},
    {"y ~ x | unit + year", {"unit", "year"}, {"rook", "directed"}, GUSP_MODEL_SAR, {-0.5, 0.34}, DIRECT},
    {"y ~ x | unit + year", {"unit", "year"}, {"distance"}, GUSP_MODEL_MESS, {-0.8}, DIRECT},
    {"y ~ x | unit", {"unit"}, {"acyclic"}, GUSP_MODEL_SAR, {0.6}, DIRECT},
    {"y ~ x | unit + year", {"unit", "year"}, {"acyclic"}, GUSP_MODEL_SAR, {0.6}, BALANCED}, /* empty rows */
    {"y ~ x | unit", {"unit"}, {"queen", "moving"}, GUSP_MODEL_SAR, {0.3, 0.3}, BALANCED},
    {"y ~ x | unit + kind", {"unit", "kind"}, {"queen"}, GUSP_MODEL_SAR, {0.3}, BALANCED},
    {"y ~ x | unit + year", {"unit", "year"}, {"queen"}, GUSP_MODEL_SAR, {0.97}, BALANCED}};

static gusp_system *open_system(rig *self, const example *from, int side, int periods) {
  gusp_system *system;
  toy_shape shape = {
      .side = side, .periods = periods, .absent = from->kind == UNBALANCED ? 0.15 : 0, .scrambled = true};
  rig_open(self, MPI_COMM_WORLD, shape, from->formula, from->weights, GUSP_NORMALIZE_ROW);
  gusp_terms terms;
  assert_ok(&self->data,
            gusp_design_terms(&self->pool, self->design, &(gusp_spec){.model = from->model}, &terms));
  assert_ok(&self->data, gusp_system_create(self->stage, &self->pool, &terms, &system));
  gusp_system_set(system, from->rho);
  return system;
}

static gusp_block project(rig *self, gusp_system *system, double tolerance, gusp_block x) {
  gusp_block y = rig_block(self, x.kernel->format, 9);
  gusp_block_copy(x, y);
  assert_ok(&self->data, gusp_absorber_project(system->effects, tolerance, y, NULL));
  return y;
}

/* B D, with a dummy for each effect and cell: repeats change no projection. */
static void filter_dummies(const rig *self, const example *from, double (*columns)[CELLS]) {
  for (gusp_code t = 0; t < PERIODS; t++) {
    dense sum = dense_sum(self, t, (double complex[]){from->rho[0], from->rho[1]});
    dense filter = dense_filter(from->model, false, &sum);
    for (int k = 0; k < MOST_DUMMIES && from->effects[k / CELLS]; k++) {
      const char *effect = from->effects[k / CELLS];
      double level = toy_value(&self->data, effect, k % UNITS, k % CELLS / UNITS);
      for (gusp_code j = 0; j < UNITS; j++)
        if (toy_has(&self->data, j, t) && toy_value(&self->data, effect, j, t) == level)
          for (int i = 0; i < UNITS; i++) columns[k][t * UNITS + i] += creal(filter.at[i][j]);
    }
  }
}

static gusp_block project_densely(rig *self, const example *from, gusp_format format) {
  double(*basis)[CELLS] = toy_allocate(&self->data, MOST_DUMMIES, sizeof *basis), singular[CELLS],
  work[CELLS];
  filter_dummies(self, from, basis);
  assert_int_equal(LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'O', 'N', CELLS, MOST_DUMMIES, basis[0], CELLS, singular,
                                  NULL, 1, NULL, 1, work),
                   0);
  gusp_block y = rig_block(self, format, 0);
  for (int c = 0; c < y.kernel->width; c++) {
    double x[CELLS];
    for (int k = 0; k < CELLS; k++) x[k] = rig_entry(self, 0, k / UNITS, k % UNITS, c);
    for (int b = 0; singular[b] > 1e-10 * singular[0]; b++) {
      double along = 0;
      for (int k = 0; k < CELLS; k++) along += basis[b][k] * x[k];
      for (int k = 0; k < CELLS; k++) x[k] -= along * basis[b][k];
    }
    for (gusp_local row = 0; row < y.rows; row++)
      gusp_block_set(y, row, c, x[self->panel->period[row] * UNITS + self->panel->dataset_unit[row]]);
  }
  return y;
}

/* The solver stops on an estimate of its error, which may be short by this factor. */
static const double misjudgement = 10;

static void projections_match_dense_algebra(void **state) {
  (void)state;
  for (int i = 0; i < GUSP_COUNT(examples); i++) {
    rig self;
    gusp_system *system = open_system(&self, &examples[i], SIDE, PERIODS);
    for (int single = 0; single < 2; single++) {
      double tolerance = single ? 1e-4 : 1e-10;
      gusp_block x = rig_block(&self, single ? GUSP_FLOAT16 : GUSP_DOUBLE4, 0);
      rig_compare(&self, examples[i].formula, project(&self, system, tolerance, x),
                  project_densely(&self, &examples[i], x.kernel->format),
                  misjudgement * tolerance * rig_norm(&self, x));
    }
    assert_int_equal(system->effects->iterations == 0, examples[i].kind == DIRECT);
    rig_close(&self);
  }
}

/* B D times random effects. */
static gusp_block filtered_effects(rig *self, gusp_system *system) {
  gusp_block effects = rig_block(self, GUSP_VECTOR, 0), filtered = rig_block(self, GUSP_VECTOR, 0);
  for (gusp_local row = 0; row < effects.rows; row++) {
    double sum = 0;
    for (int e = 0; e < self->design->effect_count; e++)
      sum += gusp_random_uniform(4, (uint32_t)e, 0, (uint64_t)self->design->effects[e].level[row]);
    gusp_block_set(effects, row, 0, sum);
  }
  assert_ok(&self->data, gusp_operator_apply(system->error, (gusp_way){0}, effects, filtered));
  return filtered;
}

static void is_a_symmetric_projector_that_annihilates_filtered_effects(void **state) {
  (void)state;
  const double tolerance = 1e-9, allowed = misjudgement * tolerance;
  for (int i = 0; i < GUSP_COUNT(examples); i++) {
    rig self;
    gusp_system *system = open_system(&self, &examples[i], 40, i % 2 ? 2 : 6);
    gusp_block x = rig_block(&self, GUSP_VECTOR, 0), z = rig_block(&self, GUSP_VECTOR, 1);
    gusp_block residual = project(&self, system, tolerance, x), effects = filtered_effects(&self, system);
    double size = rig_norm(&self, x);
    assert_true(rig_norm(&self, residual) > 0.5 * size);
    assert_close(rig_dot(&self, residual, z), rig_dot(&self, x, project(&self, system, tolerance, z)),
                 allowed * size * size);
    rig_compare(&self, "Q Q x", project(&self, system, tolerance, residual), residual, allowed * size);
    assert_close(rig_norm(&self, project(&self, system, tolerance, effects)), 0,
                 allowed * rig_norm(&self, effects));
    rig_close(&self);
  }
}

/* A direct solve claims a bound, so it gets no allowance; a long panel and effects with a mean try it most.
 */
static void solves_and_regressions_recover_the_effects(void **state) {
  (void)state;
  for (int i = 0; i < GUSP_COUNT(examples); i++) {
    if (examples[i].kind != DIRECT) continue;
    rig self;
    gusp_system *system = open_system(&self, &examples[i], 12, i % 2 ? 60 : 3);
    gusp_absorber *absorber = system->effects;
    gusp_block effects = filtered_effects(&self, system), found = rig_block(&self, GUSP_VECTOR, 0);
    double *levels, *product, size = rig_norm(&self, effects);
    assert_ok(&self.data, gusp_span_new_levels(&absorber->span, &self.pool, found.kernel, &levels));
    assert_ok(&self.data, gusp_span_new_levels(&absorber->span, &self.pool, found.kernel, &product));
    for (int digits = 10; digits > 0; digits -= 4) {
      double tolerance = pow(10, -digits);
      assert_ok(&self.data, gusp_absorber_regress(absorber, effects, NULL, tolerance, levels));
      assert_ok(&self.data, gusp_span_expand(&absorber->span, system->error, 0, levels, found));
      rig_compare(&self, "regression", found, effects, tolerance * size);
      assert_ok(&self.data, gusp_absorber_regress(absorber, effects, NULL, 0, levels));
      assert_ok(&self.data, gusp_absorber_multiply(absorber, found.kernel, 0, levels, product));
      assert_ok(&self.data, gusp_absorber_solve(absorber, found.kernel, product, tolerance, levels));
      assert_ok(&self.data, gusp_span_expand(&absorber->span, system->error, 0, levels, found));
      rig_compare(&self, "solve", found, effects, tolerance * size);
    }
    rig_close(&self);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(projections_match_dense_algebra),
      cmocka_unit_test(solves_and_regressions_recover_the_effects),
      cmocka_unit_test(is_a_symmetric_projector_that_annihilates_filtered_effects)};
  return toy_run(tests, GUSP_COUNT(tests));
}
