/* An option is in a checkpoint's fingerprint unless its row says otherwise. */
#include "base/options.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

typedef struct {
  bool flag;
  const char *text, *items[4], *out;
  int item_count, whole, choice;
  uint64_t seed;
  double number;
} settings;

static const gusp_option options[] = {
    GUSP_FLAG_OPTION(settings, flag, "flag", ""),
    GUSP_TEXT_OPTION(settings, text, "text", "T", ""),
    GUSP_LIST_OPTION(settings, items, item_count, "item", "T", ""),
    GUSP_INTEGER_OPTION(settings, whole, "whole", "N", -9, 9, ""),
    GUSP_SEED_OPTION(settings, seed, "seed", "K", ""),
    GUSP_NUMBER_OPTION(settings, number, "number", "X", 0, 1, ""),
    GUSP_CHOICE_OPTION(settings, choice, "choice", "a|b", ""),
    GUSP_TEXT_OPTION(settings, out, "out", "FILE", "", GUSP_CHANGES_NO_STEP),
    {0},
};

static void assert_counted(settings given, const char *expected) {
  static const gusp_option_group groups[] = {{"", options, 0}, {0}};
  GUSP_SCOPE(pool);
  gusp_context context = {0};
  const char *text = NULL;
  assert_int_equal(gusp_options_that_count(&context, &pool, groups, &given, &(settings){0}, &text), GUSP_OK);
  assert_string_equal(text, expected);
}

static void every_kind_counts(void **state) {
  (void)state;
  assert_counted((settings){.flag = true, .whole = -3, .choice = 1}, " --flag 1 --whole -3 --choice b");
  assert_counted((settings){.seed = 1ULL << 40, .number = 0.25}, " --seed 1099511627776 --number 0.25");
  assert_counted((settings){.text = "firm", .items = {"a", "bc"}, .item_count = 2},
                 " --text 'firm'[4] --item 'a'[1] 'bc'[2]");
}

/* So a checkpoint outlives the arrival of a new option. */
static void defaults_and_exempt_options_leave_no_trace(void **state) {
  (void)state;
  assert_counted((settings){.out = "result.json"}, "");
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_kind_counts),
                                     cmocka_unit_test(defaults_and_exempt_options_leave_no_trace)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
