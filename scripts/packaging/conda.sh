# shellcheck shell=bash disable=SC2154
# Builds conda/recipe.yaml, after fetching the two small libraries that it compiles in.

# From the Debian mirror in use, with lists of its own, since the system's may name no sources.
get_conda_sources() (
  mkdir -p "$work/conda-sources/lists/partial"
  cd "$work/conda-sources" || exit
  # shellcheck disable=SC2016
  apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Origin: Debian' 'Component: main' |
    sort -u >sources.list
  local apt=(apt-get -q -o "Dir::Etc::SourceList=$PWD/sources.list" -o Dir::Etc::SourceParts=/dev/null
    -o "Dir::State::Lists=$PWD/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=)
  "${apt[@]}" update
  "${apt[@]}" source --download-only cjson
  rm -rf cjson random123
  dpkg-source --extract cjson_*.dsc cjson
  mkdir random123
  cp -r /usr/include/Random123 /usr/share/doc/librandom123-dev/copyright random123
)

get_rattler_build() {
  micromamba create -q -y -p "$work/rattler" --override-channels -c conda-forge rattler-build
}

make_conda_packages() {
  install_packages dpkg-dev librandom123-dev
  once get_conda_sources
  command -v rattler-build >/dev/null || once get_rattler_build
  PATH=$PATH:$work/rattler/bin CPU_COUNT=$jobs rattler-build build --recipe scripts/packaging/conda \
    --channel conda-forge --output-dir dist/conda
}
