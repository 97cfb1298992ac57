/* The options of a fit, by name: one set of tables for the command line and the library. Other commands
 * borrow the tables that they need. */
#ifndef GUSP_API_SETTINGS_H
#define GUSP_API_SETTINGS_H

#include "base/options.h"
#include "model/spec.h"
#include "sources/open.h"
#include "weights/weights_request.h"

enum { GUSP_MAX_OUTPUTS = 16 };

typedef struct {
  gusp_dataset_source source;
  gusp_weight_options weights;
  gusp_spec spec;
  double level;
  int output_count;
  const char *outputs[GUSP_MAX_OUTPUTS];
  bool dry_run;
} gusp_fit_settings;

extern const gusp_option gusp_index_options[];   /* gusp_dataset_source: --unit, --time */
extern const gusp_option gusp_spatial_options[]; /* gusp_spec: --lag, --periods, --missing and so on */
extern const gusp_option gusp_trace_options[];   /* gusp_spec: --traces, --probe-tolerance, --probes */

/* Over gusp_fit_settings. The command has --dry-run besides. */
extern const gusp_option_group gusp_fit_groups[], gusp_fit_command_groups[];

void gusp_fit_settings_default(void *settings);

/* Sets what follows from other options, once all are given. */
void gusp_fit_settings_settle(gusp_fit_settings *settings);

#endif
