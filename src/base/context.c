#include "base/context.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* How long a failed rank waits for the others, which may be stuck inside a library's collective; and how long
 * when they probably are. */
static const double patience_seconds = 300, short_patience_seconds = 5;

void gusp_context_open(gusp_context *context, MPI_Comm comm) {
  *context = (gusp_context){0};
  MPI_Comm_dup(comm, &context->comm);
  MPI_Comm_dup(comm, &context->verdict);
  MPI_Comm_rank(comm, &context->rank);
  MPI_Comm_size(comm, &context->size);
}

void gusp_context_close(gusp_context *context) {
  if (!context->size) return;
  for (int i = 0; i < context->note_count; i++) free(context->notes[i]);
  free(context->notes);
  MPI_Comm_free(&context->comm);
  MPI_Comm_free(&context->verdict);
  *context = (gusp_context){0};
}

void gusp_set_error(gusp_context *context, gusp_status status, const char *format, ...) {
  if (context->agreed) return;
  char text[GUSP_MESSAGE_SIZE]; /* the arguments may include the current message */
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  for (char *c = text; *c; c++)
    if ((unsigned char)*c < ' ') *c = ' ';
  memcpy(context->message, text, strlen(text) + 1);
  context->status = status;
}

static bool answered_in_time(MPI_Request *request, double seconds) {
  int done = 0;
  for (double start = MPI_Wtime(); !done && MPI_Wtime() - start < seconds;) {
    MPI_Test(request, &done, MPI_STATUS_IGNORE);
    if (!done) nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
  }
  return done;
}

// NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): MPI_Test completes the request
gusp_status gusp_agree(gusp_context *context, gusp_status status) {
  if (context->agreed || context->stranded) return context->status;
  int first = status ? context->rank : context->size;
  if (context->size > 1) {
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, context->verdict, &request);
    if (!status) MPI_Wait(&request, MPI_STATUS_IGNORE);
    context->stranded = status && !answered_in_time(&request, context->in_library ? short_patience_seconds
                                                                                  : patience_seconds);
    if (context->stranded) return context->status = status;
  }
  if (first == context->size) return GUSP_OK;
  int code = (int)status;
  MPI_Bcast(&code, 1, MPI_INT, first, context->verdict);
  MPI_Bcast(context->message, GUSP_MESSAGE_SIZE, MPI_CHAR, first, context->verdict);
  context->agreed = true;
  return context->status = (gusp_status)code;
}
// NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)

void gusp_clear_error(gusp_context *context) {
  context->status = GUSP_OK;
  context->agreed = context->in_library = false;
  context->message[0] = '\0';
}

void gusp_note(gusp_context *context, const char *format, ...) {
  if (context->rank) return;
  char text[GUSP_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  for (int i = 0; i < context->note_count; i++)
    if (!strcmp(context->notes[i], text)) return;
  if (context->listener) context->listener(context->user, GUSP_EVENT_NOTE, text);
  char **notes = realloc(context->notes, ((size_t)context->note_count + 1) * sizeof *notes);
  if (!notes) return;
  context->notes = notes;
  notes[context->note_count] = strdup(text);
  if (notes[context->note_count]) context->note_count++;
}

void gusp_progress(gusp_context *context, const char *format, ...) {
  if (context->rank || !context->listener) return;
  char text[GUSP_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  context->listener(context->user, GUSP_EVENT_PROGRESS, text);
}
