# Finds the libraries that gusp needs, and gathers them in the target gusp_dependencies.

include(CheckCSourceCompiles)

# Stops unless a program with this header and statement compiles with the libraries that follow.
function(gusp_require header statement complaint)
  set(CMAKE_REQUIRED_LIBRARIES ${ARGN})
  set(CMAKE_REQUIRED_QUIET ON)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  check_c_source_compiles("#include <${header}>\nint main(void) { ${statement}; return 0; }" gusp_builds)
  if(NOT gusp_builds)
    set(fails ON)
  endif()
  unset(gusp_builds CACHE)
  if(fails)
    message(FATAL_ERROR "${complaint}")
  endif()
endfunction()

find_package(MPI REQUIRED COMPONENTS C)
set_target_properties(MPI::MPI_C PROPERTIES IMPORTED_GLOBAL ON)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(GUSP_CJSON REQUIRED IMPORTED_TARGET libcjson>=1.7.13)
find_path(GUSP_RANDOM123_INCLUDE Random123/philox.h REQUIRED)

# PETSC_DIR, SLEPC_DIR and PETSC_ARCH, as CMake or environment variables, go before pkg-config's own path.
function(gusp_find_petsc)
  set(old_path "$ENV{PKG_CONFIG_PATH}")
  foreach(name PETSC_ARCH SLEPC_DIR PETSC_DIR)
    set(${name} "$ENV{${name}}" CACHE STRING "As for PETSc's own makefiles; empty leaves it to pkg-config")
  endforeach()
  foreach(name SLEPC_DIR PETSC_DIR)
    if(${name})
      file(GLOB found "${${name}}/${PETSC_ARCH}/lib/pkgconfig" "${${name}}/lib/pkgconfig")
      if(NOT found)
        message(FATAL_ERROR "${name} is ${${name}}, which has no lib/pkgconfig; correct it, or set PETSC_ARCH")
      endif()
      list(JOIN found ":" found)
      set(ENV{PKG_CONFIG_PATH} "${found}:$ENV{PKG_CONFIG_PATH}")
    endif()
  endforeach()
  pkg_search_module(GUSP_PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)
  pkg_search_module(GUSP_SLEPC REQUIRED IMPORTED_TARGET SLEPc>=3.18 slepc>=3.18)
  set(ENV{PKG_CONFIG_PATH} "${old_path}")
endfunction()
gusp_find_petsc()
gusp_require(petscsys.h "(void)_Generic((PetscScalar)0, double: 0)"
             "gusp needs a PETSc with real numbers in double precision; point PETSC_DIR at one, in a new build folder"
             PkgConfig::GUSP_PETSC MPI::MPI_C)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
# The headers are asked, since CMake takes HDF5 2 for serial.
gusp_require(hdf5.h "(void)H5Pset_fapl_mpio"
             "The HDF5 that was found is not built for MPI; point HDF5_ROOT at one that is" hdf5::hdf5 MPI::MPI_C)
gusp_require(hdf5.h "(void)H5Pset_file_locking"
             "HDF5 ${HDF5_VERSION} is too old; point HDF5_ROOT at 1.10.7, 1.12.1 or a later one" hdf5::hdf5 MPI::MPI_C)

# Some builds of OpenBLAS hold LAPACKE themselves.
find_library(GUSP_BLAS_LIBRARY NAMES blas openblas REQUIRED)
find_path(GUSP_LAPACKE_INCLUDE lapacke.h PATH_SUFFIXES openblas REQUIRED)
find_library(GUSP_LAPACKE_LIBRARY NAMES lapacke openblas REQUIRED)

add_library(gusp_dependencies INTERFACE IMPORTED GLOBAL)
target_include_directories(gusp_dependencies INTERFACE ${GUSP_RANDOM123_INCLUDE} ${GUSP_LAPACKE_INCLUDE})
target_link_libraries(gusp_dependencies INTERFACE PkgConfig::GUSP_SLEPC PkgConfig::GUSP_PETSC hdf5::hdf5
                      PkgConfig::GUSP_CJSON ${GUSP_LAPACKE_LIBRARY} ${GUSP_BLAS_LIBRARY} MPI::MPI_C
                      ZLIB::ZLIB m)

# Uses a library, and defines GUSP_HAVE_<name>, if it is found and the option GUSP_<name> is on.
function(gusp_optional_library name header library files)
  find_path(GUSP_${name}_INCLUDE ${header})
  find_library(GUSP_${name}_LIBRARY ${library})
  if(GUSP_${name} AND GUSP_${name}_INCLUDE AND GUSP_${name}_LIBRARY)
    target_compile_definitions(gusp_dependencies INTERFACE GUSP_HAVE_${name})
    target_include_directories(gusp_dependencies INTERFACE ${GUSP_${name}_INCLUDE})
    target_link_libraries(gusp_dependencies INTERFACE ${GUSP_${name}_LIBRARY})
  else()
    message(STATUS "Building without lib${library}: ${files} cannot be read")
  endif()
endfunction()
gusp_optional_library(READSTAT readstat.h readstat "Stata, SAS and SPSS files")
gusp_optional_library(SHAPELIB shapefil.h shp "shapefiles")
gusp_optional_library(MATIO matio.h matio "MATLAB files older than version 7.3")
gusp_optional_library(LIBZIP zip.h zip "Excel workbooks")
gusp_optional_library(EXPAT expat.h expat "Excel workbooks")

# Where GNU's libiconv is installed, as by conda, its header hides the C library's.
find_library(GUSP_ICONV_LIBRARY iconv)
if(GUSP_ICONV_LIBRARY)
  target_link_libraries(gusp_dependencies INTERFACE ${GUSP_ICONV_LIBRARY})
endif()
