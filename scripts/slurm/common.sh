# shellcheck shell=bash disable=SC2034
# What the submit scripts share.

job_script=$(dirname "${BASH_SOURCE[0]}")/job.sbatch

refuse() {
  echo "$(basename "$0"): $*" >&2
  exit 2
}

# usage: shows the comment at the top of the script.
usage() {
  sed -n '2,/^[^#]/s/^# \?//p' "$0"
  exit "$1"
}

# split_words WORD...: sets sbatch_options to the words before the first --, and gusp_options to the rest.
split_words() {
  sbatch_options=()
  while (($#)) && [[ $1 != -- ]]; do
    sbatch_options+=("$1")
    shift
  done
  gusp_options=("${@:2}")
}

# find_gusp: fixes the program's path now, so that a mistake does not wait in the queue. Sets job to the
# batch script and its settings.
find_gusp() {
  local path
  path=$(command -v "${GUSP:-gusp}") || refuse "cannot find ${GUSP:-gusp}; put it on PATH, or its path in GUSP"
  GUSP=$(realpath "$path")
  job=("$job_script" "GUSP=$GUSP" ${GUSP_LAUNCHER:+"GUSP_LAUNCHER=$GUSP_LAUNCHER"}
    ${GUSP_REQUEUES:+"GUSP_REQUEUES=$GUSP_REQUEUES"})
}

# submit SBATCH ARGUMENT...: prints the job's id.
submit() {
  local answer
  answer=$(sbatch --parsable "$@") || exit
  echo "${answer%%;*}"
}

[[ ${1-} != --help ]] || usage 0
