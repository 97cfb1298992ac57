/* The manual page and the bash completion, written from the option tables. The build installs both. */
#include "cli/help.h"

#include <stdio.h>
#include <string.h>

/* Prints up to the end of the line; returns what follows it. */
static const char *put_roff(const char *text) {
  static const char symbols[] = "\\-'`^~";
  static const char *const glyphs[] = {"\\e", "\\-", "\\(aq", "\\(ga", "\\(ha", "\\(ti"};
  fputs("\\&", stdout);
  for (; *text && *text != '\n'; text++) {
    const char *symbol = strchr(symbols, *text);
    fputs(symbol ? glyphs[symbol - symbols] : (char[]){*text, '\0'}, stdout);
  }
  putchar('\n');
  return text + (*text == '\n');
}

static void put_details(const char *text) {
  for (bool verbatim = false; *text || verbatim;) {
    if (verbatim != (*text == ' ')) puts(verbatim ? ".fi" : ".nf");
    verbatim = *text == ' ';
    if (*text == '\n') puts(".PP");
    if (*text) text = *text == '\n' ? text + 1 : put_roff(text);
  }
}

static void put_options(const gusp_option *option) {
  for (; option->name; option++) {
    char head[256];
    snprintf(head, sizeof head, "--%s %s", option->name, option->value ? option->value : "");
    fputs(".TP\n.B ", stdout);
    put_roff(head);
    put_roff(option->help);
  }
}

static void put_command(const gusp_command *command) {
  printf(".SH \"GUSP %s\"\n.B gusp %s\n", command->name, command->name);
  put_roff(command->usage);
  puts(".PP");
  put_roff(command->summary);
  if (command->details) puts(".PP");
  if (command->details) put_details(command->details);
  for (const gusp_option_group *group = command->groups; group->options; group++) {
    printf(".SS \"%s\"\n", group->title);
    put_options(group->options);
  }
}

void gusp_cli_print_manual(void) {
  puts(".TH GUSP 1 \"\" \"gusp " GUSP_VERSION "\"\n.nh\n.ad l\n"
       ".SH NAME\ngusp \\- estimate unbalanced spatial panel models with fixed effects\n"
       ".SH SYNOPSIS\n[mpirun \\-n RANKS]\n.B gusp\nCOMMAND [arguments] [options]\n"
       ".SH DESCRIPTION\nEvery command runs directly or under mpirun or srun, and gives the same answer on "
       "any\n"
       "number of ranks. Results go to standard output; notes, progress and errors to standard error.");
  for (const gusp_command *const *command = gusp_commands; *command; command++) put_command(*command);
  puts(".SH \"EXIT STATUS\"\n.TP\n0\ndone\n.TP\n1\nthe machine failed: memory or disk\n"
       ".TP\n2\nthe command or the data is wrong\n.TP\n3\nthere is no admissible root\n"
       ".TP\n75\nstopped by a signal after a checkpoint; run it again to resume\n"
       ".SH \"SEE ALSO\"\n.BR mpirun (1),\nand the pages installed under share/doc/gusp.");
}

static void put_command_names(void) {
  for (const gusp_command *const *command = gusp_commands; *command; command++)
    printf(" %s", (*command)->name);
}

static bool takes_path(const gusp_option *option) {
  return strstr(option->value, "FILE") || strstr(option->value, "DIR") || strchr(option->value, 'W') ||
         strchr(option->value, '.');
}

static void put_value_case(const gusp_command *command, const gusp_option *option) {
  printf("  %s:--%s) ", command->name, option->name);
  if (strchr(option->value, '|') && !strchr(option->value, '=')) {
    fputs("words='", stdout);
    for (const char *c = option->value; *c; c++) putchar(*c == '|' ? ' ' : *c);
    puts("' ;;");
  } else {
    puts(takes_path(option) ? "return ;;" : "compopt +o default 2>/dev/null; return ;;");
  }
}

static void put_cases(const gusp_command *command) {
  for (const gusp_option_group *group = command->groups; group->options; group++)
    for (const gusp_option *option = group->options; option->name; option++)
      if (option->value) put_value_case(command, option);
  printf("  %s:*) [[ $word == -* ]] && words='--help", command->name);
  for (const gusp_option_group *group = command->groups; group->options; group++)
    for (const gusp_option *option = group->options; option->name; option++) printf(" --%s", option->name);
  puts("' ;;");
}

/* Where it offers nothing, bash completes file names. */
void gusp_cli_print_completion(void) {
  puts("# bash completion for gusp\n_gusp() {\n"
       "  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} words=\n"
       "  [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}\n"
       "  [[ $word == = ]] && word=\n"
       "  local place=${COMP_WORDS[1]}:$before\n"
       "  [[ $COMP_CWORD == 1 || ($place == help:help && $word != -*) ]] && place=commands\n"
       "  COMPREPLY=()\n  case $place in");
  fputs("  commands) words='--help --version", stdout);
  put_command_names();
  puts("' ;;");
  for (const gusp_command *const *command = gusp_commands; *command; command++) put_cases(*command);
  puts("  esac\n  mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n}\n"
       "complete -o default -F _gusp gusp");
}
