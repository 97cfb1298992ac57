/* gusp report. */
#include "base/output.h"
#include "cli/command.h"
#include "report/load.h"
#include "report/page.h"
#include <string.h>

typedef struct {
  const char *out;
} settings;

static const gusp_option options[] = {
    GUSP_TEXT_OPTION(settings, out, "out", "FILE", "the page to write (default: RESULT, ending in .html)"),
    {0},
};

static gusp_status run(gusp_call *call) {
  gusp_context *context = call->context;
  const char *path = call->arguments[0], *out = ((const settings *)call->settings)->out;
  const cJSON *document = NULL;
  GUSP_TRY(gusp_document_load(context, &call->pool, path, &document));
  if (!out) {
    const char *dot = strrchr(path, '.');
    GUSP_TEXT(context, &call->pool, out, "%.*s.html", dot && !strchr(dot, '/') ? (int)(dot - path) : -1,
              path);
    gusp_note(context, "writing %s", out);
  }
  GUSP_TRY(gusp_output_check(context, out, 1, &path));
  gusp_output *output = NULL;
  GUSP_TRY(gusp_output_open(context, &call->pool, out, gusp_page_recognise, &output));
  GUSP_TRY(gusp_page_write(context, output->stream, document));
  return gusp_output_commit(output);
}

static const gusp_option_group groups[] = {{"Options", options, 0}, {0}};

const gusp_command gusp_report_command = {
    .name = "report",
    .usage = "RESULT [--out F.html]",
    .summary = "make one web page of a result, with plots",
    .details =
        "RESULT is a .json or .h5 file from gusp fit --out. The page has no scripts and loads nothing, "
        "so it can be sent as it is.",
    .least_arguments = 1,
    .most_arguments = 1,
    .groups = groups,
    .settings_size = sizeof(settings),
    .needs = GUSP_NEEDS_NOTHING,
    .run = run,
};
