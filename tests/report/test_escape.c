/* Users' text in each format, and numbers that read back exactly. */
#include "report/escape.h"

#include "base/random.h"
#include "report/json.h"
#include "report/memory_stream.h"
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define BAD "\xEF\xBF\xBD"

static void text_stays_text(void **state) {
  (void)state;
  static const struct {
    void (*put)(FILE *, const char *);
    const char *text, *expected;
  } cases[] = {
      {gusp_put_plain, "a\033[2J\nb\xC2\x9B", "a [2J b "},
      {gusp_put_html, "<b a='\"'>&", "&#60;b a=&#39;&#34;&#39;&#62;&#38;"},
      {gusp_put_markdown, "a|b*[c](d)", "a\\|b\\*\\[c\\](d)"},
      {gusp_put_latex, "\\x{5%}_[é日", "\\textbackslash{}x\\{5\\%\\}\\_{[}é{[U+65E5]}"},
      {gusp_put_json, "\"\\\n\x7Fé😀", "\"\\\"\\\\\\u000a\\u007fé😀\""},
      {gusp_put_latex, "σ² λ₁₂ρ", "$\\sigma^2$ $\\lambda_1{}_2\\rho$"},
      {gusp_put_json, "caf\xE9", "\"caf" BAD "\""},
      {gusp_put_json, "\xC0\x80|\xED\xA0\x80|\xF4\x90\x80\x80|\xE2\x82",
       "\"" BAD BAD "|" BAD BAD BAD "|" BAD BAD BAD BAD "|" BAD BAD "\""},
      {gusp_put_csv, "a,\"b\"\n", "\"a,\"\"b\"\"\n\""},
      {gusp_put_csv, "=1+1", "'=1+1"},
      {gusp_put_csv, "-2+A1", "'-2+A1"},
      {gusp_put_csv, "-1.5e3", "-1.5e3"},
      {gusp_put_shell, "--out=a.json", "--out=a.json"},
      {gusp_put_shell, "it's $x", "'it'\\''s $x'"},
      {gusp_put_shell, "", "''"},
  };
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    GUSP_SCOPE(pool);
    gusp_context context = {.size = 1};
    gusp_memory_stream *buffer = NULL;
    assert_int_equal(gusp_memory_stream_open(&context, &pool, &buffer), GUSP_OK);
    cases[i].put(buffer->stream, cases[i].text);
    assert_int_equal(gusp_memory_stream_finish(buffer), GUSP_OK);
    assert_string_equal(buffer->text, cases[i].expected);
  }
  assert_int_equal(gusp_text_width("aé日e\xCC\x81"), 5);
}

static void numbers_read_back_exactly(void **state) {
  (void)state;
  GUSP_SCOPE(pool);
  gusp_context context = {.size = 1};
  gusp_json_builder root;
  gusp_memory_stream *memory = NULL;
  assert_int_equal(gusp_json_create(&context, &pool, &root), GUSP_OK);
  assert_int_equal(gusp_memory_stream_open(&context, &pool, &memory), GUSP_OK);
  gusp_json_builder list = gusp_json_add_array(root, "list");
  for (uint64_t item = 0; item < 20000; item++) {
    double value = gusp_random_normal(1, 0, 0, item);
    if (item % 2) memcpy(&value, gusp_random_bits(1, 0, 0, item).word, sizeof value);
    if (isfinite(value)) gusp_json_add_number(list, NULL, value);
  }
  gusp_json_write(memory->stream, root.node);
  assert_int_equal(gusp_memory_stream_finish(memory), GUSP_OK);
  cJSON *copy = cJSON_Parse(memory->text);
  const cJSON *read = gusp_json_first(copy, "list");
  GUSP_JSON_EACH(written, list.node, "") {
    assert_true(read && read->valuedouble == written->valuedouble);
    read = read ? read->next : NULL;
  }
  cJSON_Delete(copy);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(text_stays_text),
                                     cmocka_unit_test(numbers_read_back_exactly)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
