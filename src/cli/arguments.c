#include "cli/arguments.h"

#include <ctype.h>
#include <string.h>

typedef struct {
  const gusp_command *command;
  gusp_call *call;
  int next, end;
  const gusp_option **seen; /* per position in the command line */
} parser;

gusp_status gusp_cli_find_command(gusp_context *context, const char *name, const gusp_command **command) {
  gusp_suggestion suggestion = {.typed = name};
  for (const gusp_command *const *entry = gusp_commands; *entry; entry++) {
    *command = *entry;
    if (!strcmp((*entry)->name, name)) return GUSP_OK;
    gusp_suggestion_offer(&suggestion, (*entry)->name);
  }
  if (suggestion.best)
    return GUSP_FAIL(context, GUSP_INPUT, "unknown command '%s'; did you mean '%s'?", name, suggestion.best);
  return GUSP_FAIL(context, GUSP_INPUT, "unknown command '%.200s'; gusp --help lists the commands", name);
}

int gusp_cli_own_arguments(const gusp_call *call) {
  int end = 1;
  while (end < call->argc && strcmp(call->argv[end], "--") != 0) end++;
  return end;
}

static bool is_long_option(const char *word) {
  return word[0] == '-' && word[1] == '-';
}

static gusp_status refuse_repeat(parser *state, const gusp_option *option) {
  for (int i = 0; i < state->next && option->kind != GUSP_OPTION_LIST; i++)
    if (state->seen[i] == option)
      return GUSP_FAIL(state->call->context, GUSP_INPUT, "--%s is given twice; keep one", option->name);
  state->seen[state->next - 1] = option;
  return GUSP_OK;
}

static gusp_status parse_option(parser *state, const char *word) {
  gusp_call *call = state->call;
  const char *name = NULL, *value = strchr(word, '=');
  GUSP_TEXT(call->context, &call->pool, name, "%.*s", (int)strcspn(word, "="), word);
  const gusp_option_group *group = NULL;
  const gusp_option *option = NULL;
  GUSP_TRY(gusp_option_find(call->context, state->command->groups, name, &group, &option));
  GUSP_TRY(refuse_repeat(state, option));
  if (value)
    value++;
  else if (option->kind != GUSP_OPTION_FLAG && state->next < state->end &&
           !is_long_option(call->argv[state->next]))
    value = call->argv[state->next++];
  return gusp_option_store(call->context, option, (char *)call->settings + group->offset, value);
}

static gusp_status parse_argument(parser *state, const char *word) {
  gusp_call *call = state->call;
  const gusp_command *command = state->command;
  if (word[0] == '-' && isalpha((unsigned char)word[1]))
    return GUSP_FAIL(call->context, GUSP_INPUT, "unknown option %.200s; options start with two dashes%s",
                     word, command->needs == GUSP_NEEDS_PETSC ? ", and those for PETSc go after --" : "");
  if (call->argument_count == command->most_arguments)
    return GUSP_FAIL(call->context, GUSP_INPUT,
                     "unexpected argument '%.200s'; put quotes around anything with spaces: gusp %s %s", word,
                     command->name, command->usage);
  call->arguments[call->argument_count++] = word;
  return GUSP_OK;
}

gusp_status gusp_cli_parse(const gusp_command *command, gusp_call *call) {
  gusp_context *context = call->context;
  parser state = {.command = command, .call = call, .next = 2, .end = gusp_cli_own_arguments(call)};
  GUSP_NEW(context, &call->pool, state.seen, call->argc);
  GUSP_NEW(context, &call->pool, call->arguments, call->argc);
  call->settings = gusp_pool_allocate(context, &call->pool, 1, command->settings_size);
  if (!call->settings) return GUSP_MACHINE;
  if (command->set_defaults) command->set_defaults(call->settings);
  while (state.next < state.end) {
    const char *word = call->argv[state.next++];
    GUSP_TRY(is_long_option(word) ? parse_option(&state, word + 2) : parse_argument(&state, word));
  }
  if (call->argument_count < command->least_arguments)
    return GUSP_FAIL(context, GUSP_INPUT, "an argument is missing: gusp %s %s", command->name,
                     command->usage);
  if (state.end + 1 < call->argc && command->needs != GUSP_NEEDS_PETSC)
    return GUSP_FAIL(context, GUSP_INPUT, "gusp %s does not use PETSc; remove what follows --",
                     command->name);
  return GUSP_OK;
}
