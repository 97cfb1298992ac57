/* Fits one model twice, and prints each status with lambda or the message: fit_twice PANEL */
#include <gusp.h>
#include <stdio.h>

int main(int argc, char **argv) {
  int rank = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  gusp_model *model = NULL;
  if (gusp_model_create(MPI_COMM_WORLD, &model) || gusp_model_use_file(model, argv[1]) ||
      gusp_model_set(model, "lag", "queen") || gusp_model_set(model, "error", "queen") ||
      gusp_model_set(model, "traces", "stochastic"))
    return 1;
  for (int turn = 0; turn < 2; turn++) {
    gusp_results *results = NULL;
    int status = gusp_model_fit(model, "y ~ x1", &results);
    if (status == GUSP_ERROR_STRANDED) MPI_Abort(MPI_COMM_WORLD, status);
    if (!rank && status) printf("%d %s\n", status, gusp_model_message(model));
    if (!rank && !status)
      printf("0 %.4f\n", gusp_results_estimate(results, gusp_results_find(results, "lambda")));
    gusp_results_destroy(&results);
  }
  gusp_model_destroy(&model);
  MPI_Finalize();
  return 0;
}
