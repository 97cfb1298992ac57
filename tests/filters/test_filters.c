/* The filters against dense matrices and against SLEPc. Ranks: 5. Strips: 2 */
#include "filters/filter.h"

#include "filters/dense_filter.h"

typedef struct {
  const char *weights[2];
  double coefficients[2]; /* in the first period; later ones are weaker */
  gusp_normalize normalize;
  bool by_petsc;
} example;

enum { APPLY, SOLVE, DERIVE, ACTIONS = DERIVE + 2 };

static const char *const action_names[ACTIONS] = {"apply", "solve", "derive 1", "derive 2"};
static const toy_shape small = {.side = SIDE, .periods = PERIODS, .absent = 0.2, .scrambled = true};
static const toy_shape large = {.side = 72, .periods = PERIODS, .absent = 0.1, .scrambled = true};

/* The bounds hold in the norm that suits the weights. Here the Euclidean norm is within this factor. */
static const double change_of_norm = 2;

static double coefficient(const example *from, int term, gusp_code period) {
  return from->coefficients[term] / (1 + 0.5 * period);
}

static gusp_filter *make_filter(rig *self, gusp_filter_kind model, const example *from, bool by_petsc) {
  gusp_filter *filter;
  const gusp_sparse *matrices[2] = {0};
  int count = self->design->error_count;
  for (int term = 0; term < count; term++)
    matrices[term] = &self->stage->matrices[self->design->error[term].matrix];
  assert_int_equal(PetscOptionsInsertString(NULL, "-chosen_ksp_type gmres -chosen_mfn_type krylov"), 0);
  assert_ok(&self->data, gusp_filter_create(self->stage->space, &self->pool,
                                            model == GUSP_MODEL_SAR ? &gusp_filter_sar : &gusp_filter_mess,
                                            by_petsc ? "chosen_" : "default_", count, matrices, &filter));
  assert_int_equal(filter->use_petsc, by_petsc);
  for (int k = 0; k < count * PERIODS; k++)
    filter->base.coefficients[k / PERIODS][k % PERIODS] = coefficient(from, k / PERIODS, k % PERIODS);
  gusp_operator_refresh(&filter->base);
  return filter;
}

static gusp_block act(rig *self, gusp_filter *filter, int action, bool transposed, double tolerance,
                      gusp_block x) {
  gusp_block y = rig_block(self, x.kernel->format, 9);
  gusp_way exactly = {.transposed = transposed}, roughly = {.transposed = transposed, .tolerance = tolerance};
  gusp_derivative by = {action - DERIVE, 0, PERIODS};
  if (action == APPLY) assert_ok(&self->data, gusp_operator_apply(&filter->base, exactly, x, y));
  if (action == SOLVE) assert_ok(&self->data, gusp_operator_solve(&filter->base, roughly, x, y));
  if (action < DERIVE) return y;
  GUSP_EACH_SLAB(x, slab) {
    gusp_chain chain;
    gusp_chain_open(gusp_block_slab(x, slab), &chain);
    assert_ok(&self->data,
              gusp_queue_derive(&chain, &filter->base, &by, exactly, chain.shape, gusp_block_slab(y, slab)));
    assert_ok(&self->data, gusp_chain_run(&chain));
  }
  return y;
}

/* Derivatives come from a complex step, which shares nothing with the block triangular method. */
static dense dense_action(const rig *self, gusp_filter_kind model, const example *from, int action,
                          gusp_code period) {
  const double step = 1e-30;
  double complex coefficients[2] = {coefficient(from, 0, period), coefficient(from, 1, period)};
  if (action >= DERIVE) coefficients[action - DERIVE] += step * I;
  dense sum = dense_sum(self, period, coefficients), result = dense_filter(model, action == SOLVE, &sum);
  for (int i = 0; action >= DERIVE && i < UNITS; i++)
    for (int j = 0; j < UNITS; j++) result.at[i][j] = -cimag(result.at[i][j]) / step;
  return result;
}

static gusp_block dense_product(rig *self, const dense *matrices, bool transposed, gusp_format format) {
  gusp_block y = rig_block(self, format, 0);
  for (gusp_local row = 0; row < y.rows; row++)
    for (int c = 0; c < y.kernel->width; c++) {
      gusp_code t = self->panel->period[row], i = self->panel->dataset_unit[row];
      double sum = 0;
      for (gusp_code j = 0; j < UNITS; j++)
        sum += creal(transposed ? matrices[t].at[j][i] : matrices[t].at[i][j]) * rig_entry(self, 0, t, j, c);
      gusp_block_set(y, row, c, sum);
    }
  return y;
}

static void check_action(rig *self, gusp_filter *filter, int action, const dense *matrices) {
  static const struct {
    gusp_format format;
    double tolerance, rounding;
  } settings[] = {{GUSP_VECTOR, 1e-10, 1e-11}, {GUSP_DOUBLE4, 1e-3, 1e-11}, {GUSP_FLOAT16, 1e-4, 1e-5}};
  for (int s = 0; s < GUSP_COUNT(settings); s++)
    for (int transposed = 0; transposed < 2; transposed++) {
      gusp_block x = rig_block(self, settings[s].format, 0);
      gusp_block expected = dense_product(self, matrices, transposed, settings[s].format);
      double size = rig_norm(self, expected), allowed = settings[s].rounding * size;
      if (action == SOLVE)
        allowed +=
            change_of_norm * settings[s].tolerance * (filter->model->exponential ? size : rig_norm(self, x));
      rig_compare(self, action_names[action], act(self, filter, action, transposed, settings[s].tolerance, x),
                  expected, allowed);
    }
}

