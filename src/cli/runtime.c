#include "cli/runtime.h"

#include "base/collective.h"
#include "base/petsc.h"
#include "cli/arguments.h"
#include "cli/console.h"
#include "cli/launcher.h"
#include <ctype.h>
#include <dlfcn.h>
#include <malloc.h>
#include <signal.h>
#include <slepcsys.h>
#include <stdlib.h>
#include <string.h>

static volatile sig_atomic_t stop_signal;

static void remember_signal(int number) {
  stop_signal = number;
}

static bool signal_arrived(void *user) {
  (void)user;
  return stop_signal != 0;
}

void gusp_cli_catch_stop_signals(gusp_context *context) {
  struct sigaction action = {.sa_handler = remember_signal, .sa_flags = SA_RESTART};
  sigaction(SIGUSR1, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  context->stop_requested = signal_arrived;
}

/* Ranks already fill the cores. OpenBLAS has read its variable before main, so it is told directly. */
static void use_one_blas_thread(void) {
  if (getenv("OPENBLAS_NUM_THREADS")) return;
  void (*set_threads)(int) = NULL;
  *(void **)&set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
  if (set_threads) set_threads(1);
  setenv("OMP_NUM_THREADS", "1", 0);
  setenv("MKL_NUM_THREADS", "1", 0);
}

/* The heap must grow ahead of its use, or its new end never has room for a huge page. */
static void grow_heap_in_strides(void) {
#ifdef M_TOP_PAD
  mallopt(M_TOP_PAD, 1 << 26);
#endif
}

static bool is_petsc_option(const char *word) {
  return word[0] == '-' && isalpha((unsigned char)word[1]);
}

/* PETSc sees only what follows "--". */
static gusp_status start_petsc(gusp_call *call) {
  static char fixed[][32] = {"gusp", "-skip_petscrc", "-no_signal_handler"};
  int count = 0;
  char **words = NULL;
  GUSP_NEW(call->context, &call->pool, words, call->argc + GUSP_COUNT(fixed) + 1);
  for (int i = 0; i < GUSP_COUNT(fixed); i++) words[count++] = fixed[i];
  for (int i = gusp_cli_own_arguments(call) + 1; i < call->argc; i++) {
    if (!is_petsc_option(call->argv[i]) && !is_petsc_option(call->argv[i - 1]))
      return GUSP_FAIL(
          call->context, GUSP_INPUT,
          "'%.200s' after -- is not a PETSc option or its value; gusp's own arguments go before --",
          call->argv[i]);
    words[count++] = call->argv[i];
  }
  GUSP_TRY(gusp_agree(call->context, GUSP_OK));
  gusp_petsc_catch_errors();
  PetscErrorCode code = SlepcInitialize(&count, &words, NULL, NULL);
  return code ? gusp_petsc_failure(call->context, PETSC_ERR_USER) : GUSP_OK;
}

/* PETSc ignores what it does not know. A few options are read only as it ends. */
static void note_unused_options(const gusp_call *call) {
  static const char late[] =
      " -options_left -options_view -objects_dump -malloc_dump -citations -get_total_flops ";
  for (int i = gusp_cli_own_arguments(call) + 1; i < call->argc; i++) {
    char padded[64];
    snprintf(padded, sizeof padded, " %s ", call->argv[i]);
    PetscBool used = PETSC_TRUE;
    if (is_petsc_option(call->argv[i]) && !strstr(late, padded))
      (void)PetscOptionsUsed(NULL, call->argv[i] + 1, &used);
    if (!used)
      gusp_note(call->context, "PETSc did not use the option %.200s; check its spelling and prefix",
                call->argv[i]);
  }
}

/* Finalizing is collective. The error handler stays, since it was set before PETSc chose its allocator. */
static void stop_petsc(void) {
  int running = PetscInitializeCalled;
  MPI_Allreduce(MPI_IN_PLACE, &running, 1, MPI_INT, MPI_LAND, MPI_COMM_WORLD);
  if (running && gusp_petsc_can_finalize(MPI_COMM_WORLD)) (void)SlepcFinalize();
}

static gusp_status start_and_run(const gusp_command *command, gusp_call *call, const gusp_context *parsing) {
  if (parsing->status) return GUSP_FAIL(call->context, parsing->status, "%s", parsing->message);
  gusp_launcher_check_size(call->context);
  if (command->needs == GUSP_NEEDS_PETSC) GUSP_TRY(start_petsc(call));
  GUSP_TRY(command->run(call));
  note_unused_options(call);
  return GUSP_OK;
}

gusp_status gusp_cli_run_parallel(const gusp_command *command, gusp_call *call) {
  use_one_blas_thread();
  grow_heap_in_strides();
  gusp_launcher_prepare_mpi();
  MPI_Init(NULL, NULL);
  gusp_context *context = call->context;
  const gusp_context parsing = *context;
  gusp_context_open(context, MPI_COMM_WORLD);
  context->listener = gusp_console_listen;
  gusp_status status = gusp_agree(context, start_and_run(command, call, &parsing));
  (void)fflush(stdout); /* a launcher kills this rank as soon as another one ends with a failure */
  gusp_console_clear();
  if (status && (!context->rank || context->stranded)) gusp_console_failure(status, context->message);
  if (context->stranded) MPI_Abort(MPI_COMM_WORLD, (int)status);
  gusp_pool_clear(&call->pool);
  gusp_context_close(context);
  stop_petsc();
  MPI_Finalize();
  return status;
}
