#include "base/petsc.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "gusp needs a PETSc with real numbers in double precision; point PETSC_DIR at one"
#endif

static char first_message[512];
static bool out_of_memory, half_built;

static PetscErrorCode keep_message(MPI_Comm comm, int line, const char *function, const char *file,
                                   PetscErrorCode code, PetscErrorType type, const char *message,
                                   void *user) {
  (void)comm, (void)line, (void)file, (void)user;
  if (type != PETSC_ERROR_INITIAL) return code;
  snprintf(first_message, sizeof first_message, "%s", message ? message : "");
  /* The allocator of PETSc 3.18 gives a line number in place of the code. */
  out_of_memory |= code == PETSC_ERR_MEM || (function && strstr(function, "allocAlign"));
  return code;
}

void gusp_petsc_catch_errors(void) {
  out_of_memory = false;
  (void)PetscPushErrorHandler(keep_message, NULL);
}

void gusp_petsc_release_errors(void) {
  (void)PetscPopErrorHandler();
}

/* A start that failed leaves PETSc half built: it can be neither repeated nor undone. */
gusp_status gusp_petsc_start_quietly(gusp_context *context, int word_count, char **words) {
  static PetscErrorCode failure;
  if (!failure) {
    __typeof__(PetscErrorPrintf) printer = PetscErrorPrintf;
    PetscErrorPrintf = PetscErrorPrintfNone;
    failure = PetscInitialize(&word_count, &words, NULL, NULL);
    PetscErrorPrintf = printer;
  }
  if (!failure) return GUSP_OK;
  half_built = true;
  const char *cause = "";
  (void)PetscErrorMessage(failure, NULL, (void *)&cause);
  return GUSP_FAIL(
      context, getenv("PETSC_OPTIONS") ? GUSP_INPUT : GUSP_MACHINE,
      "PETSc could not start: %s; check PETSC_OPTIONS and the free memory, and start the program again",
      cause);
}

bool gusp_petsc_can_destroy(void) {
  return !out_of_memory;
}

bool gusp_petsc_can_finalize(MPI_Comm comm) {
  int whole = !out_of_memory && !half_built;
  MPI_Allreduce(MPI_IN_PLACE, &whole, 1, MPI_INT, MPI_LAND, comm);
  return whole;
}

gusp_status gusp_petsc_failure(gusp_context *context, PetscErrorCode code) {
  context->in_library = true;
  if (context->status) return context->status; /* one of our callbacks failed, and has said why */
  if (out_of_memory)
    return GUSP_FAIL(context, GUSP_MACHINE,
                     "out of memory on rank %d; use more ranks or more memory per rank", context->rank);
  if (code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_USER)
    return GUSP_FAIL(context, GUSP_INPUT, "PETSc refused an option: %s; check the options after --",
                     first_message);
  return GUSP_FAIL(context, GUSP_MACHINE, "PETSc failed with error %d: %s", (int)code, first_message);
}

gusp_status gusp_petsc_unagreed(gusp_context *context, gusp_status status) {
  if (status) context->in_library = true;
  return status;
}

gusp_status gusp_petsc_check_length(gusp_context *context, gusp_global length) {
  if (length <= (gusp_global)PETSC_MAX_INT) return GUSP_OK;
  return GUSP_FAIL(
      context, GUSP_INPUT,
      "this fit needs vectors of %lld entries, more than PETSc's 32-bit indices hold; build gusp "
      "against a PETSc with 64-bit indices (Debian: libpetsc64-real-dev, libslepc64-real-dev)",
      (long long)length);
}
