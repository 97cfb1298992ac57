/* Options described by tables, so that the parser, the help, the manual page, the shell completion and the
 * library's options by name cannot disagree. All calls are local. */
#ifndef GUSP_BASE_OPTIONS_H
#define GUSP_BASE_OPTIONS_H

#include "base/pool.h"

typedef enum {
  GUSP_OPTION_FLAG,    /* bool; takes no value */
  GUSP_OPTION_TEXT,    /* const char *, borrowed */
  GUSP_OPTION_LIST,    /* repeatable: an array of const char *, and an int that counts them */
  GUSP_OPTION_INTEGER, /* int32_t or int64_t, from `lowest` to `highest`; 1e6 is accepted */
  GUSP_OPTION_SEED,    /* uint64_t */
  GUSP_OPTION_NUMBER,  /* double, from `lowest` to `highest` */
  GUSP_OPTION_CHOICE   /* enum, int or bool: the position of the word in `value`, which is "a|b|c" */
} gusp_option_kind;

/* Whether a fit with another value of an option may use the steps in a checkpoint. */
typedef enum {
  GUSP_COUNTS,         /* no: the value is in the fingerprint. If it names data, add their sums there too */
  GUSP_SEEN_IN_MODEL,  /* all that it changes shows in the fingerprint's account of the model and the data */
  GUSP_SEEN_IN_KEYS,   /* it chooses steps, and each is filed under all that it changes */
  GUSP_CHANGES_NO_STEP /* it acts outside the journalled steps */
} gusp_option_bearing;

typedef struct {
  const char *name;  /* without the dashes */
  const char *value; /* stands for the value in the help; FILE, DIR and W are completed as paths */
  gusp_option_kind kind;
  size_t offset, size; /* of the field in the settings */
  size_t count_offset;
  double lowest, highest;
  const char *help; /* lower case, no full stop; it is wrapped when shown */
  gusp_option_bearing bearing;
} gusp_option;

/* The entries of a table over `settings`, a struct type; the table ends with {0}. The last arguments are the
 * help and, if it is not GUSP_COUNTS, the bearing. */
#define GUSP_OPTION(kind, settings, field, name, value, count_offset, lowest, highest, ...)                  \
  {                                                                                                          \
    name, value, kind, offsetof(settings, field), sizeof(__typeof__(((settings *)0)->field)), count_offset,  \
        lowest, highest, .help = __VA_ARGS__                                                                 \
  }
#define GUSP_FLAG_OPTION(settings, field, name, ...)                                                         \
  GUSP_OPTION(GUSP_OPTION_FLAG, settings, field, name, NULL, 0, 0, 0, __VA_ARGS__)
#define GUSP_TEXT_OPTION(settings, field, name, value, ...)                                                  \
  GUSP_OPTION(GUSP_OPTION_TEXT, settings, field, name, value, 0, 0, 0, __VA_ARGS__)
#define GUSP_LIST_OPTION(settings, field, count, name, value, ...)                                           \
  GUSP_OPTION(GUSP_OPTION_LIST, settings, field, name, value, offsetof(settings, count), 0, 0, __VA_ARGS__)
#define GUSP_INTEGER_OPTION(settings, field, name, value, lowest, highest, ...)                              \
  GUSP_OPTION(GUSP_OPTION_INTEGER, settings, field, name, value, 0, lowest, highest, __VA_ARGS__)
#define GUSP_SEED_OPTION(settings, field, name, value, ...)                                                  \
  GUSP_OPTION(GUSP_OPTION_SEED, settings, field, name, value, 0, 0, 0, __VA_ARGS__)
#define GUSP_NUMBER_OPTION(settings, field, name, value, lowest, highest, ...)                               \
  GUSP_OPTION(GUSP_OPTION_NUMBER, settings, field, name, value, 0, lowest, highest, __VA_ARGS__)
#define GUSP_CHOICE_OPTION(settings, field, name, choices, ...)                                              \
  GUSP_OPTION(GUSP_OPTION_CHOICE, settings, field, name, choices, 0, 0, 0, __VA_ARGS__)

/* A table, and where its struct lies inside larger settings. A list of groups ends with {0}. */
typedef struct {
  const char *title;
  const gusp_option *options;
  size_t offset;
} gusp_option_group;

/* The option called `name`, and its group. Fails with the nearest name as a suggestion. */
gusp_status gusp_option_find(gusp_context *context, const gusp_option_group *groups, const char *name,
                             const gusp_option_group **group, const gusp_option **option);

/* Checks `text` and stores it in `settings`, the option's own struct. A flag takes NULL, "true" or "false".
 */
gusp_status gusp_option_store(gusp_context *context, const gusp_option *option, void *settings,
                              const char *text);

/* Gives the option in `settings` the value that it has in `from`. */
void gusp_option_copy(const gusp_option *option, void *settings, const void *from);

/* " --name value" for each option that GUSP_COUNTS and differs from `defaults`; owned by `pool`. */
gusp_status gusp_options_that_count(gusp_context *context, gusp_pool *pool, const gusp_option_group *groups,
                                    const void *settings, const void *defaults, const char **text);

/* Calls `visit` with each text that is set for an option whose `value` is `placeholder`, until one fails. */
gusp_status gusp_options_visit(const gusp_option_group *groups, const void *settings, const char *placeholder,
                               gusp_status (*visit)(void *user, const char *text), void *user);

/* Word number `position` of "a|b|c", which is not terminated; NULL past the last. */
const char *gusp_option_choice(const char *choices, int position, int *length);

/* Keeps the candidate nearest to what was typed, if it could be a slip. Start from {.typed = ...}. */
typedef struct {
  const char *typed, *best;
  size_t distance;
} gusp_suggestion;

void gusp_suggestion_offer(gusp_suggestion *suggestion, const char *candidate);

#endif
