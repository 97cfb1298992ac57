/* Linked around the program's own code, this makes gusp_steps: a gusp whose every rank writes its processor
 * time by step to $GUSP_STEPS.RANK.json. Time inside MPI's blocking calls is set apart, since a rank spins
 * while it waits. The linker's --wrap catches the steps, and MPI's profiling interface the calls. */
#include "api/job.h"
#include "fit/fit.h"
#include "panel/order.h"
#include "sources/open.h"
#include "traces/colouring.h"
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

typedef enum { OUTSIDE, WAITING, READING, ORDERING, OPERATORS, COLOURING, ESTIMATING, OUTPUT, STEPS } step;

static const char *const names[STEPS] = {
    [READING] = "reading",     [ORDERING] = "ordering",     [OPERATORS] = "operators",
    [COLOURING] = "colouring", [ESTIMATING] = "estimating", [OUTPUT] = "output"};
static double seconds[STEPS];
static gusp_local own_rows;

/* Returns the step that it ends. */
static step enter(step next) {
  static step current;
  static double since;
  struct timespec clock;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &clock);
  double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
  step ended = current;
  seconds[ended] += now - since;
  current = next, since = now;
  return ended;
}

#define CHARGE(account, call)                                                                                \
  step outer = enter(account);                                                                               \
  __auto_type outcome = call;                                                                                \
  enter(outer);

#define STEP(account, name, parameters, ...)                                                                 \
  __typeof__(name) __real_##name, __wrap_##name;                                                             \
  gusp_status __wrap_##name parameters {                                                                     \
    CHARGE(account, __real_##name(__VA_ARGS__))                                                              \
    return outcome;                                                                                          \
  }

