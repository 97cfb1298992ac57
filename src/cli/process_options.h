/* The options that describe a simulated panel, shared by simulate and montecarlo. */
#ifndef GUSP_CLI_PROCESS_OPTIONS_H
#define GUSP_CLI_PROCESS_OPTIONS_H

#include "base/options.h"
#include "simulate/process.h"

typedef struct {
  gusp_process process;
  int lag_count, error_count, vary_count;
  const char *lag[GUSP_GRAPH_KINDS], *error[GUSP_GRAPH_KINDS], *vary[GUSP_VARY_KINDS], *breaks;
} gusp_process_settings;

extern const gusp_option gusp_process_option_table[], gusp_process_extension_table[];

/* Local. Completes settings->process from the terms as typed, and checks it. */
gusp_status gusp_cli_read_process(gusp_context *context, gusp_process_settings *settings);

#endif
