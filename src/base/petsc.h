/* PETSc's and SLEPc's errors as ours. */
#ifndef GUSP_BASE_PETSC_H
#define GUSP_BASE_PETSC_H

#include "base/context.h"
#include <petscsys.h>

/* Local. Between these two calls PETSc prints no traceback, and its first message is kept. PETSc must not
 * start or end between them, since it may then change its allocator. */
void gusp_petsc_catch_errors(void);
void gusp_petsc_release_errors(void);

/* Local. PetscInitialize for a world of one process, without an error handler and without a traceback. */
gusp_status gusp_petsc_start_quietly(gusp_context *context, int word_count, char **words);

/* Local. False once PETSc has run out of memory: it then leaves objects half built, and destroying one can
 * crash. */
bool gusp_petsc_can_destroy(void);

/* Collective. Whether that holds on every rank: finalizing PETSc destroys what is left. */
bool gusp_petsc_can_finalize(MPI_Comm comm);

/* Local. Records a nonzero PETSc error code as a failure. */
gusp_status gusp_petsc_failure(gusp_context *context, PetscErrorCode code);

#define GUSP_PETSC(context, call)                                                                            \
  do {                                                                                                       \
    PetscErrorCode petsc_code = (call);                                                                      \
    if (petsc_code) return gusp_petsc_failure(context, petsc_code);                                          \
  } while (0)

/* Local. Passes on the status of a step that goes into PETSc without agreeing first, so that a rank that
 * fails in it does not wait long for the others. */
gusp_status gusp_petsc_unagreed(gusp_context *context, gusp_status status);

/* Local. Refuses a global length that this PETSc's indices cannot hold. */
gusp_status gusp_petsc_check_length(gusp_context *context, gusp_global length);

#endif
