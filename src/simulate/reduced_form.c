#include "simulate/reduced_form.h"

#include "base/petsc.h"
#include <math.h>
#include <petscksp.h>
#include <slepcmfn.h>

static const double tolerance = 1e-11;

/* y is rounded to this grid, which hides the last bits, in which rank counts differ. */
static const double grid = 0x1p-24;

/* Beyond this, the solvers' tolerance would show beside errors of variance 1. */
static const double largest_response = 1e9;

/* Vectors cover all units and are zero at the absent ones, so a period's weights are the full graph with
 * its rows scaled, and nothing is assembled twice. */
struct gusp_reduced_form {
  gusp_context *context;
  const gusp_process *process;
  const gusp_process_filter *filter; /* the one that `system` applies now */
  double rise;                       /* what this period adds to its coefficients */
  Mat graph[GUSP_GRAPH_KINDS];
  Vec row_scale[GUSP_GRAPH_KINDS]; /* 1 / neighbours present; 0 for an absent unit or an island */
  Mat system;                      /* I - S under SAR and -S under MESS, with S = sum of coefficient * W */
  Vec right, solution, work;
  double *alone; /* y without spatial terms */
  KSP ksp;
  MFN mfn;
};

static PetscErrorCode apply_system(Mat system, Vec x, Vec y) {
  gusp_reduced_form *form = NULL;
  PetscCall(MatShellGetContext(system, &form));
  PetscCall(form->process->model == GUSP_MODEL_SAR ? VecCopy(x, y) : VecZeroEntries(y));
  for (int k = 0; k < form->filter->count; k++) {
    gusp_graph_kind kind = form->filter->graph[k];
    PetscCall(MatMult(form->graph[kind], x, form->work));
    PetscCall(VecPointwiseMult(form->work, form->work, form->row_scale[kind]));
    PetscCall(VecAXPY(y, -(form->filter->coefficient[k] + form->rise), form->work));
  }
  return 0;
}

static void destroy(void *object) {
  gusp_reduced_form *form = object;
  if (form->context->stranded || !gusp_petsc_can_destroy()) return;
  (void)KSPDestroy(&form->ksp);
  (void)MFNDestroy(&form->mfn);
  (void)MatDestroy(&form->system);
  (void)VecDestroy(&form->right);
  (void)VecDestroy(&form->solution);
  (void)VecDestroy(&form->work);
  for (int kind = 0; kind < GUSP_GRAPH_KINDS; kind++) {
    (void)MatDestroy(&form->graph[kind]);
    (void)VecDestroy(&form->row_scale[kind]);
  }
}

static gusp_status assemble_graph(gusp_reduced_form *form, const gusp_weight_rows *rows, Mat *graph) {
  gusp_context *context = form->context;
  GUSP_SCOPE(scratch);
  gusp_global total = rows->offsets[rows->count];
  PetscInt *offsets, *columns;
  PetscScalar *ones;
  GUSP_TRY(gusp_petsc_check_length(context, total));
  GUSP_NEW(context, &scratch, offsets, rows->count + 1);
  GUSP_NEW(context, &scratch, columns, total);
  GUSP_NEW(context, &scratch, ones, total);
  for (gusp_code i = 0; i <= rows->count; i++) offsets[i] = (PetscInt)rows->offsets[i];
  for (gusp_global link = 0; link < total; link++) {
    columns[link] = rows->neighbours[link];
    ones[link] = 1;
  }
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  PetscInt units = form->process->units, count = (PetscInt)rows->count;
  GUSP_PETSC(context, MatCreateMPIAIJWithArrays(context->comm, count, count, units, units, offsets, columns,
                                                ones, graph));
  return GUSP_OK;
}

static PetscErrorCode create_system(gusp_reduced_form *form, PetscInt count) {
  PetscInt units = form->process->units;
  PetscCall(MatCreateShell(form->context->comm, count, count, units, units, form, &form->system));
  PetscCall(MatShellSetOperation(form->system, MATOP_MULT, (void (*)(void))apply_system));
  PetscCall(MatCreateVecs(form->system, &form->solution, &form->right));
  PetscCall(VecDuplicate(form->right, &form->work));
  for (int kind = 0; kind < GUSP_GRAPH_KINDS; kind++)
    if (form->graph[kind]) PetscCall(VecDuplicate(form->right, &form->row_scale[kind]));
  return 0;
}

