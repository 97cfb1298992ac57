/* gusp fit. */
#include "api/job.h"
#include "cli/command.h"
#include "cli/console.h"
#include "report/escape.h"
#include "report/memory_stream.h"
#include "report/summary.h"

/* The command line as a shell would take it again. */
static gusp_status quote_command(gusp_call *call, const char **command) {
  gusp_memory_stream *buffer = NULL;
  GUSP_TRY(gusp_memory_stream_open(call->context, &call->pool, &buffer));
  fputs("gusp", buffer->stream);
  for (int i = 1; i < call->argc; i++) {
    fputc(' ', buffer->stream);
    gusp_put_shell(buffer->stream, call->argv[i]);
  }
  GUSP_TRY(gusp_memory_stream_finish(buffer));
  *command = buffer->text;
  return GUSP_OK;
}

static gusp_status rehearse(gusp_context *context, const gusp_job *job) {
  GUSP_TRY(gusp_job_check(context, job));
  gusp_console_clear();
  if (!context->rank) puts("No mistake found; nothing was fitted or written.");
  return GUSP_OK;
}

static gusp_status run(gusp_call *call) {
  gusp_context *context = call->context;
  gusp_job job = {.settings = *(gusp_fit_settings *)call->settings};
  job.settings.source.path = call->arguments[0];
  job.settings.spec.formula = call->arguments[1];
  if (job.settings.dry_run) return rehearse(context, &job);
  GUSP_TRY(quote_command(call, &job.command));
  if (job.settings.spec.checkpoint) gusp_cli_catch_stop_signals(context);
  const cJSON *document = NULL;
  gusp_status status = gusp_job_run(context, &call->pool, &job, &document);
  if (context->rank || gusp_json_number(document, "converged") != 1) return status;

  /* The estimates are shown even if a file could not be written. */
  gusp_context local = {0};
  gusp_console_clear();
  gusp_status shown = gusp_summary_write(&local, stdout, document);
  return status || !shown ? status : GUSP_FAIL(context, shown, "%s", local.message);
}

const gusp_command gusp_fit_command = {
    .name = "fit",
    .usage = "DATA FORMULA [options] [-- PETSc options]",
    .summary = "estimate a model, with standard errors",
    .details = "DATA is a table (CSV, Stata, SAS, SPSS, HDF5) or a file made by gusp import. FORMULA is "
               "'response ~ terms | effects', in quotes:\n\n"
               "  x, log(x), sqrt(x), sq(x)   a column or its transform\n"
               "  a:b, `odd name`             a product; a quoted name\n"
               "  i(c)                        dummies of c, first level left out\n"
               "  W(x), W2(x)                 Durbin term with the first, second weights\n"
               "  y ~ 1                       no regressors\n"
               "  no | part                   unit and time effects\n"
               "  | id + origin^year          exactly these effects; ^ crosses columns\n"
               "  | 0                         no effects, and an intercept\n\n"
               "For example:\n\n"
               "  gusp fit states.csv 'log(gsp) ~ log(pcap) + unemp' \\\n"
               "      --unit state --time year --lag w.gal --error w.gal",
    .least_arguments = 2,
    .most_arguments = 2,
    .groups = gusp_fit_command_groups,
    .settings_size = sizeof(gusp_fit_settings),
    .set_defaults = gusp_fit_settings_default,
    .needs = GUSP_NEEDS_PETSC,
    .run = run,
};
