/* Fits a spatial lag model through the library: mpirun -n 2 ./fit regions.csv borders.gal */
#include <gusp.h>
#include <stdio.h>

static int fit(gusp_model *model, const char *data, const char *weights, gusp_results **results) {
  int status = gusp_model_use_file(model, data);
  if (!status) status = gusp_model_set(model, "unit", "region");
  if (!status) status = gusp_model_set(model, "time", "year");
  if (!status) status = gusp_model_set(model, "lag", weights);
  if (!status) status = gusp_model_fit(model, "log(output) ~ log(capital) + log(labour)", results);
  return status;
}

int main(int argc, char **argv) {
  if (argc != 3) return fputs("usage: fit DATA WEIGHTS\n", stderr), 2;
  int rank = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  gusp_model *model = NULL;
  gusp_results *results = NULL;
  int status = gusp_model_create(MPI_COMM_WORLD, &model);
  if (!status) status = fit(model, argv[1], argv[2], &results);
  if (status == GUSP_ERROR_STRANDED) MPI_Abort(MPI_COMM_WORLD, 1);

  if (rank == 0 && status) fprintf(stderr, "%s\n", gusp_model_message(model));
  for (int i = 0; rank == 0 && i < gusp_results_count(results); i++)
    printf("%-14s %9.6f (%.6f)\n", gusp_results_name(results, i), gusp_results_estimate(results, i),
           gusp_results_std_error(results, i));

  gusp_results_destroy(&results);
  gusp_model_destroy(&model);
  MPI_Finalize();
  return status;
}
