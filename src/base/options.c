#include "base/options.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_COMPARED = 64 };

static bool same_letter(char a, char b) {
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, changes and swaps of neighbours. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
  size_t cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1];
  for (size_t i = 0; i <= a_length; i++)
    for (size_t j = 0; j <= b_length; j++) {
      size_t least = i + j;
      if (i && j) {
        least = GUSP_MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
        least = GUSP_MIN(least, cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
      }
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
        least = GUSP_MIN(least, cost[i - 2][j - 2] + 1);
      cost[i][j] = least;
    }
  return cost[a_length][b_length];
}

void gusp_suggestion_offer(gusp_suggestion *suggestion, const char *candidate) {
  size_t typed = strlen(suggestion->typed), length = strlen(candidate);
  if (typed > LONGEST_COMPARED || length > LONGEST_COMPARED) return;
  size_t distance = edit_distance(suggestion->typed, typed, candidate, length);
  bool abbreviated = typed >= 3 && !strncmp(suggestion->typed, candidate, typed);
  if (!abbreviated && distance > GUSP_MAX(typed, length) / 3) return;
  if (suggestion->best && distance >= suggestion->distance) return;
  suggestion->best = candidate;
  suggestion->distance = distance;
}

gusp_status gusp_option_find(gusp_context *context, const gusp_option_group *groups, const char *name,
                             const gusp_option_group **group, const gusp_option **option) {
  gusp_suggestion suggestion = {.typed = name};
  for (*group = groups; (*group)->options; ++*group)
    for (*option = (*group)->options; (*option)->name; ++*option) {
      if (!strcmp((*option)->name, name)) return GUSP_OK;
      gusp_suggestion_offer(&suggestion, (*option)->name);
    }
  if (suggestion.best)
    return GUSP_FAIL(context, GUSP_INPUT, "unknown option --%s; did you mean --%s?", name, suggestion.best);
  return GUSP_FAIL(context, GUSP_INPUT, "unknown option --%.200s; --help lists the options", name);
}

const char *gusp_option_choice(const char *choices, int position, int *length) {
  for (; position > 0; position--) {
    choices = strchr(choices, '|');
    if (!choices) return NULL;
    choices++;
  }
  *length = (int)strcspn(choices, "|");
  return choices;
}

static void store_whole(void *field, size_t size, int64_t value) {
  if (size == sizeof(bool))
    *(bool *)field = value;
  else if (size == sizeof(int32_t))
    memcpy(field, &(int32_t){(int32_t)value}, size);
  else
    memcpy(field, &value, size);
}

static gusp_status store_choice(gusp_context *context, const gusp_option *option, const char *choices,
                                void *field, const char *text) {
  int length = 0;
  const char *word = NULL;
  for (int position = 0; (word = gusp_option_choice(choices, position, &length)); position++)
    if (strlen(text) == (size_t)length && !strncmp(word, text, (size_t)length)) {
      store_whole(field, option->size, position);
      return GUSP_OK;
    }
  return GUSP_FAIL(context, GUSP_INPUT, "--%s cannot be '%.200s'; choose one of %s", option->name, text,
                   choices);
}

static gusp_status store_number(gusp_context *context, const gusp_option *option, void *field,
                                const char *text) {
  bool whole = option->kind == GUSP_OPTION_INTEGER;
  double highest = option->highest;
  if (whole) highest = fmin(highest, option->size == sizeof(int32_t) ? INT32_MAX : 1e15);
  char *end = NULL;
  double value = strtod(text, &end);
  if (*end || !isfinite(value) || value < option->lowest || value > highest ||
      (whole && value != floor(value)))
    return GUSP_FAIL(context, GUSP_INPUT, "--%s cannot be '%.200s'; give a %snumber from %.15g to %.15g",
                     option->name, text, whole ? "whole " : "", option->lowest, highest);
  if (whole)
    store_whole(field, option->size, (int64_t)value);
  else
    *(double *)field = value;
  return GUSP_OK;
}

static gusp_status store_seed(gusp_context *context, const gusp_option *option, uint64_t *field,
                              const char *text) {
  errno = 0;
  uint64_t value = strtoull(text, NULL, 10);
  if (errno || text[strspn(text, "0123456789")])
    return GUSP_FAIL(context, GUSP_INPUT, "--%s cannot be '%.200s'; give a whole number from 0 to 2^64 - 1",
                     option->name, text);
  *field = value;
  return GUSP_OK;
}

static gusp_status store_item(gusp_context *context, const gusp_option *option, const char **items,
                              int *count, const char *text) {
  if ((size_t)*count == option->size / sizeof *items)
    return GUSP_FAIL(context, GUSP_INPUT, "--%s can be given at most %d times", option->name, *count);
  items[(*count)++] = text;
  return GUSP_OK;
}

