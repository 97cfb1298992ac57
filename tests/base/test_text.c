#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "base/random.h"
#include "base/text.h"
#include <cmocka.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void assert_read_as_strtod_does(const char *text) {
  double value;
  assert_true(gusp_text_number(text, strlen(text), '.', &value));
  if (value != strtod(text, NULL)) fail_msg("%s was read as %.17g", text, value);
}

static void rounds_numbers_correctly(void **state) {
  (void)state;
  static const char *const hard[] = {"9007199254740993",
                                     "9007199254740992.0001",
                                     "1e23",
                                     "4.9e-324",
                                     "1e-400",
                                     "1e400",
                                     "0.000000000000000000000000000001",
                                     "123456789012345678901234567890",
                                     "-.5",
                                     "5."};
  for (int i = 0; i < GUSP_COUNT(hard); i++) assert_read_as_strtod_does(hard[i]);
  for (uint64_t i = 0; i < 100000; i++) {
    char text[64];
    double value = gusp_random_normal(1, 0, 0, i) * pow(10, (double)(i % 41) - 20);
    long double midway = ((long double)value + nextafter(value, 0)) / 2;
    snprintf(text, sizeof text, "%.*Lg", 13 + (int)(i % 8), midway);
    assert_read_as_strtod_does(text);
    gusp_number_text(value, text);
    assert_true(strtod(text, NULL) == value);
  }
}

static void refuses_what_is_not_one_number(void **state) {
  (void)state;
  static const char *const texts[] = {"",    ".",  "-",   "e5",  "1e",  "1e+", "1.2.3",
                                      "1,5", "1 ", "0x1", "inf", "nan", "1d3"};
  for (int i = 0; i < GUSP_COUNT(texts); i++)
    assert_false(gusp_text_number(texts[i], strlen(texts[i]), '.', &(double){0}));
}

static void orders_labels_naturally(void **state) {
  (void)state;
  static const char *const sorted[] = {"",   "02",  "2",    "2a",  "10", "A",       "a",
                                       "a9", "a9b", "a010", "a10", "ab", "\xC3\xA9"};
  for (int i = 0; i < GUSP_COUNT(sorted); i++)
    for (int j = 0; j < GUSP_COUNT(sorted); j++) {
      int order = gusp_text_compare(sorted[i], sorted[j]);
      assert_int_equal((order > 0) - (order < 0), (i > j) - (i < j));
    }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(rounds_numbers_correctly),
                                     cmocka_unit_test(refuses_what_is_not_one_number),
                                     cmocka_unit_test(orders_labels_naturally)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