static void check_against_dense(gusp_filter_kind model, const example *from) {
  rig self;
  rig_open(&self, MPI_COMM_WORLD, small, "y ~ x", from->weights, from->normalize);
  gusp_filter *filter = make_filter(&self, model, from, from->by_petsc);
  for (int action = 0; action < DERIVE + self.design->error_count; action++) {
    dense matrices[PERIODS];
    for (gusp_code t = 0; t < PERIODS; t++) matrices[t] = dense_action(&self, model, from, action, t);
    check_action(&self, filter, action, matrices);
  }
  rig_close(&self);
}

static void autoregressions_match_dense_matrices(void **state) {
  (void)state;
  static const example examples[] = {
      {{"queen"}, {0}, GUSP_NORMALIZE_ROW, false},
      {{"queen"}, {0.4}, GUSP_NORMALIZE_ROW, false},
      {{"distance"}, {-0.9}, GUSP_NORMALIZE_ROW, false},
      {{"directed"}, {0.7}, GUSP_NORMALIZE_ROW, false},
      {{"signed"}, {0.1}, GUSP_NORMALIZE_NONE, false},
      {{"moving", "rook"}, {0.5, -0.3}, GUSP_NORMALIZE_ROW, false},
      {{"queen"}, {-1.2}, GUSP_NORMALIZE_ROW, false}, /* these two are beyond any series */
      {{"directed"}, {0.99}, GUSP_NORMALIZE_ROW, false},
      {{"directed", "rook"}, {0.3, 0.4}, GUSP_NORMALIZE_ROW, true}};
  for (int i = 0; i < GUSP_COUNT(examples); i++) check_against_dense(GUSP_MODEL_SAR, &examples[i]);
}

static void exponentials_match_dense_matrices(void **state) {
  (void)state;
  static const example examples[] = {{{"queen", "directed"}, {0, 0}, GUSP_NORMALIZE_ROW, false},
                                     {{"queen"}, {-0.4}, GUSP_NORMALIZE_ROW, false},
                                     {{"queen"}, {3}, GUSP_NORMALIZE_ROW, false},
                                     {{"directed"}, {-3}, GUSP_NORMALIZE_ROW, false},
                                     {{"queen"}, {-3}, GUSP_NORMALIZE_NONE, false},
                                     {{"directed"}, {0.5}, GUSP_NORMALIZE_NONE, false},
                                     {{"rook", "directed"}, {3, -2}, GUSP_NORMALIZE_ROW, false},
                                     {{"moving", "signed"}, {-0.5, 0.3}, GUSP_NORMALIZE_NONE, false},
                                     {{"directed"}, {-2}, GUSP_NORMALIZE_ROW, true}};
  for (int i = 0; i < GUSP_COUNT(examples); i++) check_against_dense(GUSP_MODEL_MESS, &examples[i]);
}

/* A period here is many chunks long, so a series runs as a wavefront; PETSc takes one product at a time. */
static void series_match_petsc_and_slepc_on_long_slabs(void **state) {
  (void)state;
  static const example examples[] = {{{"queen"}, {0.8}, GUSP_NORMALIZE_ROW, false},
                                     {{"rook", "directed"}, {0.4, -0.3}, GUSP_NORMALIZE_ROW, false},
                                     {{"queen"}, {-3}, GUSP_NORMALIZE_ROW, false},
                                     {{"rook", "directed"}, {1, -0.2}, GUSP_NORMALIZE_NONE, false}};
  for (int i = 0; i < GUSP_COUNT(examples); i++) {
    rig self;
    gusp_filter_kind model = i < 2 ? GUSP_MODEL_SAR : GUSP_MODEL_MESS;
    rig_open(&self, MPI_COMM_WORLD, large, "y ~ x", examples[i].weights, examples[i].normalize);
    gusp_filter *series = make_filter(&self, model, &examples[i], false);
    gusp_filter *krylov = make_filter(&self, model, &examples[i], true);
    gusp_block x = rig_block(&self, GUSP_DOUBLE4, 0);
    for (int transposed = 0; transposed < 2; transposed++) {
      gusp_block expected = act(&self, krylov, SOLVE, transposed, 1e-10, x);
      double size = rig_norm(&self, model == GUSP_MODEL_MESS ? expected : x);
      for (int digits = 3; digits <= 9; digits += 3)
        rig_compare(&self, "series", act(&self, series, SOLVE, transposed, pow(10, -digits), x), expected,
                    pow(10, -digits) * size);
    }
    rig_close(&self);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(autoregressions_match_dense_matrices),
                                     cmocka_unit_test(exponentials_match_dense_matrices),
                                     cmocka_unit_test(series_match_petsc_and_slepc_on_long_slabs)};
  return toy_run(tests, GUSP_COUNT(tests));
}
