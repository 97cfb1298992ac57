/* The public interface, through include/gusp.h alone. Ranks: 3 */
#include <gusp.h>

#include <math.h>
#include <petscvec.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

enum { UNITS = 30, PERIODS = 4, ROWS = UNITS * PERIODS, LINKS = 2 * UNITS };

static const char formula[] = "y ~ x";

/* A ring of units with ids 10, 20, ..., where y is 2 x, part of the neighbours' x, an effect, and noise. */
static struct {
  double unit[ROWS], time[ROWS], x[ROWS], y[ROWS], values[LINKS];
  const char *sector[ROWS];
  int64_t from[LINKS], to[LINKS];
} data;

static double scatter(int item) {
  return fmod(fabs(sin(item + 1.0)) * 1e4, 1) - 0.5;
}

static void make_data(void) {
  for (int row = 0; row < ROWS; row++) {
    int unit = row / PERIODS, next = (row + PERIODS) % ROWS, previous = (row + ROWS - PERIODS) % ROWS;
    data.unit[row] = 10 * (unit + 1);
    data.time[row] = 2001 + row % PERIODS;
    data.x[row] = scatter(row);
    data.y[row] =
        2 * scatter(row) + 0.3 * (scatter(next) + scatter(previous)) + unit + 0.3 * scatter(ROWS + row);
    data.sector[row] = unit % 2 ? "odd" : "even";
  }
  for (int link = 0; link < LINKS; link++) {
    data.from[link] = 10 * (int64_t)(link / 2 + 1);
    data.to[link] = 10 * (int64_t)((link / 2 + (link % 2 ? 1 : UNITS - 1)) % UNITS + 1);
    data.values[link] = 1 + link % 2;
  }
}

/* With several ranks, the first gets nothing. */
static int share_start(MPI_Comm comm, int total, int offset) {
  int rank = 0, size = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  int part = rank + offset;
  return size == 1 ? total * offset : total * (part ? part - 1 : 0) / (size - 1);
}

static gusp_model *make_model(MPI_Comm comm) {
  gusp_model *model = NULL;
  int first = share_start(comm, ROWS, 0), rows = share_start(comm, ROWS, 1) - first;
  int link = share_start(comm, LINKS, 0), links = share_start(comm, LINKS, 1) - link;
  assert_int_equal(gusp_model_create(comm, &model), GUSP_SUCCESS);
  assert_false(gusp_model_add_numbers(model, "unit", rows, data.unit + first));
  assert_false(gusp_model_add_numbers(model, "time", rows, data.time + first));
  assert_false(gusp_model_add_numbers(model, "x", rows, rows ? data.x + first : NULL));
  assert_false(gusp_model_add_numbers(model, "y", rows, data.y + first));
  assert_false(gusp_model_add_texts(model, "sector", rows, rows ? data.sector + first : NULL));
  assert_false(gusp_model_add_weights(model, "ring", links, data.from + link, data.to + link, NULL,
                                      links ? data.values + link : NULL));
  assert_false(gusp_model_set(model, "lag", "ring"));
  return model;
}

static gusp_results *fit(gusp_model *model, const char *text) {
  gusp_results *results = NULL;
  if (gusp_model_fit(model, text, &results)) fail_msg("%s", gusp_model_message(model));
  assert_string_equal(gusp_model_message(model), "");
  return results;
}

static double lambda_on(MPI_Comm comm) {
  gusp_model *model = make_model(comm);
  gusp_results *results = fit(model, formula);
  gusp_model_destroy(&model);
  double lambda = gusp_results_estimate(results, gusp_results_find(results, "lambda"));
  gusp_results_destroy(&results);
  return lambda;
}

/* About a thousandth of lambda's standard error. */
static void assert_same(double first, double second) {
  if (!(fabs(first - second) < 1e-5)) fail_msg("%.10g is not %.10g", first, second);
}

