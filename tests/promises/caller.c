/* Uses every name in the header of release 0.1.0. Run in that release's folder, it prints the parameters of
 * result.json, and fails if any call answers otherwise than it did then. */
#include <gusp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) expect(condition, #condition)

static void expect(int holds, const char *condition) {
  if (holds) return;
  fprintf(stderr, "not so: %s\n", condition);
  exit(1);
}

static void count_notes(void *user, int is_note, const char *text) {
  *(int *)user += is_note && strstr(text, "size");
}

static int never_stop(void *user) {
  return !user;
}

static void fit_a_file(void) {
  gusp_model *model = NULL;
  gusp_results *results = NULL;
  int notes = 0;
  EXPECT(!gusp_model_create(MPI_COMM_WORLD, &model) && !gusp_model_use_file(model, "imported.h5"));
  EXPECT(!gusp_model_set(model, "lag", "rook") && !gusp_model_set(model, "error", "queen"));
  EXPECT(!gusp_model_set(model, "impacts", "true") &&
         !gusp_model_watch(model, count_notes, never_stop, &notes));
  EXPECT(gusp_model_fit(model, "y ~ absent", &results) == GUSP_ERROR_INPUT && !results);
  EXPECT(strstr(gusp_model_message(model), "absent") != NULL);
  EXPECT(!gusp_model_fit(model, "y ~ x1 + W(x1) + x2 + size", &results) && notes > 0);
  gusp_model_destroy(&model);
  for (int i = 0; i < gusp_results_count(results); i++)
    printf("%s %.9g %.9g\n", gusp_results_name(results, i), gusp_results_estimate(results, i),
           gusp_results_std_error(results, i));
  EXPECT(gusp_results_covariance(results, 0, 0) > 0 && gusp_results_number(results, "impacts/0/total/z") > 0);
  EXPECT(!strcmp(gusp_results_text(results, "weights/1/parameter"), "rho"));
  EXPECT(strstr(gusp_results_summary(results), "lambda") != NULL);
  gusp_results_destroy(&results);
  EXPECT(!model && !results);
}

/* On a ring, y is twice x and a little noise. */
static void fit_arrays(void) {
  enum { UNITS = 20, ROWS = 4 * UNITS };
  double unit[ROWS], time[ROWS], x[ROWS], y[ROWS];
  const char *side[ROWS];
  int64_t from[UNITS], to[UNITS];
  for (int row = 0; row < ROWS; row++) {
    int period = row / UNITS;
    unit[row] = row % UNITS, time[row] = period, side[row] = row % 2 ? "left" : "right";
    x[row] = row * row % 17, y[row] = 2 * x[row] + row * row * row % 13 / 13.0;
    from[row % UNITS] = row % UNITS, to[row % UNITS] = (row + 1) % UNITS;
  }
  gusp_model *model = NULL;
  gusp_results *results = NULL;
  EXPECT(!gusp_model_create(MPI_COMM_WORLD, &model) && !gusp_model_add_texts(model, "side", ROWS, side));
  EXPECT(!gusp_model_add_numbers(model, "unit", ROWS, unit) &&
         !gusp_model_add_numbers(model, "time", ROWS, time));
  EXPECT(!gusp_model_add_numbers(model, "x", ROWS, x) && !gusp_model_add_numbers(model, "y", ROWS, y));
  EXPECT(!gusp_model_add_weights(model, "ring", UNITS, from, to, NULL, NULL) &&
         !gusp_model_set(model, "lag", "ring"));
  EXPECT(!gusp_model_fit(model, "y ~ x | unit + side^time", &results));
  double slope = gusp_results_estimate(results, gusp_results_find(results, "x"));
  EXPECT(slope > 1.95 && slope < 2.05);
  gusp_results_destroy(&results);
  gusp_model_destroy(&model);
}

int main(int argc, char **argv) {
  const int statuses[] = {GUSP_SUCCESS,       GUSP_ERROR_MACHINE,  GUSP_ERROR_INPUT,
                          GUSP_ERROR_NO_ROOT, GUSP_ERROR_STRANDED, GUSP_ERROR_STOPPED};
  EXPECT(!memcmp(statuses, (int[]){0, 1, 2, 3, 4, 75}, sizeof statuses) && *gusp_version());
  MPI_Init(&argc, &argv);
  fit_a_file();
  fit_arrays();
  return MPI_Finalize();
}
