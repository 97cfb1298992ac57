# shellcheck shell=bash disable=SC2154,SC2030,SC2031
# The libraries that the wheel has in place of the system's, made under $work.

mpich_version=5.0.2 petsc_version=3.25.6 slepc_version=3.25.2
tools=$work/tools prefix=$work/prefix

# The MPICH project's own build, which lands in the virtual environment's bin, include and lib.
get_tools() {
  /usr/bin/python3 -m venv "$tools"
  "$tools/bin/pip" install -q "mpich==$mpich_version" patchelf setuptools wheel
}

# Archives, so that only what gusp calls is bundled. They are unpacked and not installed, since they would
# change the system's choice of MPI and BLAS.
get_archives() (
  mkdir -p "$work/debian" "$prefix/lib" "$prefix/hdf5/lib"
  cd "$work/debian" || exit
  apt-get download -q libhdf5-mpich-dev libopenblas-serial-dev libopenblas0-serial
  for package in *.deb; do dpkg-deb --extract "$package" .; done
  cp -rL usr/include/hdf5/mpich "$prefix/hdf5/include"
  cp -L usr/lib/*/hdf5/mpich/libhdf5.a "$prefix/hdf5/lib"
  cp -L usr/lib/*/openblas-serial/libopenblas.a "$(gcc -print-file-name=libgfortran.a)" "$prefix/lib"
)

get_sources() (
  cd "$work" || exit
  "$tools/bin/pip" download -q --no-deps --no-build-isolation --no-binary :all: \
    "petsc==$petsc_version" "slepc==$slepc_version"
  for name in petsc slepc; do
    mkdir -p $name
    tar -xf $name-*.tar.gz -C $name --strip-components 1
  done
)

# No external package: several of those in a distribution's PETSc are under the GPL.
make_petsc() (
  cd "$work/petsc" || exit
  export PETSC_DIR=$PWD PETSC_ARCH=wheel
  [[ -e wheel/lib/pkgconfig/petsc.pc ]] ||
    /usr/bin/python3 configure --prefix="$prefix" --with-cc="$tools/bin/mpicc" --with-cxx=0 --with-fc=0 \
      --with-debugging=0 --with-shared-libraries=0 --with-x=0 --with-c2html=0 --with-bison=0 \
      --with-blaslapack-lib="$prefix/lib/libopenblas.a $prefix/lib/libgfortran.a -lm" \
      COPTFLAGS='-O2 -ffunction-sections -fdata-sections'
  make -s MAKE_NP="$jobs" all
  make -s install
)

make_slepc() (
  cd "$work/slepc" || exit
  export SLEPC_DIR=$PWD PETSC_DIR=$prefix
  unset PETSC_ARCH
  /usr/bin/python3 configure --prefix="$prefix"
  make -s MAKE_NP="$jobs"
  make -s install
)

make_libraries() {
  install_packages "${build_packages[@]}" python3-venv libgfortran-12-dev libaec-dev binutils
  once get_tools
  once get_archives
  once get_sources
  once make_petsc
  once make_slepc
}
