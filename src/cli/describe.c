/* gusp describe. */
#include "api/describe.h"
#include "cli/command.h"
#include "cli/console.h"

static const gusp_option_group groups[] = {
    {"Data", gusp_index_options, offsetof(gusp_describe_settings, source)},
    {"Tables", gusp_table_options, offsetof(gusp_describe_settings, source)},
    {"Weights and sample", gusp_spatial_options, offsetof(gusp_describe_settings, spec)},
    {"Weight files", gusp_weight_file_options, offsetof(gusp_describe_settings, files)},
    {0},
};

static gusp_status run(gusp_call *call) {
  gusp_describe_settings *settings = call->settings;
  settings->source.path = call->arguments[0];
  settings->spec.formula = call->argument_count > 1 ? call->arguments[1] : NULL;
  gusp_description description;
  GUSP_TRY(gusp_describe(call->context, &call->pool, settings, &description));
  if (call->context->rank) return GUSP_OK;
  gusp_console_clear();
  return gusp_description_write(stdout, &description);
}

const gusp_command gusp_describe_command = {
    .name = "describe",
    .usage = "DATA [FORMULA] [options] [-- PETSc options]",
    .summary = "validate a panel, and show its shape, its weights and the memory of a fit",
    .details = "Shows the units and periods, entries and exits, each period's neighbours and islands, the "
               "admissible range of a spatial coefficient, and the memory that a fit needs by rank count.\n\n"
               "Without FORMULA it reads and checks every column and counts every row; without --lag and "
               "--error it then shows all weights stored in an imported file. With FORMULA it describes the "
               "sample of that fit, after incomplete rows are dropped. For example:\n\n"
               "  gusp describe states.csv --unit state --time year --lag w.gal",
    .least_arguments = 1,
    .most_arguments = 2,
    .groups = groups,
    .settings_size = sizeof(gusp_describe_settings),
    .needs = GUSP_NEEDS_PETSC,
    .run = run,
};
