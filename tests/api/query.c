/* query DATA FORMULA [OPTION VALUE]... -- PATH...: fits with the library, and prints each path's number. */
#include <gusp.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv) {
  gusp_model *model = NULL;
  gusp_results *results = NULL;
  int next = 3;
  MPI_Init(&argc, &argv);
  int status = gusp_model_create(MPI_COMM_WORLD, &model);
  if (!status) status = gusp_model_use_file(model, argv[1]);
  for (; !status && strcmp(argv[next], "--") != 0; next += 2)
    status = gusp_model_set(model, argv[next], argv[next + 1]);
  if (!status) status = gusp_model_fit(model, argv[2], &results);
  if (status) fprintf(stderr, "%s\n", gusp_model_message(model));
  while (!status && ++next < argc) printf("%.17g\n", gusp_results_number(results, argv[next]));
  gusp_results_destroy(&results);
  gusp_model_destroy(&model);
  MPI_Finalize();
  return status;
}