/* The brackets keep the macros of petsclog.h off the name. */
#define WAIT(name, parameters, ...)                                                                          \
  int(MPI_##name) parameters {                                                                               \
    CHARGE(WAITING, PMPI_##name(__VA_ARGS__))                                                                \
    return outcome;                                                                                          \
  }

// clang-format off
STEP(READING, gusp_dataset_open, (gusp_context *a, const gusp_dataset_source *b, gusp_dataset **c), a, b, c)
STEP(READING, gusp_design_create, (gusp_dataset *a, const gusp_spec *b, gusp_design **c), a, b, c)
STEP(ORDERING, gusp_order_units, (gusp_context *a, gusp_code b, gusp_code c, int d,
     const gusp_weights *const *e, gusp_code *f, bool *g), a, b, c, d, e, f, g)
STEP(OPERATORS, gusp_stage_create, (gusp_pool *a, const gusp_design *b, const gusp_spec *c, gusp_stage **d), a, b, c, d)
STEP(COLOURING, gusp_colour_units, (gusp_stage *a, int b, uint8_t *c), a, b, c)

WAIT(Allreduce, (const void *a, void *b, int c, MPI_Datatype d, MPI_Op e, MPI_Comm f), a, b, c, d, e, f)
WAIT(Scan, (const void *a, void *b, int c, MPI_Datatype d, MPI_Op e, MPI_Comm f), a, b, c, d, e, f)
WAIT(Allgatherv, (const void *a, int b, MPI_Datatype c, void *d, const int *e, const int *f, MPI_Datatype g,
     MPI_Comm h), a, b, c, d, e, f, g, h)
WAIT(Allgather, (const void *a, int b, MPI_Datatype c, void *d, int e, MPI_Datatype f, MPI_Comm g),
     a, b, c, d, e, f, g)
WAIT(Alltoall, (const void *a, int b, MPI_Datatype c, void *d, int e, MPI_Datatype f, MPI_Comm g),
     a, b, c, d, e, f, g)
WAIT(Alltoallv, (const void *a, const int *b, const int *c, MPI_Datatype d, void *e, const int *f,
     const int *g, MPI_Datatype h, MPI_Comm i), a, b, c, d, e, f, g, h, i)
WAIT(Barrier, (MPI_Comm a), a)
WAIT(Bcast, (void *a, int b, MPI_Datatype c, int d, MPI_Comm e), a, b, c, d, e)
WAIT(Comm_dup, (MPI_Comm a, MPI_Comm *b), a, b)
WAIT(Comm_split, (MPI_Comm a, int b, int c, MPI_Comm *d), a, b, c, d)
WAIT(Comm_split_type, (MPI_Comm a, int b, int c, MPI_Info d, MPI_Comm *e), a, b, c, d, e)
WAIT(Recv, (void *a, int b, MPI_Datatype c, int d, int e, MPI_Comm f, MPI_Status *g), a, b, c, d, e, f, g)
WAIT(Send, (const void *a, int b, MPI_Datatype c, int d, int e, MPI_Comm f), a, b, c, d, e, f)
WAIT(Ssend, (const void *a, int b, MPI_Datatype c, int d, int e, MPI_Comm f), a, b, c, d, e, f)
WAIT(Iprobe, (int a, int b, MPI_Comm c, int *d, MPI_Status *e), a, b, c, d, e)
WAIT(Test, (MPI_Request *a, int *b, MPI_Status *c), a, b, c)
WAIT(Testall, (int a, MPI_Request *b, int *c, MPI_Status *d), a, b, c, d)
WAIT(Wait, (MPI_Request *a, MPI_Status *b), a, b)
WAIT(Waitall, (int a, MPI_Request *b, MPI_Status *c), a, b, c)
WAIT(Waitany, (int a, MPI_Request *b, int *c, MPI_Status *d), a, b, c, d)
WAIT(File_open, (MPI_Comm a, const char *b, int c, MPI_Info d, MPI_File *e), a, b, c, d, e)
WAIT(File_set_size, (MPI_File a, MPI_Offset b), a, b)
WAIT(File_set_view, (MPI_File a, MPI_Offset b, MPI_Datatype c, MPI_Datatype d, const char *e, MPI_Info f),
     a, b, c, d, e, f)
WAIT(File_sync, (MPI_File a), a)
WAIT(File_close, (MPI_File *a), a)

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap fixes these names
__typeof__(gusp_fit_run) __real_gusp_fit_run, __wrap_gusp_fit_run;
__typeof__(gusp_job_run) __real_gusp_job_run, __wrap_gusp_job_run;
// NOLINTEND(bugprone-reserved-identifier)
// clang-format on

gusp_status __wrap_gusp_fit_run(gusp_dataset *dataset, const gusp_spec *spec, gusp_result **result) {
  CHARGE(ESTIMATING, __real_gusp_fit_run(dataset, spec, result))
  if (!outcome) own_rows = (*result)->design->panel->rows;
  return outcome;
}

static long peak_bytes(void) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * usage.ru_maxrss;
}

static gusp_status write_figures(gusp_context *context, const char *prefix, long idle_bytes) {
  GUSP_SCOPE(scratch);
  const char *path;
  GUSP_TEXT(context, &scratch, path, "%s.%d.json", prefix, context->rank);
  FILE *file = fopen(path, "w");
  if (!file) return GUSP_FAIL(context, GUSP_MACHINE, "cannot create %s", path);
  fprintf(file, "{\"own_rows\": %d, \"idle\": %ld, \"memory\": %ld", own_rows, idle_bytes,
          peak_bytes() - idle_bytes);
  fprintf(file, ", \"petsc_sent\": %.0f, \"petsc_messages\": %.0f", petsc_isend_len, petsc_isend_ct);
  for (step one = READING; one < STEPS; one++) fprintf(file, ", \"%s\": %.6f", names[one], seconds[one]);
  fputs("}\n", file);
  return fclose(file) ? GUSP_FAIL(context, GUSP_MACHINE, "cannot write %s", path) : GUSP_OK;
}

/* What a job does besides opening and fitting is its output. */
gusp_status __wrap_gusp_job_run(gusp_context *context, gusp_pool *pool, const gusp_job *job,
                                const cJSON **document) {
  long idle_bytes = peak_bytes();
  const char *prefix = getenv("GUSP_STEPS");
  CHARGE(OUTPUT, __real_gusp_job_run(context, pool, job, document))
  return outcome || !prefix ? outcome : gusp_agree(context, write_figures(context, prefix, idle_bytes));
}
