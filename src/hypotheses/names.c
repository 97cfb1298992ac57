#include "hypotheses/names.h"

#include "base/text.h"
#include <string.h>

static const char operators[] = "+-*/^=,)";

static const char *skip_padding(const char *text) {
  return text + strspn(text, " \t\r\n`");
}

const char *gusp_name_match(const char *text, const char *name) {
  if (!*skip_padding(name)) return NULL;
  for (name = skip_padding(name); *name; name = skip_padding(name + 1), text++) {
    text = skip_padding(text);
    if (*text != *name) return NULL;
  }
  text = skip_padding(text);
  return !*text || strchr(operators, *text) ? text : NULL;
}

int gusp_name_length(const char *text) {
  int length = 0;
  for (int depth = 0; text[length] && (depth || !strchr(operators, text[length])); length++)
    depth += (text[length] == '(') - (text[length] == ')');
  while (length && strchr(" \t\r\n", text[length - 1])) length--;
  return length;
}

/* Passes a number, which ends before two dots. */
static bool pass_number(const char **text, double *number) {
  const char *start = skip_padding(*text), *end = start + (*start == '-');
  while (gusp_is_digit(*end) || (*end == '.' && gusp_is_digit(end[1]))) end++;
  *text = end;
  return end > start && gusp_text_number(start, (size_t)(end - start), '.', number);
}

static bool pass_symbols(const char **text, const char *symbols) {
  *text = skip_padding(*text);
  if (strncmp(*text, symbols, strlen(symbols)) != 0) return false;
  *text += strlen(symbols);
  return true;
}

/* Passes one character or range of the pattern, and what it matches. A range does not match the tail of a
 * number whose head a star took. */
static bool pass_item(const char **pattern, const char **name, bool inside_number) {
  const char *range = *pattern;
  double least = 0, most = 0, number = 0;
  if (pass_symbols(&range, "{") && pass_number(&range, &least) && pass_symbols(&range, "..") &&
      pass_number(&range, &most) && pass_symbols(&range, "}")) {
    *pattern = range;
    return !inside_number && pass_number(name, &number) && least <= number && number <= most;
  }
  return *(*pattern)++ == *(*name)++;
}

/* On a mismatch the last star takes one more character. */
bool gusp_pattern_matches(const char *pattern, const char *name) {
  const char *start = name, *after_star = NULL, *star_end = NULL;
  for (;;) {
    pattern = skip_padding(pattern);
    name = skip_padding(name);
    if (*pattern == '*') {
      after_star = ++pattern;
      star_end = name;
      continue;
    }
    if (!*pattern && !*name) return true;
    bool inside_number = name == star_end && name > start && strchr("-.0123456789", name[-1]);
    if (*pattern && *name && pass_item(&pattern, &name, inside_number)) continue;
    if (!after_star || !*star_end) return false;
    pattern = after_star;
    name = ++star_end;
  }
}
