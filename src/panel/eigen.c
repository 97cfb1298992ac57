#include "panel/eigen.h"

#include "base/petsc.h"
#include "panel/kind.h"

#include <lapacke.h>
#include <slepceps.h>

enum { BASIS_SIZE = 20 };

void gusp_period_apply(const gusp_period_operator *period, const double *x, double *product) {
  const double *balance = period->balance;
  for (gusp_local row = 0; row < period->rows; row++) {
    product[row] = 0;
    if (balance) period->work[row] = x[row] / balance[row];
  }
  gusp_slab_part part = {period->slab, period->first_row, period->rows};
  for (int m = 0; m < period->panel->matrix_count; m++) {
    const gusp_matrix *matrix = &period->panel->matrices[m];
    if (period->coefficients[m] != 0)
      matrix->kind->add_product(period->panel, matrix, part, period->coefficients[m],
                                balance ? period->work : x, product);
  }
  for (gusp_local row = 0; balance && row < period->rows; row++) product[row] *= balance[row];
}

/* Returns LAPACK's code. */
static int solve_on_first_rank(const gusp_period_operator *period, int size, double *dense, double *real,
                               double *imaginary) {
  MPI_Comm group = period->panel->group;
  int rank = 0, code = 0;
  MPI_Comm_rank(group, &rank);
  if (!rank && period->symmetric)
    code = (int)LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', size, dense, size, real);
  else if (!rank)
    code =
        (int)LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', size, dense, size, real, imaginary, NULL, 1, NULL, 1);
  MPI_Bcast(&code, 1, MPI_INT, 0, group);
  MPI_Bcast(real, size, MPI_DOUBLE, 0, group);
  MPI_Bcast(imaginary, size, MPI_DOUBLE, 0, group);
  return code;
}

gusp_status gusp_eigen_dense(const gusp_period_operator *period, double *dense, double *real,
                             double *imaginary) {
  const gusp_panel *panel = period->panel;
  int size = (int)panel->period_rows[period->period], first = 0;
  MPI_Scan(&period->rows, &first, 1, MPI_INT, MPI_SUM, panel->group);
  first -= period->rows;
  memset(dense, 0, (size_t)size * (size_t)size * sizeof *dense);
  for (int column = 0; column < size; column++) {
    for (int row = 0; row < size; row++) real[row] = row == column, imaginary[row] = 0;
    gusp_period_apply(period, real + first, dense + (size_t)column * (size_t)size + first);
  }
  MPI_Allreduce(MPI_IN_PLACE, dense, size * size, MPI_DOUBLE, MPI_SUM, panel->group);
  int code = solve_on_first_rank(period, size, dense, real, imaginary);
  if (!code) return GUSP_OK;
  return GUSP_FAIL(panel->context, GUSP_MACHINE,
                   "LAPACK found no eigenvalues for the weights of period %s (code %d); try --normalize row",
                   panel->period_labels[period->period], (int)code);
}

static PetscErrorCode multiply(Mat matrix, Vec x, Vec product) {
  gusp_period_operator *period;
  const PetscScalar *in;
  PetscScalar *out;
  PetscCall(MatShellGetContext(matrix, &period));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(product, &out));
  gusp_period_apply(period, in, out);
  PetscCall(VecRestoreArrayWrite(product, &out));
  return VecRestoreArrayRead(x, &in);
}

/* SLEPc hands out only converged values, so the leading Ritz value is taken from its monitor. */
// NOLINTBEGIN(readability-non-const-parameter): SLEPc fixes the signature
static PetscErrorCode watch(EPS solver, PetscInt iteration, PetscInt converged, PetscScalar *real,
                            PetscScalar *imaginary, PetscReal *residual, PetscInt count, void *value) {
  (void)solver, (void)iteration, (void)converged;
  if (count) *(gusp_eigenvalue *)value = (gusp_eigenvalue){real[0], imaginary[0], residual[0], false};
  return 0;
}
// NOLINTEND(readability-non-const-parameter)

typedef struct {
  Mat matrix;
  Vec start;
  EPS solver;
} krylov_objects;

static PetscErrorCode solve(gusp_period_operator *period, const gusp_eigen_request *request,
                            krylov_objects *objects, gusp_eigenvalue *value) {
  static const EPSWhich ends[] = {EPS_SMALLEST_REAL, EPS_LARGEST_REAL, EPS_LARGEST_MAGNITUDE};
  MPI_Comm group = period->panel->group;
  PetscInt rows = period->rows, size = (PetscInt)period->panel->period_rows[period->period], converged = 0;
  PetscScalar *start;
  PetscCall(MatCreateShell(group, rows, rows, size, size, period, &objects->matrix));
  PetscCall(MatShellSetOperation(objects->matrix, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(MatCreateVecs(objects->matrix, &objects->start, NULL));
  PetscCall(VecGetArrayWrite(objects->start, &start));
  for (PetscInt row = 0; row < rows; row++) start[row] = request->start[row];
  PetscCall(VecRestoreArrayWrite(objects->start, &start));

  PetscCall(EPSCreate(group, &objects->solver));
  EPS solver = objects->solver;
  PetscCall(EPSSetOptionsPrefix(solver, "spectrum_"));
  PetscCall(EPSSetOperators(solver, objects->matrix, NULL));
  PetscCall(EPSSetProblemType(solver, period->symmetric ? EPS_HEP : EPS_NHEP));
  PetscCall(EPSSetWhichEigenpairs(solver, ends[request->end]));
  PetscCall(EPSSetDimensions(solver, 1, BASIS_SIZE, PETSC_DEFAULT));
  PetscCall(EPSSetConvergenceTest(solver, EPS_CONV_ABS));
  PetscCall(EPSSetTolerances(solver, request->tolerance, request->restarts));
  PetscCall(EPSSetInitialSpace(solver, 1, &objects->start));
  PetscCall(EPSMonitorSet(solver, watch, value, NULL));
  DS projected;
  PetscCall(EPSGetDS(solver, &projected));
  PetscCall(DSSetParallel(projected, DS_PARALLEL_SYNCHRONIZED));
  PetscCall(EPSSetFromOptions(solver));
  PetscCall(EPSSolve(solver));
  PetscCall(EPSGetConverged(solver, &converged));
  value->converged = converged > 0;
  if (!converged) return 0;
  PetscCall(EPSGetEigenvalue(solver, 0, &value->real, &value->imaginary));
  return EPSGetErrorEstimate(solver, 0, &value->residual);
}

gusp_status gusp_eigen_krylov(const gusp_period_operator *period, const gusp_eigen_request *request,
                              gusp_eigenvalue *value) {
  gusp_context *context = period->panel->context;
  GUSP_TRY(gusp_petsc_check_length(context, period->panel->period_rows[period->period]));
  gusp_period_operator shell = *period;
  krylov_objects objects = {0};
  *value = (gusp_eigenvalue){.residual = INFINITY};
  PetscErrorCode code = solve(&shell, request, &objects, value);
  if (gusp_petsc_can_destroy()) {
    (void)EPSDestroy(&objects.solver);
    (void)VecDestroy(&objects.start);
    (void)MatDestroy(&objects.matrix);
  }
  GUSP_PETSC(context, code);
  MPI_Bcast(value, (int)sizeof *value, MPI_BYTE, 0,
            period->panel->group); /* the residual is each rank's own */
  return GUSP_OK;
}
