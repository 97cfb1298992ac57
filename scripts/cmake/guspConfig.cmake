# find_package(gusp) gives the library gusp::gusp and the program gusp::program.
include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS C)
include(${CMAKE_CURRENT_LIST_DIR}/guspTargets.cmake)
