#!/usr/bin/env bash
# Run by rattler-build. cJSON is linked in with hidden symbols, so that the package installs none of its files.
set -euo pipefail
read -ra toolchain <<<"$CMAKE_ARGS"

cmake -S cjson -B build-cjson "${toolchain[@]}" -DCMAKE_INSTALL_PREFIX="$PWD/private" -DBUILD_SHARED_LIBS=OFF \
  -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DENABLE_CJSON_TEST=OFF -DENABLE_CUSTOM_COMPILER_FLAGS=OFF \
  -DENABLE_HIDDEN_SYMBOLS=ON -DCMAKE_POLICY_VERSION_MINIMUM=3.5
cmake --build build-cjson --target install

export PKG_CONFIG_PATH=$PWD/private/lib/pkgconfig:$PREFIX/lib/pkgconfig
cmake -S gusp -B build "${toolchain[@]}" -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_BUILD_TYPE=Release \
  -DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=BOTH -DCMAKE_PREFIX_PATH="$PREFIX" \
  -DGUSP_RANDOM123_INCLUDE="$PWD/random123" -DGUSP_BLAS_LIBRARY="$PREFIX/lib/libcblas.so"
cmake --build build --parallel "$CPU_COUNT"
cmake --install build
