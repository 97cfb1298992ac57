/* The commands, in the order of the help. */
#include "cli/command.h"

extern const gusp_command gusp_fit_command;
extern const gusp_command gusp_import_command;
extern const gusp_command gusp_describe_command;
extern const gusp_command gusp_simulate_command;
extern const gusp_command gusp_montecarlo_command;
extern const gusp_command gusp_summarize_command;
extern const gusp_command gusp_table_command;
extern const gusp_command gusp_report_command;
extern const gusp_command gusp_help_command;

// clang-format off
const gusp_command *const gusp_commands[] = {
    &gusp_fit_command,
    &gusp_import_command,
    &gusp_describe_command,
    &gusp_simulate_command,
    &gusp_montecarlo_command,
    &gusp_summarize_command,
    &gusp_table_command,
    &gusp_report_command,
    &gusp_help_command,
    NULL,
};
// clang-format on
