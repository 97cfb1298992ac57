/* The expression language on the variables a, b and c. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "model/parser.h"

#include <cmocka.h>
#include <math.h>
#include <string.h>

static gusp_status read_letter(gusp_parser *parser, const gusp_expression **node) {
  static const char *const names[] = {"a", "b", "c"};
  if (gusp_parser_knows_next(parser) || *parser->next < 'a' || *parser->next > 'c') return GUSP_OK;
  int index = *parser->next++ - 'a';
  return gusp_parser_node(
      parser, (gusp_expression){.kind = GUSP_NODE_VARIABLE, .before = names[index], .index = index}, node);
}

static const gusp_expression *parse(gusp_context *context, gusp_pool *pool, const char *text) {
  gusp_parser parser = {context, pool, "it", text, text, read_letter, .conditions = true};
  const gusp_expression *node = NULL;
  return gusp_parse_expression(&parser, &node) || gusp_parser_peek(&parser) ? NULL : node;
}

static void follows_the_rules_of_r(void **state) {
  (void)state;
  static const double variables[] = {2, 3, NAN};
  static const struct {
    const char *text, *printed;
    double value;
  } cases[] = {{"1 + a * b - 4 / a / 2", "1+a*b-4/a/2", 6},
               {"-a ^ 2", "-a^2", -4},
               {"a ^ b ^ 2", "a^b^2", 512},
               {"a ^ -1 * 4", "a^-1*4", 2},
               {"( a - b ) * - .5e1", "(a-b)*-.5e1", 5},
               {"abs ( a - b ) + sq(I(b))", "abs(a-b)+sq(I(b))", 10},
               {"! a > b & b >= 3 | 0", "!a>b&b>=3|0", 1},
               {"c > 1 & a == 3", "c>1&a==3", 0},
               {"c > 1 | a != 3", "c>1|a!=3", 1},
               {"c > 1 & a <= 3", "c>1&a<=3", NAN},
               {"c ^ 0", "c^0", NAN},
               {"is.na(c) - is.na(a)", "is.na(c)-is.na(a)", 1}};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    GUSP_SCOPE(pool);
    gusp_context context = {0};
    const gusp_expression *node = parse(&context, &pool, cases[i].text);
    const char *printed = NULL;
    assert_non_null(node);
    assert_int_equal(gusp_expression_print(&context, &pool, node, NULL, &printed), GUSP_OK);
    assert_string_equal(printed, cases[i].printed);
    assert_true(gusp_expression_equal(node, parse(&context, &pool, printed)));
    double value = gusp_expression_value(node, variables);
    assert_true(isnan(cases[i].value) ? isnan(value) : value == cases[i].value);
  }
}

static void has_the_numerical_gradient(void **state) {
  (void)state;
  static const char *const cases[] = {"a * b / (1 - c)", "log(a) ^ b - sqrt(b) * exp(-c)",
                                      "asinh(c * a) + abs(c) + sq(a - b)", "c ^ 2 + (a > 1) * b"};
  for (int i = 0; i < GUSP_COUNT(cases); i++) {
    GUSP_SCOPE(pool);
    gusp_context context = {0};
    const gusp_expression *node = parse(&context, &pool, cases[i]);
    double variables[] = {2, 3, -0.4}, gradient[3] = {0};
    gusp_expression_add_gradient(node, variables, 1, gradient);
    for (int v = 0; v < 3; v++) {
      variables[v] += 1e-6;
      double above = gusp_expression_value(node, variables);
      variables[v] -= 2e-6;
      assert_true(fabs((above - gusp_expression_value(node, variables)) / 2e-6 - gradient[v]) < 1e-8);
      variables[v] += 1e-6;
    }
  }
}

static void assert_refused(const char *text, const char *message) {
  GUSP_SCOPE(pool);
  gusp_context context = {0};
  assert_null(parse(&context, &pool, text));
  if (!strstr(context.message, message)) fail_msg("%s", context.message);
}

static void refuses_with_the_place(void **state) {
  (void)state;
  assert_refused("a < b < c", "(a < b [here]< c): comparisons cannot be chained");
  assert_refused("log(a = 1)", "compare with ==");
  assert_refused("a + ", "expected a name or a number");
  assert_refused("1e999", "too large");
  assert_refused("a == 'x", "never closed");
  static char text[4096];
  memset(text, '(', 100);
  assert_refused(text, "more than 32");
  for (int i = 0; i < 2001; i++) text[i] = i % 2 ? '+' : 'a';
  assert_refused(text, "more than 1024");
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(follows_the_rules_of_r),
                                     cmocka_unit_test(has_the_numerical_gradient),
                                     cmocka_unit_test(refuses_with_the_place)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
