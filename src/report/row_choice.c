#include "report/row_choice.h"

#include <string.h>

static const char *const option_names[] = {"keep", "drop", "order", "label"};

/* Up to the first comma outside parentheses, brackets and backticks. */
static size_t item_length(const char *list) {
  size_t length = 0;
  int depth = 0;
  for (bool quoted = false; list[length] && (quoted || depth > 0 || list[length] != ','); length++) {
    quoted ^= list[length] == '`';
    if (!quoted) depth += (strchr("([", list[length]) != NULL) - (strchr(")]", list[length]) != NULL);
  }
  return length;
}

gusp_status gusp_row_choice_add(gusp_context *context, gusp_pool *pool, gusp_row_choice *choice,
                                gusp_row_request request, int count, const char *const *texts) {
  size_t most = 0;
  for (int i = 0; i < count; i++) most += strlen(texts[i]);
  GUSP_NEW(context, pool, choice->patterns[request], most);
  for (int i = 0; i < count; i++) {
    if (request == GUSP_ROWS_LABEL && !strchr(texts[i], '='))
      return GUSP_FAIL(context, GUSP_INPUT,
                       "--label cannot be '%.200s'; write NAME=TEXT, as in 'log(gsp)=Output'", texts[i]);
    for (const char *next = texts[i]; *(next += strspn(next, ", "));) {
      size_t length = request == GUSP_ROWS_LABEL ? strlen(next) : item_length(next);
      gusp_row_pattern *pattern = &choice->patterns[request][choice->counts[request]++];
      GUSP_TEXT(context, pool, pattern->text, "%.*s", (int)length, next);
      next += length;
    }
  }
  return GUSP_OK;
}

static const char *skip_spaces(const char *text) {
  return text + strspn(text, " ");
}

/* Spaces do not count, since the names of terms have lost theirs. */
static bool matches(const char *pattern, const char *name) {
  const char *after_star = NULL, *retry = NULL;
  for (;;) {
    pattern = skip_spaces(pattern), name = skip_spaces(name);
    if (*pattern == '*')
      after_star = ++pattern, retry = name;
    else if (!*name)
      return !*pattern;
    else if (*pattern == *name)
      pattern++, name++;
    else if (after_star)
      pattern = after_star, name = ++retry;
    else
      return false;
  }
}

int gusp_row_choice_find(gusp_row_choice *choice, gusp_row_request request, int count,
                         const char *const *names) {
  int first = choice->counts[request];
  for (int p = first - 1; p >= 0; p--)
    for (int n = 0; n < count; n++) {
      if (!matches(choice->patterns[request][p].text, names[n])) continue;
      choice->patterns[request][p].used = true;
      first = p;
    }
  return first;
}

/* The TEXT of NAME=TEXT, if NAME is `name`. Both may hold = themselves. */
static const char *text_for(const char *label, const char *name) {
  for (; *(name = skip_spaces(name)); label++, name++)
    if (*(label = skip_spaces(label)) != *name) return NULL;
  label = skip_spaces(label);
  return *label == '=' ? skip_spaces(label + 1) : NULL;
}

const char *gusp_row_choice_label(gusp_row_choice *choice, const char *name) {
  const char *last = NULL;
  for (int p = 0; *name && p < choice->counts[GUSP_ROWS_LABEL]; p++) {
    gusp_row_pattern *label = &choice->patterns[GUSP_ROWS_LABEL][p];
    const char *text = text_for(label->text, name);
    if (text) label->used = true, last = text;
  }
  return last;
}

gusp_status gusp_row_choice_check(gusp_context *context, const gusp_row_choice *choice) {
  for (int request = 0; request < GUSP_ROW_REQUESTS; request++)
    for (int p = 0; p < choice->counts[request]; p++)
      if (!choice->patterns[request][p].used)
        return GUSP_FAIL(
            context, GUSP_INPUT,
            "--%s '%.200s' matches no row%s; write names as gusp table shows them without this option",
            option_names[request], choice->patterns[request][p].text,
            request == GUSP_ROWS_KEEP || request == GUSP_ROWS_ORDER ? " of estimates" : "");
  return GUSP_OK;
}
