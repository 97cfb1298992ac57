cmake_minimum_required(VERSION 3.20)
project(gusp VERSION 0.1.0 LANGUAGES C DESCRIPTION "Unbalanced spatial panel models with fixed effects, at scale")

string(COMPARE EQUAL "${PROJECT_SOURCE_DIR}" "${CMAKE_SOURCE_DIR}" top_level)
option(GUSP_READSTAT "Read Stata, SAS and SPSS files, if ReadStat is found" ON)
option(GUSP_SHAPELIB "Read shapefiles, if Shapelib is found" ON)
option(GUSP_MATIO "Read weights from MATLAB files older than version 7.3, if matio is found" ON)
option(GUSP_LIBZIP "Read Excel workbooks, if libzip and Expat are found" ON)
option(GUSP_EXPAT "The other half of GUSP_LIBZIP" ON)
option(GUSP_WERROR "Treat compiler warnings as errors" OFF)
option(GUSP_INSTALL "Add the rules to install and package" ${top_level})

if(top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(GNUInstallDirs)
include(scripts/cmake/dependencies.cmake)

# Everything but the program's own files. There is no -march: the kernels choose their instructions
# when they run. A parent project without a build type still gets optimised code.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/*.c)
list(FILTER sources EXCLUDE REGEX "^src/cli/")
add_library(gusp_core STATIC ${sources})
target_include_directories(gusp_core PUBLIC include src)
target_compile_definitions(gusp_core PUBLIC _GNU_SOURCE GUSP_VERSION="${PROJECT_VERSION}")
target_compile_options(gusp_core PUBLIC -Wall -Wextra -Wshadow -ffp-contract=fast
                       $<$<CONFIG:>:-O3> $<$<BOOL:${GUSP_WERROR}>:-Werror>)
target_link_libraries(gusp_core PUBLIC gusp_dependencies)

# The shared library exports what include/gusp.h declares, and nothing else.
add_library(gusp_library SHARED $<TARGET_OBJECTS:gusp_core>)
add_library(gusp::gusp ALIAS gusp_library)
add_dependencies(gusp_library gusp_core)
set_target_properties(gusp_library PROPERTIES OUTPUT_NAME gusp EXPORT_NAME gusp LINKER_LANGUAGE C
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(gusp_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gusp_library PUBLIC MPI::MPI_C PRIVATE gusp_dependencies)

file(GLOB commands CONFIGURE_DEPENDS src/cli/*.c)
add_executable(gusp ${commands})
add_executable(gusp::program ALIAS gusp)
set_target_properties(gusp PROPERTIES EXPORT_NAME program)
target_link_libraries(gusp PRIVATE gusp_core ${CMAKE_DL_LIBS})

if(GUSP_INSTALL)
  include(scripts/cmake/install.cmake)
endif()
if(top_level)
  include(scripts/cmake/tests.cmake)
endif()