gusp_status gusp_option_store(gusp_context *context, const gusp_option *option, void *settings,
                              const char *text) {
  void *field = (char *)settings + option->offset;
  if (option->kind == GUSP_OPTION_FLAG)
    return store_choice(context, option, "false|true", field, text ? text : "true");
  if (!text || !*text)
    return GUSP_FAIL(context, GUSP_INPUT, "--%s needs a value: --%s %s", option->name, option->name,
                     option->value);
  switch (option->kind) {
  case GUSP_OPTION_LIST:
    return store_item(context, option, field, (void *)((char *)settings + option->count_offset), text);
  case GUSP_OPTION_INTEGER:
  case GUSP_OPTION_NUMBER:
    return store_number(context, option, field, text);
  case GUSP_OPTION_SEED:
    return store_seed(context, option, field, text);
  case GUSP_OPTION_CHOICE:
    return store_choice(context, option, option->value, field, text);
  default:
    *(const char **)field = text;
    return GUSP_OK;
  }
}

void gusp_option_copy(const gusp_option *option, void *settings, const void *from) {
  memcpy((char *)settings + option->offset, (const char *)from + option->offset, option->size);
  if (option->kind == GUSP_OPTION_LIST)
    memcpy((char *)settings + option->count_offset, (const char *)from + option->count_offset, sizeof(int));
}

static int64_t load_whole(const void *field, size_t size) {
  if (size == sizeof(bool)) return *(const bool *)field;
  int32_t narrow = 0;
  int64_t wide = 0;
  memcpy(size == sizeof narrow ? (void *)&narrow : (void *)&wide, field, size);
  return size == sizeof narrow ? narrow : wide;
}

/* The length keeps a text from passing for several options. */
static gusp_status show_texts(gusp_context *context, gusp_pool *pool, int count, const char *const *items,
                              const char **text) {
  *text = "";
  for (int i = 0; i < count && items[i]; i++)
    GUSP_TEXT(context, pool, *text, "%s%s'%s'[%zu]", *text, i ? " " : "", items[i], strlen(items[i]));
  return GUSP_OK;
}

static gusp_status show_value(gusp_context *context, gusp_pool *pool, const gusp_option *option,
                              const char *settings, const char **text) {
  const void *field = settings + option->offset, *count = settings + option->count_offset;
  int length = 0;
  switch (option->kind) {
  case GUSP_OPTION_TEXT:
    return show_texts(context, pool, 1, field, text);
  case GUSP_OPTION_LIST:
    return show_texts(context, pool, *(const int *)count, field, text);
  case GUSP_OPTION_NUMBER:
    GUSP_TEXT(context, pool, *text, "%.17g", *(const double *)field);
    return GUSP_OK;
  case GUSP_OPTION_CHOICE: {
    const char *word = gusp_option_choice(option->value, (int)load_whole(field, option->size), &length);
    GUSP_TEXT(context, pool, *text, "%.*s", length, word ? word : "");
    return GUSP_OK;
  }
  default:
    GUSP_TEXT(context, pool, *text, "%lld", (long long)load_whole(field, option->size));
    return GUSP_OK;
  }
}

gusp_status gusp_options_that_count(gusp_context *context, gusp_pool *pool, const gusp_option_group *groups,
                                    const void *settings, const void *defaults, const char **text) {
  *text = "";
  for (const gusp_option_group *group = groups; group->options; group++)
    for (const gusp_option *option = group->options; option->name; option++) {
      if (option->bearing != GUSP_COUNTS) continue;
      const char *given = NULL, *usual = NULL;
      GUSP_TRY(show_value(context, pool, option, (const char *)settings + group->offset, &given));
      GUSP_TRY(show_value(context, pool, option, (const char *)defaults + group->offset, &usual));
      if (strcmp(given, usual) != 0)
        GUSP_TEXT(context, pool, *text, "%s --%s %s", *text, option->name, given);
    }
  return GUSP_OK;
}

static int count_texts(const gusp_option *option, const char *settings) {
  int count = option->kind == GUSP_OPTION_TEXT;
  if (option->kind == GUSP_OPTION_LIST) memcpy(&count, settings + option->count_offset, sizeof count);
  return count;
}

gusp_status gusp_options_visit(const gusp_option_group *groups, const void *settings, const char *placeholder,
                               gusp_status (*visit)(void *user, const char *text), void *user) {
  for (const gusp_option_group *group = groups; group->options; group++) {
    const char *own = (const char *)settings + group->offset;
    for (const gusp_option *option = group->options; option->name; option++) {
      if (!option->value || strcmp(option->value, placeholder) != 0) continue;
      const char *const *texts = (const void *)(own + option->offset);
      for (int i = 0; i < count_texts(option, own) && texts[i]; i++) GUSP_TRY(visit(user, texts[i]));
    }
  }
  return GUSP_OK;
}
