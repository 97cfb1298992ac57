/* The ranks of one job, with their error state, notes and progress.
 *
 * Every fallible function returns a gusp_status. A rank that fails alone returns up the stack and
 * communicates no more. So every collective step starts with gusp_agree (those of base/collective.h
 * do it themselves), and the outermost caller passes its status through gusp_agree once: the two
 * calls meet, and all ranks return the same failure. */
#ifndef GUSP_BASE_CONTEXT_H
#define GUSP_BASE_CONTEXT_H

#include "base/types.h"
#include <mpi.h>

/* The values are the program's exit statuses. */
typedef enum {
  GUSP_OK = 0,
  GUSP_MACHINE = 1, /* memory, disk, or a solver that broke down */
  GUSP_INPUT = 2,   /* the request or the data is wrong */
  GUSP_NO_ROOT = 3,
  GUSP_STOPPED = 75 /* asked to stop; a checkpoint holds the progress */
} gusp_status;

typedef enum { GUSP_EVENT_NOTE, GUSP_EVENT_PROGRESS } gusp_event;

enum { GUSP_MESSAGE_SIZE = 2048 };

typedef struct gusp_context {
  MPI_Comm comm;    /* a private duplicate of the caller's */
  MPI_Comm verdict; /* carries only gusp_agree */
  int rank, size;
  gusp_status status;
  bool agreed;     /* every rank holds this failure */
  bool stranded;   /* this rank failed and the others never answered: only MPI_Abort ends the job */
  bool in_library; /* this rank failed in or just before PETSc, where the others may be waiting for it */
  char message[GUSP_MESSAGE_SIZE];
  const char *encoding; /* of input files that are not Unicode, while a dataset is open; may be NULL */
  char **notes;         /* on rank 0 */
  int note_count;
  void (*listener)(void *user, gusp_event event, const char *text); /* called on rank 0; may be NULL */
  bool (*stop_requested)(void *user);                               /* polled on every rank; may be NULL */
  void *user;
} gusp_context;

#define GUSP_TRY(call)                                                                                       \
  do {                                                                                                       \
    gusp_status try_status = (call);                                                                         \
    if (try_status) return try_status;                                                                       \
  } while (0)

#define GUSP_PRINTF(index) __attribute__((format(printf, index, (index) + 1)))

/* Collective. */
void gusp_context_open(gusp_context *context, MPI_Comm comm);
void gusp_context_close(gusp_context *context);

/* Local. Records one line that names the cause and the mend. GUSP_FAIL is the same as an expression
 * whose value is `status`. */
void gusp_set_error(gusp_context *context, gusp_status status, const char *format, ...) GUSP_PRINTF(3);
#define GUSP_FAIL(context, status, ...) (gusp_set_error(context, status, __VA_ARGS__), (status))

/* Collective. Gives every rank the status and message of the lowest rank that failed. Once a failure
 * is agreed, further calls return it without communicating. */
gusp_status gusp_agree(gusp_context *context, gusp_status status);

/* Local. Forgets a failure: on every rank if it was agreed, else on the rank that had it. */
void gusp_clear_error(gusp_context *context);

/* Local; only rank 0's call counts. A note is kept for the result, once however often it is made. */
void gusp_note(gusp_context *context, const char *format, ...) GUSP_PRINTF(2);
void gusp_progress(gusp_context *context, const char *format, ...) GUSP_PRINTF(2);

#endif
