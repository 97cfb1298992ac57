/* Usage: gusp_pass PANEL.h5 WEIGHTS
 *
 * Prints the length of a pass, the unit of the speed targets: the median time of one PETSc MatMult, on one
 * rank, with the row-normalised weights of all periods stacked in the order that a fit uses. */
#include "base/petsc.h"
#include "panel/panel.h"
#include "sources/open.h"
#include <petscmat.h>
#include <stdio.h>

enum { WARM_UPS = 3, PRODUCTS = 41 };

static gusp_status stack_weights(const gusp_panel *panel, gusp_pool *pool, Mat *stacked) {
  gusp_context *context = panel->context;
  const gusp_matrix *matrix = &panel->matrices[0];
  GUSP_TRY(gusp_petsc_check_length(context, matrix->links));
  PetscInt *offsets, *columns, link = 0;
  double *values;
  GUSP_NEW(context, pool, offsets, panel->rows + 1);
  GUSP_NEW(context, pool, columns, matrix->links);
  GUSP_NEW(context, pool, values, matrix->links);
  for (int slab = 0; slab < panel->slab_count; slab++) {
    const gusp_csr *csr = &matrix->inner[slab];
    gusp_local first = panel->slabs[slab].first_row;
    for (gusp_local row = 0; row < csr->rows; row++) {
      for (gusp_local k = csr->offsets[row]; k < csr->offsets[row + 1]; k++, link++) {
        columns[link] = first + csr->columns[k];
        values[link] = csr->values ? csr->values[k] : csr->scale[row];
      }
      offsets[first + row + 1] = link;
    }
  }
  GUSP_PETSC(context, MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, panel->rows, panel->rows, offsets, columns,
                                                values, stacked));
  return GUSP_OK;
}

static PetscErrorCode time_products(Mat stacked, double *median) {
  Vec x, product;
  double seconds[PRODUCTS];
  PetscCall(MatCreateVecs(stacked, &x, &product));
  PetscCall(VecSetRandom(x, NULL));
  for (int i = -WARM_UPS; i < PRODUCTS; i++) {
    double start = MPI_Wtime();
    PetscCall(MatMult(stacked, x, product));
    if (i >= 0) seconds[i] = MPI_Wtime() - start;
  }
  PetscCall(PetscSortReal(PRODUCTS, seconds));
  *median = seconds[PRODUCTS / 2];
  PetscCall(VecDestroy(&x));
  return VecDestroy(&product);
}

static gusp_status measure(const gusp_panel *panel) {
  GUSP_SCOPE(pool);
  Mat stacked = NULL;
  double seconds = 0;
  GUSP_TRY(stack_weights(panel, &pool, &stacked));
  PetscErrorCode code = time_products(stacked, &seconds);
  MatDestroy(&stacked);
  GUSP_PETSC(panel->context, code);
  printf("{\"rows\": %d, \"links\": %lld, \"seconds\": %.6g}\n", panel->rows,
         (long long)panel->matrices[0].links, seconds);
  return GUSP_OK;
}

static gusp_status run(gusp_context *context, int argc, const char *const *argv) {
  if (argc != 3 || context->size != 1)
    return GUSP_FAIL(context, GUSP_INPUT, "run gusp_pass PANEL.h5 WEIGHTS on one rank");
  gusp_dataset_source source = {.path = argv[1]};
  gusp_panel_request request = {.weights_count = 1,
                                .weights = &argv[2],
                                .normalize = GUSP_NORMALIZE_ROW,
                                .storage = GUSP_STORAGE_LISTED};
  gusp_dataset *dataset = NULL;
  gusp_panel *panel = NULL;
  gusp_status status = gusp_dataset_open(context, &source, &dataset);
  if (!status) status = gusp_panel_create(dataset, &request, &panel);
  if (!status) status = measure(panel);
  gusp_panel_destroy(&panel);
  gusp_dataset_destroy(&dataset);
  return status;
}

int main(int argc, char **argv) {
  if (PetscInitializeNoArguments()) return GUSP_MACHINE;
  gusp_context context = {0};
  gusp_context_open(&context, PETSC_COMM_WORLD);
  gusp_status status = gusp_agree(&context, run(&context, argc, (const char *const *)argv));
  if (status && !context.rank) fprintf(stderr, "gusp_pass: error: %s\n", context.message);
  gusp_context_close(&context);
  PetscFinalize();
  return (int)status;
}
