/* A vector that PETSc's indices cannot hold is refused, with the build that can. */
#include "base/petsc.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static void lengths_are_held_or_refused(void **state) {
  (void)state;
  gusp_context context = {.size = 1};
  bool wide = sizeof(PetscInt) > sizeof(int32_t);
  assert_int_equal(gusp_petsc_check_length(&context, INT32_MAX), GUSP_OK);
  assert_int_equal(gusp_petsc_check_length(&context, (gusp_global)INT32_MAX + 1),
                   wide ? GUSP_OK : GUSP_INPUT);
  assert_true(wide || strstr(context.message, "libpetsc64-real-dev"));
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(lengths_are_held_or_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
