#include "kernels/krylov.h"

#include "base/petsc.h"

enum { MAX_ITERATIONS = 5000 };

static PetscErrorCode call(const gusp_shell *shell, gusp_linear_map map, Vec x, Vec y) {
  const PetscScalar *input = NULL;
  PetscScalar *output = NULL;
  PetscErrorCode code = VecGetArrayRead(x, &input);
  if (!code) code = VecGetArrayWrite(y, &output);
  PetscScalar empty = 0; /* PETSc gives a rank without entries a null array, which memset must not get */
  if (!code && map(shell->user, input ? input : &empty, output ? output : &empty)) code = PETSC_ERR_LIB;
  if (output) (void)VecRestoreArrayWrite(y, &output);
  if (input) (void)VecRestoreArrayRead(x, &input);
  return code;
}

static PetscErrorCode multiply(Mat matrix, Vec x, Vec y) {
  gusp_shell *shell = NULL;
  PetscErrorCode code = MatShellGetContext(matrix, &shell);
  return code ? code : call(shell, shell->apply, x, y);
}

static PetscErrorCode precondition(PC preconditioner, Vec x, Vec y) {
  gusp_shell *shell = NULL;
  PetscErrorCode code = PCShellGetContext(preconditioner, &shell);
  return code ? code : call(shell, shell->precondition, x, y);
}

static void close_shell(void *object) {
  gusp_shell *shell = object;
  if (!gusp_petsc_can_destroy()) return;
  (void)VecDestroy(&shell->input);
  (void)VecDestroy(&shell->output);
  (void)MatDestroy(&shell->matrix);
}

gusp_status gusp_shell_open(gusp_pool *pool, MPI_Comm comm, gusp_global length, gusp_shell *shell) {
  gusp_context *context = shell->context;
  gusp_global total = 0;
  MPI_Allreduce(&length, &total, 1, MPI_INT64_T, MPI_SUM, comm);
  GUSP_TRY(gusp_petsc_check_length(context, total));
  GUSP_TRY(gusp_pool_defer(context, pool, close_shell, shell));
  PetscInt local = (PetscInt)length, global = (PetscInt)total;
  GUSP_PETSC(context, MatCreateShell(comm, local, local, global, global, shell, &shell->matrix));
  GUSP_PETSC(context, MatShellSetOperation(shell->matrix, MATOP_MULT, (void (*)(void))multiply));
  GUSP_PETSC(context, VecCreateMPIWithArray(comm, 1, local, global, NULL, &shell->input));
  GUSP_PETSC(context, VecCreateMPIWithArray(comm, 1, local, global, NULL, &shell->output));
  return GUSP_OK;
}

static void destroy_solver(void *solver) {
  if (gusp_petsc_can_destroy()) (void)KSPDestroy(solver);
}

gusp_status gusp_krylov_open(gusp_krylov *krylov, MPI_Comm comm, gusp_global length, const char *prefix,
                             bool definite, gusp_shell maps) {
  gusp_context *context = maps.context;
  krylov->shell = maps;
  krylov->prefix = prefix;
  GUSP_TRY(gusp_shell_open(&krylov->pool, comm, length, &krylov->shell));
  GUSP_TRY(gusp_pool_defer(context, &krylov->pool, destroy_solver, &krylov->solver));
  PC preconditioner;
  GUSP_PETSC(context, KSPCreate(comm, &krylov->solver));
  GUSP_PETSC(context, KSPSetOptionsPrefix(krylov->solver, prefix));
  GUSP_PETSC(context, KSPSetOperators(krylov->solver, krylov->shell.matrix, krylov->shell.matrix));
  GUSP_PETSC(context, KSPSetType(krylov->solver, definite ? KSPCG : KSPGMRES));
  if (definite && !gusp_petsc_option_given(prefix, "-ksp_type"))
    GUSP_PETSC(context, KSPSetNormType(krylov->solver, KSP_NORM_NATURAL));
  GUSP_PETSC(context,
             KSPSetTolerances(krylov->solver, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, MAX_ITERATIONS));
  GUSP_PETSC(context, KSPGetPC(krylov->solver, &preconditioner));
  GUSP_PETSC(context, PCSetType(preconditioner, maps.precondition ? PCSHELL : PCNONE));
  GUSP_PETSC(context, PCShellSetContext(preconditioner, &krylov->shell));
  GUSP_PETSC(context, PCShellSetApply(preconditioner, precondition));
  GUSP_PETSC(context, KSPSetFromOptions(krylov->solver));
  return GUSP_OK;
}

void gusp_krylov_close(gusp_krylov *krylov) {
  gusp_pool_clear(&krylov->pool);
}

gusp_status gusp_krylov_solve(gusp_krylov *krylov, const double *b, double *x, double relative,
                              double absolute, gusp_global *iterations) {
  gusp_shell *shell = &krylov->shell;
  gusp_context *context = shell->context;
  if (gusp_petsc_option_given(krylov->prefix, "-ksp_rtol"))
    relative = PETSC_DEFAULT, absolute = PETSC_DEFAULT;
  GUSP_PETSC(context, KSPSetTolerances(krylov->solver, relative, absolute, PETSC_DEFAULT, PETSC_DEFAULT));
  GUSP_PETSC(context, VecPlaceArray(shell->input, b));
  GUSP_PETSC(context, VecPlaceArray(shell->output, x));
  GUSP_PETSC(context, KSPSolve(krylov->solver, shell->input, shell->output));
  GUSP_PETSC(context, VecResetArray(shell->input));
  GUSP_PETSC(context, VecResetArray(shell->output));
  KSPConvergedReason reason;
  PetscInt count = 0;
  GUSP_PETSC(context, KSPGetConvergedReason(krylov->solver, &reason));
  GUSP_PETSC(context, KSPGetIterationNumber(krylov->solver, &count));
  *iterations += count;
  krylov->stalled = reason <= 0 || reason == KSP_CONVERGED_ITS;
  if (!krylov->stalled) return GUSP_OK;
  if (reason == KSP_DIVERGED_NANORINF) /* a search may go on elsewhere */
    return GUSP_FAIL(context, GUSP_NO_ROOT,
                     "a solve overflowed at the coefficients that the search had reached; try --start nearer "
                     "to the answer, or --traces exact");
  return GUSP_FAIL(
      context, GUSP_MACHINE,
      "a linear solver stopped unconverged after %lld iterations (%s); adjust it with PETSc's options "
      "after --, such as -%sksp_max_it or -%sksp_type",
      (long long)count, KSPConvergedReasons[reason], krylov->prefix, krylov->prefix);
}

bool gusp_petsc_option_given(const char *prefix, const char *name) {
  PetscBool given = PETSC_FALSE;
  return !PetscOptionsHasName(NULL, prefix, name, &given) && given;
}
