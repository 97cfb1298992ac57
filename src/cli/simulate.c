/* gusp simulate */
#include "base/output.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/process_options.h"
#include "simulate/panel_file.h"

typedef struct {
  gusp_process_settings panel;
  const char *out;
} simulate_settings;

static const gusp_option output_options[] = {
    GUSP_TEXT_OPTION(simulate_settings, out, "out", "FILE", "the panel to write, in gusp's HDF5 schema"),
    {0},
};

static const gusp_option_group groups[] = {
    {"Output", output_options, 0},
    {"Design", gusp_process_option_table, offsetof(simulate_settings, panel)},
    {"Extensions", gusp_process_extension_table, offsetof(simulate_settings, panel)},
    {0},
};

static void set_defaults(void *settings) {
  ((simulate_settings *)settings)->panel.process = gusp_process_default();
}

static gusp_status run(gusp_call *call) {
  gusp_context *context = call->context;
  simulate_settings *settings = call->settings;
  const gusp_process *process = &settings->panel.process;
  if (!settings->out) return GUSP_FAIL(context, GUSP_INPUT, "--out is missing; add --out panel.h5");
  GUSP_TRY(gusp_cli_read_process(context, &settings->panel));
  GUSP_TRY(gusp_agree(context, context->rank ? GUSP_OK : gusp_output_check(context, settings->out, 0, NULL)));
  gusp_global rows = 0;
  GUSP_TRY(gusp_simulate_file(context, process, settings->out, &rows));
  gusp_console_clear();
  if (!context->rank)
    printf("Wrote %s: %lld rows, %d units, %d periods\n", settings->out, (long long)rows, process->units,
           process->periods);
  return GUSP_OK;
}

const gusp_command gusp_simulate_command = {
    .name = "simulate",
    .usage = "--out F.h5 [options]",
    .summary = "draw a panel with known parameters",
    .details =
        "The design is that of Meng and Yang (2025), section 6, with unit and time effects. The columns "
        "are unit, time, y, x1, x2...; each weight matrix is stored under its KIND.\n"
        "  gusp simulate --units 400 --absent 0.1 --lag rook=0.4 --out p.h5\n"
        "  gusp fit p.h5 'y ~ x1' --lag rook",
    .groups = groups,
    .settings_size = sizeof(simulate_settings),
    .set_defaults = set_defaults,
    .needs = GUSP_NEEDS_PETSC,
    .run = run,
};