static PetscErrorCode create_linear_solver(gusp_reduced_form *form) {
  PC preconditioner = NULL;
  PetscCall(KSPCreate(form->context->comm, &form->ksp));
  PetscCall(KSPSetOptionsPrefix(form->ksp, "simulate_"));
  PetscCall(KSPSetOperators(form->ksp, form->system, form->system));
  PetscCall(KSPSetType(form->ksp, KSPBCGS));
  PetscCall(KSPGetPC(form->ksp, &preconditioner));
  PetscCall(PCSetType(preconditioner, PCNONE));
  PetscCall(KSPSetTolerances(form->ksp, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  return KSPSetFromOptions(form->ksp);
}

static PetscErrorCode create_exponential(gusp_reduced_form *form) {
  FN function = NULL;
  PetscCall(MFNCreate(form->context->comm, &form->mfn));
  PetscCall(MFNSetOptionsPrefix(form->mfn, "simulate_"));
  PetscCall(MFNSetOperator(form->mfn, form->system));
  PetscCall(MFNGetFN(form->mfn, &function));
  PetscCall(FNSetType(function, FNEXP));
  PetscCall(FNSetParallel(function, FN_PARALLEL_SYNCHRONIZED)); /* processors may round differently */
  PetscCall(MFNSetDimensions(form->mfn, GUSP_MIN(10, form->process->units)));
  PetscCall(MFNSetTolerances(form->mfn, tolerance, 100));
  return MFNSetFromOptions(form->mfn);
}

gusp_status gusp_reduced_form_create(gusp_context *context, gusp_pool *pool, const gusp_process *process,
                                     gusp_code count, const gusp_weight_rows *graphs,
                                     gusp_reduced_form **form) {
  GUSP_NEW(context, pool, *form, 1);
  **form = (gusp_reduced_form){.context = context, .process = process};
  GUSP_TRY(gusp_pool_defer(context, pool, destroy, *form));
  GUSP_NEW(context, pool, (*form)->alone, count);
  for (int kind = 0; kind < GUSP_GRAPH_KINDS; kind++)
    if (gusp_process_uses(process, (gusp_graph_kind)kind))
      GUSP_TRY(assemble_graph(*form, &graphs[kind], &(*form)->graph[kind]));
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  GUSP_PETSC(context, create_system(*form, count));
  GUSP_PETSC(context,
             process->model == GUSP_MODEL_SAR ? create_linear_solver(*form) : create_exponential(*form));
  return GUSP_OK;
}

static PetscErrorCode normalize_rows(gusp_reduced_form *form, const gusp_period_draw *draw) {
  PetscScalar *present = NULL;
  PetscCall(VecGetArrayWrite(form->work, &present));
  for (gusp_code i = 0; i < draw->count; i++) present[i] = draw->present[i];
  PetscCall(VecRestoreArrayWrite(form->work, &present));
  for (int kind = 0; kind < GUSP_GRAPH_KINDS; kind++) {
    if (!form->graph[kind]) continue;
    PetscCall(MatMult(form->graph[kind], form->work, form->row_scale[kind]));
    PetscCall(VecReciprocal(form->row_scale[kind])); /* leaves zeros alone */
    PetscCall(VecPointwiseMult(form->row_scale[kind], form->row_scale[kind], form->work));
  }
  return 0;
}

static PetscErrorCode run_solver(gusp_reduced_form *form, bool *converged) {
  if (form->ksp) {
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscCall(KSPSolve(form->ksp, form->right, form->solution));
    PetscCall(KSPGetConvergedReason(form->ksp, &reason));
    *converged = reason > 0;
    return 0;
  }
  MFNConvergedReason reason = MFN_CONVERGED_ITERATING;
  PetscCall(MFNSolve(form->mfn, form->right, form->solution));
  PetscCall(MFNGetConvergedReason(form->mfn, &reason));
  *converged = reason > 0;
  return 0;
}

/* Replaces draw->y by the filter's inverse times draw->y. */
static gusp_status invert_filter(gusp_reduced_form *form, const gusp_process_filter *filter,
                                 gusp_varying kind, gusp_period_draw *draw) {
  gusp_context *context = form->context;
  if (!filter->count) return GUSP_OK;
  bool converged = true;
  PetscReal size = 0;
  form->filter = filter;
  form->rise = gusp_regimes_rise(&form->process->regimes, kind, draw->period);
  GUSP_TRY(gusp_agree(context, GUSP_OK));
  GUSP_PETSC(context, VecPlaceArray(form->right, draw->y));
  GUSP_PETSC(context, VecNorm(form->right, NORM_INFINITY, &size));
  if (size > 0) { /* else nobody is present */
    GUSP_PETSC(context, run_solver(form, &converged));
    GUSP_PETSC(context, VecCopy(form->solution, form->right));
  }
  GUSP_PETSC(context, VecResetArray(form->right));
  if (converged) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_MACHINE,
                   "the solver that draws y did not converge in period %d; use smaller coefficients, or "
                   "other -simulate_ solver options after --",
                   draw->period + 1);
}

/* Sets draw->past to W y, with the first lag's weights. */
static PetscErrorCode average_neighbours(gusp_reduced_form *form, gusp_period_draw *draw) {
  gusp_graph_kind kind = form->process->lag.graph[0];
  PetscCall(VecPlaceArray(form->right, draw->y));
  PetscCall(VecPlaceArray(form->work, draw->past));
  PetscCall(MatMult(form->graph[kind], form->right, form->work));
  PetscCall(VecPointwiseMult(form->work, form->work, form->row_scale[kind]));
  PetscCall(VecResetArray(form->work));
  return VecResetArray(form->right);
}

/* y is zero for the absent units until their neighbours have been averaged. */
static gusp_status carry_forward(gusp_reduced_form *form, gusp_period_draw *draw) {
  const gusp_process *process = form->process;
  GUSP_TRY(gusp_agree(form->context, GUSP_OK));
  if (process->space_time_lag != 0) GUSP_PETSC(form->context, average_neighbours(form, draw));
  for (gusp_code i = 0; i < draw->count; i++) {
    if (!draw->present[i]) draw->y[i] = form->alone[i];
    draw->past[i] = process->time_lag * draw->y[i] + process->space_time_lag * draw->past[i];
    if (!(fabs(draw->y[i]) < largest_response))
      return GUSP_FAIL(form->context, GUSP_INPUT,
                       "the process explodes: y passes %g; use smaller time lags or fewer --periods",
                       largest_response);
  }
  return GUSP_OK;
}

gusp_status gusp_reduced_form_solve(gusp_reduced_form *form, gusp_period_draw *draw) {
  const gusp_process *process = form->process;
  double slope = 1 + gusp_regimes_rise(&process->regimes, GUSP_VARY_BETA, draw->period);
  GUSP_TRY(gusp_agree(form->context, GUSP_OK));
  GUSP_PETSC(form->context, normalize_rows(form, draw));
  for (gusp_code i = 0; i < draw->count; i++) draw->y[i] = draw->present[i] ? draw->innovation[i] : 0;
  GUSP_TRY(invert_filter(form, &process->error, GUSP_VARY_RHO, draw));
  for (gusp_code i = 0; i < draw->count; i++) {
    double mean = draw->effect[i] + draw->past[i];
    for (int k = 0; k < process->regressors; k++) mean += slope * draw->x[k][i];
    draw->y[i] = draw->present[i] ? mean + draw->y[i] : 0;
    form->alone[i] = mean + draw->innovation[i];
  }
  GUSP_TRY(invert_filter(form, &process->lag, GUSP_VARY_LAMBDA, draw));
  for (gusp_code i = 0; i < draw->count; i++) draw->y[i] = grid * rint(draw->y[i] / grid);
  return gusp_process_is_dynamic(process) ? carry_forward(form, draw) : GUSP_OK;
}
