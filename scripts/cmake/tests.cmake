# Each tests/**/test_*.c is one cmocka program, built by the target unit_tests and run by ctest. It runs
# directly, and also under the launcher if a comment in it lists rank counts, as in "Ranks: 2 3".
# "Strips: 3" adds a run that must share the rows by units.

enable_testing()
add_custom_target(unit_tests)
file(GLOB_RECURSE unit_tests CONFIGURE_DEPENDS tests/test_*.c)
foreach(source IN LISTS unit_tests)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_include_directories(${name} PRIVATE tests)
  target_link_libraries(${name} PRIVATE gusp_core cmocka)
  add_dependencies(unit_tests ${name})
  add_test(NAME ${name} COMMAND ${name})

  file(STRINGS ${source} line REGEX "Ranks:( [0-9]+)+" LIMIT_COUNT 1)
  string(REGEX MATCH "Ranks:( [0-9]+)+" line "${line}")
  string(REGEX MATCHALL "[0-9]+" counts "${line}")
  foreach(ranks IN LISTS counts)
    add_test(NAME ${name}_on_${ranks} COMMAND ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:${name}>)
  endforeach()

  file(STRINGS ${source} line REGEX "Strips: [0-9]+" LIMIT_COUNT 1)
  if(line MATCHES "Strips: ([0-9]+)")
    add_test(NAME ${name}_in_strips COMMAND ${MPIEXEC_EXECUTABLE} -n ${CMAKE_MATCH_1} $<TARGET_FILE:${name}>)
    set_tests_properties(${name}_in_strips PROPERTIES ENVIRONMENT GUSP_PARTITION=units)
  endif()
endforeach()

# The Monte Carlo designs that scripts/montecarlo/studies runs; built with the tests so that it stays sound.
add_executable(studies EXCLUDE_FROM_ALL tests/slow/studies.c)
target_link_libraries(studies PRIVATE gusp_core)
add_dependencies(unit_tests studies)

# The pass meter of scripts/bench/targets, built with the tests for the same reason.
add_executable(gusp_pass EXCLUDE_FROM_ALL scripts/bench/pass.c)
target_link_libraries(gusp_pass PRIVATE gusp_core)
add_dependencies(unit_tests gusp_pass)

# The program with a clock on each step, for scripts/bench/scaling.
add_executable(gusp_steps EXCLUDE_FROM_ALL scripts/bench/steps.c $<TARGET_OBJECTS:gusp>)
target_link_libraries(gusp_steps PRIVATE gusp_core ${CMAKE_DL_LIBS})
foreach(step job_run fit_run dataset_open design_create order_units stage_create colour_units)
  target_link_options(gusp_steps PRIVATE LINKER:--wrap=gusp_${step})
endforeach()
add_dependencies(gusp_steps gusp)
add_dependencies(unit_tests gusp_steps)

# Other scripts build these; the target only tells clang-tidy how to read them.
file(GLOB linted CONFIGURE_DEPENDS tests/fuzz/*.c tests/cluster/faults.c tests/api/fit_twice.c
     tests/api/query.c tests/promises/*.c docs/example/*.c scripts/packaging/*.c)
add_library(linted_only OBJECT EXCLUDE_FROM_ALL ${linted})
target_include_directories(linted_only PRIVATE tests)
target_link_libraries(linted_only PRIVATE gusp_core)
