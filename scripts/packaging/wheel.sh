# shellcheck shell=bash disable=SC2154
# Builds the program on the libraries of libraries.sh, and adds it to the wheel of the Python package.

# Every shared library beyond MPICH's, glibc's and GCC's, with its Debian package. Another one stops the build,
# since its licence is unchecked.
declare -A shared_libraries=(
  [libaec]=libaec0 [libsz]=libsz2 [libbz2]=libbz2-1.0 [libcjson]=libcjson1 [libcrypto]=libssl3
  [libreadstat]=libreadstat1 [libz]=zlib1g [libzip]=libzip4
)
compiled_in=(libexpat1 liblapacke libmatio11 librandom123-dev libshp2)

system_archive() {
  realpath -e "$(gcc -print-file-name="lib$1.a")"
}

make_program() {
  # The one function for which expat would need glibc 2.36 has an older equal.
  objcopy --redefine-sym arc4random_buf=getentropy "$(system_archive expat)" "$prefix/lib/libexpat.a"
  gcc -O2 -fno-builtin -c scripts/packaging/hypot.c -o "$prefix/lib/hypot.o"
  local last=("$prefix"/{lib/hypot.o,hdf5/lib/libhdf5.a,lib/libgfortran.a} "$tools/lib/libmpi.so.12" -lsz -lz -lm)
  build "$work/gusp" gusp -DGUSP_INSTALL=OFF -DPETSC_DIR="$prefix" -DSLEPC_DIR="$prefix" -DPETSC_ARCH= \
    -DMPI_C_COMPILER="$tools/bin/mpicc" -DMPIEXEC_EXECUTABLE="$tools/bin/mpiexec" \
    -DHDF5_ROOT="$prefix/hdf5" -DHDF5_USE_STATIC_LIBRARIES=ON -DHDF5_NO_FIND_PACKAGE_CONFIG_FILE=ON \
    -DGUSP_BLAS_LIBRARY="$prefix/lib/libopenblas.a" -DGUSP_LAPACKE_LIBRARY="$(system_archive lapacke)" \
    -DGUSP_MATIO_LIBRARY="$(system_archive matio)" -DGUSP_SHAPELIB_LIBRARY="$(system_archive shp)" \
    -DGUSP_EXPAT_LIBRARY="$prefix/lib/libexpat.a" \
    -DCMAKE_C_STANDARD_LIBRARIES="${last[*]}" \
    -DCMAKE_EXE_LINKER_FLAGS='-Wl,--gc-sections,--as-needed,--wrap=hypot'
}

# add_program FOLDER. MPICH's drivers for InfiniBand and the like stay behind: they need the site's libraries.
add_program() {
  local name path
  mkdir -p "$1"/{bin,lib/mpich/ucx}
  cp scripts/packaging/gusp_program/__init__.py "$1"
  install -s "$work/gusp/gusp" "$1/bin"
  cp "$tools"/bin/{mpiexec,hydra_pmi_proxy} "$1/bin"
  cp "$tools/lib/libmpi.so.12" "$1/lib"
  cp "$tools"/lib/mpich/lib*.so.* "$1/lib/mpich"
  cp "$tools"/lib/mpich/ucx/libuct_cma.so.* "$1/lib/mpich/ucx"
  while read -r name _ path _; do
    [[ $path == "$tools"/* || $name =~ ^lib(c|m|dl|rt|pthread|gcc_s)\.so ]] && continue
    [[ -v shared_libraries[${name%%.so*}] ]] || { echo "$name is not listed in ${BASH_SOURCE[0]}" >&2; return 1; }
    cp -L "$path" "$1/lib"
  done < <(ldd "$work/gusp/gusp" | grep '=>')
  # An RPATH, unlike a RUNPATH, outranks LD_LIBRARY_PATH, which on a cluster often holds another libmpi.so.12.
  # shellcheck disable=SC2016
  "$tools/bin/patchelf" --force-rpath --set-rpath '$ORIGIN/../lib:$ORIGIN/../lib/mpich' "$1/bin/gusp"
  for path in "$1/lib/libmpi.so.12" "$1"/lib/mpich/{,ucx/}lib*.so.*; do
    "$tools/bin/patchelf" --remove-rpath "$path"
  done
}

# add_notices FOLDER
add_notices() {
  local package
  mkdir -p "$1/mpich"
  cp scripts/packaging/NOTICE /usr/share/common-licenses/Apache-2.0 "$1"
  cp "$tools"/lib/python*/site-packages/mpich-*.dist-info/licenses/* "$1/mpich"
  cp "$work/petsc/LICENSE" "$1/petsc"
  cp "$work/slepc/LICENSE.md" "$1/slepc"
  for package in libhdf5-mpich-dev libopenblas0-serial; do
    cp "$work/debian/usr/share/doc/$package/copyright" "$1/$package"
  done
  for package in "${shared_libraries[@]}" "${compiled_in[@]}"; do
    cp "/usr/share/doc/$package/copyright" "$1/$package"
  done
}

# platform_tag FOLDER: by the newest glibc symbol that anything in it needs.
platform_tag() {
  local glibc
  glibc=$(find "$1"/{bin,lib} -type f -exec objdump -T {} + | grep -Po 'GLIBC_2\.\K\d+' | sort -n | tail -n 1)
  echo "manylinux_2_${glibc}_$(uname -m)"
}

make_wheel() {
  local stage=$work/stage root metadata
  make_program
  rm -rf "$stage"
  mkdir "$stage"
  cp -r scripts/python "$stage/source"
  "$tools/bin/pip" wheel -q --no-deps --wheel-dir "$stage" "$stage/source"
  "$tools/bin/wheel" unpack --dest "$stage" "$stage"/gusp-*.whl
  root=$(echo "$stage"/gusp-*/)
  metadata=$(echo "$root"/gusp-*.dist-info)
  add_program "$root/gusp_program"
  add_notices "$metadata/licenses"
  printf '%s\n' '[console_scripts]' 'gusp = gusp_program:gusp' 'gusp-mpiexec = gusp_program:mpiexec' \
    >"$metadata/entry_points.txt"
  sed -i -e 's/^\(Root-Is-Purelib:\).*/\1 false/' \
    -e "s/^Tag:.*/Tag: py3-none-$(platform_tag "$root/gusp_program")/" "$metadata/WHEEL"
  "$tools/bin/wheel" pack --dest-dir dist "$root"
}
