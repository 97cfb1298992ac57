/* gusp help, and --help. */
#include "cli/help.h"

#include "cli/arguments.h"
#include "report/document.h"
#include <stdio.h>
#include <string.h>

enum { WIDTH = 80, OPTION_COLUMN = 26, COMMAND_COLUMN = 14 };

/* Prints one line of `text` from `column` on, wrapped. */
static void print_wrapped(const char *text, int column, int indent) {
  if (indent && column > indent - 2) column = printf("\n") - 1;
  column += printf("%*s", indent - column, "");
  while (*text && *text != '\n') {
    int length = (int)strcspn(text, " \n");
    if (column > indent && column + 1 + length > WIDTH) column = printf("\n%*s", indent, "") - 1;
    column += printf("%s%.*s", column > indent ? " " : "", length, text);
    text += length;
    text += strspn(text, " ");
  }
  putchar('\n');
}

static void print_details(const char *text) {
  putchar('\n');
  while (*text) {
    int length = (int)strcspn(text, "\n");
    if (*text == ' ')
      printf("%.*s\n", length, text);
    else
      print_wrapped(text, 0, 0);
    text += length + (text[length] == '\n');
  }
}

static void print_group(const gusp_option_group *group) {
  printf("\n%s:\n", group->title);
  for (const gusp_option *option = group->options; option->name; option++) {
    int column = printf("  --%s", option->name);
    if (option->value) column += printf(" %s", option->value);
    print_wrapped(option->help, column, OPTION_COLUMN);
  }
}

static void print_commands(void) {
  puts("gusp estimates unbalanced spatial panel models with fixed effects.\n\n"
       "Usage: [mpirun -n RANKS] gusp COMMAND [arguments] [options]\n\nCommands:");
  for (const gusp_command *const *command = gusp_commands; *command; command++)
    print_wrapped((*command)->summary, printf("  %s", (*command)->name), COMMAND_COLUMN);
  puts("\nExample:\n  gusp fit states.csv 'log(gsp) ~ log(pcap) + unemp' \\\n"
       "      --unit state --time year --lag w.gal --error w.gal\n\n"
       "gusp COMMAND --help lists a command's options; gusp --version shows the version.");
  char mpi[MPI_MAX_LIBRARY_VERSION_STRING];
  printf("Built with %s.\n", gusp_mpi_name(mpi));
}

void gusp_cli_print_help(const gusp_command *command) {
  if (!command) {
    print_commands();
    return;
  }
  printf("gusp %s: %s\n\nUsage: gusp %s %s\n", command->name, command->summary, command->name,
         command->usage);
  if (command->details) print_details(command->details);
  for (const gusp_option_group *group = command->groups; group->options; group++) print_group(group);
}

typedef struct {
  enum { FORMAT_TEXT, FORMAT_MAN, FORMAT_BASH } format;
} settings;

static gusp_status run(gusp_call *call) {
  const gusp_command *command = NULL;
  if (call->argument_count) GUSP_TRY(gusp_cli_find_command(call->context, call->arguments[0], &command));
  const settings *given = call->settings;
  if (given->format == FORMAT_TEXT) gusp_cli_print_help(command);
  if (given->format == FORMAT_MAN) gusp_cli_print_manual();
  if (given->format == FORMAT_BASH) gusp_cli_print_completion();
  return GUSP_OK;
}

static const gusp_option options[] = {
    GUSP_CHOICE_OPTION(settings, format, "format", "text|man|bash",
                       "man prints the manual page of all commands, and bash the completion script"),
    {0},
};

static const gusp_option_group groups[] = {{"Options", options, 0}, {0}};

const gusp_command gusp_help_command = {
    .name = "help",
    .usage = "[COMMAND]",
    .summary = "show the commands, or the options of one",
    .most_arguments = 1,
    .groups = groups,
    .settings_size = sizeof(settings),
    .needs = GUSP_NEEDS_NOTHING,
    .run = run,
};