static void any_communicator_gives_the_same_fit(void **state) {
  (void)state;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  double lambda = rank ? 0 : lambda_on(MPI_COMM_SELF); /* the other ranks take no part */
  MPI_Bcast(&lambda, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  assert_true(fabs(lambda - 0.3) < 0.1);
  assert_same(lambda_on(MPI_COMM_WORLD), lambda);
  assert_false(PetscInitializeCalled);
}

static void count_notes(void *user, int is_note, const char *text) {
  *(int *)user += is_note && strstr(text, "sector");
}

static void results_outlive_the_model(void **state) {
  (void)state;
  int notes = 0;
  gusp_model *model = make_model(MPI_COMM_WORLD);
  assert_false(gusp_model_watch(model, count_notes, NULL, &notes));
  assert_false(gusp_model_set(model, "test", "x = 2"));
  assert_false(gusp_model_set(model, "impacts", "true"));
  gusp_results *results = fit(model, "y ~ x + i(sector)");
  gusp_model_destroy(&model);
  assert_null(model);
  MPI_Allreduce(MPI_IN_PLACE, &notes, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  assert_int_equal(notes, 1);
  assert_non_null(strstr(gusp_results_text(results, "notes/0"), "sector"));

  double error = gusp_results_std_error(results, 0), z = (gusp_results_estimate(results, 0) - 2) / error;
  assert_int_equal(gusp_results_count(results), 3);
  assert_string_equal(gusp_results_name(results, 0), "x");
  assert_same(gusp_results_covariance(results, 0, 0) / error / error, 1);
  assert_same(gusp_results_number(results, "tests/0/statistic"), z * z);
  assert_true(gusp_results_number(results, "observations") == ROWS &&
              gusp_results_number(results, "converged") == 1);
  assert_true(gusp_results_number(results, "impacts/0/total/estimate") > 2);
  assert_non_null(strstr(gusp_results_summary(results), "Std. error"));

  assert_true(isnan(gusp_results_estimate(results, -1)) && isnan(gusp_results_covariance(results, 0, 3)));
  assert_true(isnan(gusp_results_number(results, "seed/x")) && gusp_results_find(results, "rho") == -1);
  assert_null(gusp_results_name(results, 3));
  assert_null(gusp_results_text(results, "observations"));
  gusp_results_destroy(&results);
  gusp_results_destroy(&results);
  assert_int_equal(gusp_results_count(results), 0);
}

static void assert_refused(const gusp_model *model, int status, const char *words) {
  if (status != GUSP_ERROR_INPUT || !strstr(gusp_model_message(model), words))
    fail_msg("status %d: %s", status, gusp_model_message(model));
}

static void errors_are_values_on_every_rank(void **state) {
  (void)state;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  gusp_model *model = NULL;
  gusp_results *results = NULL;
  assert_int_equal(gusp_model_create(MPI_COMM_NULL, &model), GUSP_ERROR_INPUT);
  assert_refused(model, gusp_model_fit(model, formula, &results), "no model");
  model = make_model(MPI_COMM_WORLD);
  assert_refused(model, gusp_model_set(model, "estimater", "m"), "did you mean --estimator");
  assert_refused(model, gusp_model_set(model, "level", "95"), "from 0.5 to");
  assert_refused(model, gusp_model_use_file(model, "panel.csv"), "not both");
  assert_refused(model, gusp_model_add_numbers(model, "z", !rank, NULL), "NULL array");
  assert_refused(model, gusp_model_fit(model, "y ~ zzz", &results), "zzz");
  assert_false(gusp_model_add_weights(model, "positions", 1, (int64_t[]){0}, (int64_t[]){1}, NULL, NULL));
  assert_false(gusp_model_set(model, "error", "positions"));
  assert_refused(model, gusp_model_fit(model, formula, &results), "not positions");
  assert_null(results);

  assert_false(gusp_model_set(model, "error", NULL));
  results = fit(model, formula);
  assert_int_equal(gusp_results_find(results, "rho"), -1);
  gusp_results_destroy(&results);
  assert_false(gusp_model_add_numbers(model, "x", 1, data.x));
  assert_refused(model, gusp_model_fit(model, formula, &results), "the same rows");
  gusp_model_destroy(&model);
}

static void weights_may_come_by_period(void **state) {
  (void)state;
  int64_t from[PERIODS * LINKS], to[PERIODS * LINKS], time[PERIODS * LINKS];
  double values[PERIODS * LINKS];
  for (int k = 0; k < PERIODS * LINKS; k++) {
    from[k] = data.from[k % LINKS];
    to[k] = data.to[k % LINKS];
    time[k] = 2001 + k / LINKS;
    values[k] = data.values[k % LINKS] * (double)time[k];
  }
  int first = share_start(MPI_COMM_WORLD, PERIODS * LINKS, 0),
      end = share_start(MPI_COMM_WORLD, PERIODS * LINKS, 1);
  gusp_model *model = make_model(MPI_COMM_WORLD);
  assert_false(gusp_model_add_weights(model, "ring", end - first, from + first, to + first, time + first,
                                      values + first));
  gusp_results *results = fit(model, formula);
  assert_same(gusp_results_estimate(results, 2), lambda_on(MPI_COMM_WORLD));
  gusp_results_destroy(&results);
  gusp_model_destroy(&model);
}

static int stop_on_rank_0(void *rank) {
  return *(int *)rank == 0;
}

static void a_stopped_fit_resumes(void **state) {
  (void)state;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  char path[64];
  snprintf(path, sizeof path, "test_library.%ld.checkpoint", (long)getpid());
  MPI_Bcast(path, sizeof path, MPI_CHAR, 0, MPI_COMM_WORLD);
  gusp_model *model = make_model(MPI_COMM_WORLD);
  gusp_results *results = NULL;
  assert_false(gusp_model_set(model, "checkpoint", path) ||
               gusp_model_watch(model, NULL, stop_on_rank_0, &rank));
  assert_int_equal(gusp_model_fit(model, formula, &results), GUSP_ERROR_STOPPED);
  assert_null(results);
  assert_false(gusp_model_watch(model, NULL, NULL, NULL));
  results = fit(model, formula);
  if (!rank) unlink(path);
  assert_same(gusp_results_estimate(results, 2), lambda_on(MPI_COMM_WORLD));
  gusp_results_destroy(&results);
  gusp_model_destroy(&model);
}

static void the_callers_petsc_keeps_running(void **state) {
  (void)state;
  double alone = lambda_on(MPI_COMM_WORLD);
  assert_false(PetscInitializeNoArguments());
  assert_true(PETSC_COMM_WORLD == MPI_COMM_WORLD);
  Vec vector = NULL;
  PetscReal norm = 0;
  assert_false(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, 4, &vector));
  assert_same(lambda_on(PETSC_COMM_WORLD), alone);
  assert_same(lambda_on(PETSC_COMM_WORLD), alone);
  assert_false(VecSet(vector, 1) || VecNorm(vector, NORM_2, &norm) || VecDestroy(&vector) || PetscFinalize());
  assert_same(norm, 2);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(any_communicator_gives_the_same_fit),
                                     cmocka_unit_test(results_outlive_the_model),
                                     cmocka_unit_test(errors_are_values_on_every_rank),
                                     cmocka_unit_test(weights_may_come_by_period),
                                     cmocka_unit_test(a_stopped_fit_resumes),
                                     cmocka_unit_test(the_callers_petsc_keeps_running)};
  gusp_model *early = NULL;
  int failures = gusp_model_create(MPI_COMM_WORLD, &early) != GUSP_ERROR_INPUT;
  MPI_Init(NULL, NULL);
  make_data();
  failures += cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures;
}
