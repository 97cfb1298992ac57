#!/usr/bin/env bash
#SBATCH --job-name=gusp
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@300
#
# Runs one gusp command on all tasks of the job. When SLURM warns of the time limit, it has gusp stop and
# requeues the job, which then resumes.
#
#   sbatch [OPTION...] job.sbatch fit DATA FORMULA --checkpoint FILE ...
#   sbatch [OPTION...] job.sbatch --tasks FOLDER
#
# In the second form, array task N reads its log file and arguments from FOLDER/N, each ended by a zero byte.
#
# These come from the environment, or from words NAME=VALUE before all others, which survive --export=NONE:
#
#   GUSP           the program (default: gusp)
#   GUSP_LAUNCHER  what starts the ranks (default: srun, with an --mpi that both the site and gusp's MPI have)
#   GUSP_REQUEUES  how often a job may requeue itself (default: 50)
set -u

while [[ ${1-} =~ ^GUSP(_LAUNCHER|_REQUEUES)?= ]]; do
  declare -x "$1"
  shift
done
export SLURM_EXPORT_ENV=ALL # srun would inherit --export=NONE, and hide this script's modules from the ranks

# Open MPI speaks only PMIx unless it was built for SLURM, and MPICH and its kin mostly speak PMI-2.
choose_launcher() {
  local offered wanted=(pmi2 cray_shasta pmix) kind
  offered=$(srun --mpi=list 2>&1)
  [[ $("${GUSP:-gusp}" --help) != *"Built with Open MPI"* ]] || wanted=(pmix)
  for kind in "${wanted[@]}"; do
    [[ $offered != *"$kind"* ]] || { echo "srun --mpi=$kind --wait=60"; return; }
  done
  echo mpirun
}

words=("$@")
if [[ ${1-} == --tasks ]]; then
  mapfile -d '' words <"$2/$SLURM_ARRAY_TASK_ID" || exit 1
  exec >>"${words[0]}" 2>&1
  words=("${words[@]:1}")
fi
read -ra launcher <<<"${GUSP_LAUNCHER:-$(choose_launcher)}"

warned=false
ranks=
trap 'warned=true; kill -USR1 "$ranks" 2>/dev/null' USR1
"${launcher[@]}" "${GUSP:-gusp}" "${words[@]}" &
ranks=$!
while kill -0 "$ranks" 2>/dev/null; do wait "$ranks"; done # a signal interrupts the wait
wait "$ranks"
status=$?

# Statuses up to 3 are final. A cancelled job also ends with 75, but has had no warning.
if ! $warned || ((status <= 3)); then exit "$status"; fi
if ((${SLURM_RESTART_COUNT:-0} >= ${GUSP_REQUEUES:-50})); then
  echo "Not requeued: the job has been restarted ${SLURM_RESTART_COUNT:-0} times. Submit it again to resume." >&2
  exit 75
fi
# One task of an array shares its job id with the whole array, so tasks go by their full name.
job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
echo "Requeuing job $job before its time limit." >&2
scontrol requeue "$job"
exit 75
