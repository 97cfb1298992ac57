#include "cli/launcher.h"

#include "report/document.h"
#include <sched.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const char *name;
  const char *size; /* the variable that counts its processes */
} launcher;

/* An inner launcher comes before those that it may run under. */
static const launcher launchers[] = {
    {"Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE"},
    {"MVAPICH's mpirun_rsh", "MV2_COMM_WORLD_SIZE"},
    {"a PMI launcher (the mpiexec of MPICH or Intel MPI, or srun --mpi=pmi2)", "PMI_SIZE"},
    {"srun", "SLURM_STEP_NUM_TASKS"},
};

static long read_count(const char *variable) {
  const char *text = getenv(variable);
  return text ? strtol(text, NULL, 10) : 0;
}

static const launcher *find_launcher(void) {
  for (int i = 0; i < GUSP_COUNT(launchers); i++)
    if (getenv(launchers[i].size)) return &launchers[i];
  return NULL;
}

static bool offers_mpi_its_ranks(void) {
  return getenv("OMPI_COMM_WORLD_RANK") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

bool gusp_launcher_is_present(void) {
  return find_launcher() || offers_mpi_its_ranks();
}

bool gusp_launcher_repeats_command(const char *program) {
  const char *launched = getenv("OMPI_COMMAND");
  return read_count("OMPI_COMM_WORLD_RANK") > 0 && read_count("OMPI_NUM_APP_CTX") == 1 && launched &&
         !strcmp(basename(launched), basename(program));
}

/* In a step that offers it no ranks, Open MPI 4 refuses to start; a lone task needs none. */
static bool leave_lone_step(void) {
  if (read_count("SLURM_STEP_NUM_TASKS") != 1 || offers_mpi_its_ranks()) return false;
  unsetenv("SLURM_STEP_ID");
  return true;
}

/* MPICH never yields a core by itself, so with more ranks than cores each message waits for a time slice. */
static void yield_while_waiting(void) {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) || read_count("MPI_LOCALNRANKS") <= CPU_COUNT(&cores))
    return;
  setenv("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1", 0);
  setenv("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "16", 0);
}

/* Ranks on one node need no search for networks. A lone process also needs no daemon, no map of the devices,
 * and no session folder, whose parent another process may be removing at that moment. */
void gusp_launcher_prepare_mpi(void) {
  yield_while_waiting();
  bool alone = !gusp_launcher_is_present() || leave_lone_step();
  long all = read_count("OMPI_COMM_WORLD_SIZE");
  if (alone || (all && all == read_count("OMPI_COMM_WORLD_LOCAL_SIZE"))) setenv("OMPI_MCA_pml", "ob1", 0);
  if (!alone) return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  setenv("HWLOC_COMPONENTS", "-gl,-opencl,-pci,-linuxio,-levelzero,-cuda,-nvml,-rsmi", 0);
}

void gusp_launcher_check_size(gusp_context *context) {
  const launcher *found = find_launcher();
  if (!found || read_count(found->size) <= context->size) return;
  char mpi[MPI_MAX_LIBRARY_VERSION_STRING];
  gusp_note(
      context,
      "%s started %ld processes (%s), but MPI has joined only %d, so each does the whole work by itself; to "
      "share one job, use the mpirun of %s, which gusp was built with, or srun with a fitting --mpi",
      found->name, read_count(found->size), found->size, context->size, gusp_mpi_name(mpi));
}
