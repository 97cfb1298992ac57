# shellcheck shell=bash disable=SC2034
# What the scripts in this folder share: Debian 12's packages, and how to build. Sourcing it moves to the
# top of the checkout.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

build_packages=(
  gcc libc6-dev make cmake pkgconf openmpi-bin libopenmpi-dev libpetsc-real-dev libslepc-real-dev
  libhdf5-openmpi-dev libopenblas-dev liblapacke-dev libcjson-dev librandom123-dev libreadstat-dev zlib1g-dev
  libshp-dev libmatio-dev libzip-dev libexpat1-dev
)
test_packages=(
  libcmocka-dev python3-pytest python3-pytest-xdist python3-numpy python3-scipy python3-pandas python3-h5py
  python3-tables python3-jsonschema r-base-core r-cran-jsonlite r-cran-hdf5r r-bioc-rhdf5 readstat
  groff-base python3-pyshp python3-openpyxl
)
slow_test_packages=(
  git ccache file dpkg-dev man-db python3-venv python3-pip python3-setuptools python3-wheel r-cran-spdep
  python3-libpysal texlive-latex-base r-cran-matrix r-cran-nlme r-cran-broom r-cran-plm r-cran-sf r-cran-bit64
)
lint_packages=(git clang-format clang-tidy shellcheck python3-venv libcmocka-dev)

# Open MPI otherwise refuses to run as root, or with more ranks than cores.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OPENBLAS_NUM_THREADS=1

# install_packages NAME...: installs those that are missing.
install_packages() {
  local name missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=600)
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian: going on as if the libraries in docs/install.md were installed." >&2
    return
  fi
  for name in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] || missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  "${apt[@]}" update
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
}

# build FOLDER 'TARGET...' [CMAKE OPTION...]
build() {
  local folder=$1 targets
  read -ra targets <<<"$2"
  cmake -S . -B "$folder" --log-level=WARNING "${@:3}"
  cmake --build "$folder" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "${targets[@]}"
}
