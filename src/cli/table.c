/* gusp table. */
#include "base/output.h"
#include "cli/command.h"
#include "report/comparison.h"
#include "report/load.h"
#include "report/result_files.h"
#include <string.h>

enum { MOST_MODELS = 200, MOST_ROWS = 500 };

typedef struct {
  int format; /* a position in `formats`; -1 leaves it to the output's name */
  int digits;
  bool no_stars;
  int name_count;
  const char *names[MOST_MODELS];
  const char *out;
  int row_counts[GUSP_ROW_REQUESTS];
  const char *rows[GUSP_ROW_REQUESTS][MOST_ROWS];
} settings;

typedef struct {
  const char *extension;
  gusp_status (*write)(FILE *stream, const gusp_grid *grid);
  bool for_programs, symbols;
} table_format;

static const table_format formats[] = {
    {".txt", gusp_grid_write_text, false, false},
    {".md", gusp_grid_write_markdown, false, false},
    {".tex", gusp_grid_write_latex, false, true},
    {".csv", gusp_grid_write_csv, true, false},
};

static const gusp_option options[] = {
    GUSP_CHOICE_OPTION(settings, format, "format", "text|markdown|latex|csv",
                       "default: as the extension of --out says (.txt, .md, .tex, .csv), or else text"),
    GUSP_LIST_OPTION(settings, names, name_count, "name", "TEXT",
                     "the heading of a model; give one for each, in order (default: the file's name)"),
    GUSP_INTEGER_OPTION(
        settings, digits, "digits", "D", 1, 15,
        "decimal places; a row of small figures gets more (default: 3). CSV always has all digits"),
    GUSP_FLAG_OPTION(settings, no_stars, "no-stars", "leave out the significance stars"),
    GUSP_TEXT_OPTION(settings, out, "out", "FILE", "write to this file in place of standard output"),
    {0},
};

#define ROW_OPTION(request, name, value, help)                                                               \
  GUSP_LIST_OPTION(settings, rows[request], row_counts[request], name, value, help)

static const gusp_option row_options[] = {
    ROW_OPTION(GUSP_ROWS_KEEP, "keep", "LIST",
               "show only these estimates, as in 'x,W(x),lambda'; * stands for any text"),
    ROW_OPTION(GUSP_ROWS_DROP, "drop", "LIST",
               "leave out these rows, of any kind, as in 'year::*,sigma2,BIC'"),
    ROW_OPTION(GUSP_ROWS_ORDER, "order", "LIST", "put these estimates first, in this order"),
    ROW_OPTION(GUSP_ROWS_LABEL, "label", "NAME=TEXT",
               "show a term, a row or weights under another name; repeatable"),
    {0},
};

static void set_defaults(void *given) {
  *(settings *)given = (settings){.format = -1, .digits = 3};
}

static gusp_status choose_format(gusp_context *context, const settings *given, const table_format **format) {
  *format = &formats[GUSP_MAX(given->format, 0)];
  if (given->format >= 0 || !given->out) return GUSP_OK;
  for (; *format < formats + GUSP_COUNT(formats); ++*format)
    if (gusp_has_extension(given->out, (*format)->extension)) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT, "--out %s: end the name in .txt, .md, .tex or .csv, or give --format",
                   given->out);
}

/* Files are named without folder and extension, unless that makes two alike. */
static gusp_status name_models(gusp_call *call, gusp_comparison *comparison) {
  settings *given = call->settings;
  comparison->names = given->names;
  if (given->name_count && given->name_count != comparison->count)
    return GUSP_FAIL(call->context, GUSP_INPUT, "there are %d results and %d of --name; give one for each",
                     comparison->count, given->name_count);
  for (int m = 0; !given->name_count && m < comparison->count; m++) {
    const char *slash = strrchr(call->arguments[m], '/'), *file = slash ? slash + 1 : call->arguments[m];
    const char *dot = strrchr(file, '.');
    GUSP_TEXT(call->context, &call->pool, given->names[m], "%.*s", dot ? (int)(dot - file) : -1, file);
    for (int earlier = 0; earlier < m; earlier++)
      if (!strcmp(given->names[earlier], given->names[m])) comparison->names = call->arguments;
  }
  return GUSP_OK;
}

static gusp_status load_models(gusp_call *call, gusp_comparison *comparison) {
  GUSP_NEW(call->context, &call->pool, comparison->documents, comparison->count);
  for (int m = 0; m < comparison->count; m++) {
    GUSP_TRY(gusp_document_load(call->context, &call->pool, call->arguments[m], &comparison->documents[m]));
    if (gusp_json_number(comparison->documents[m], "converged") != 1)
      return GUSP_FAIL(call->context, GUSP_INPUT,
                       "%s has no estimates, since its fit found no root; leave it out", call->arguments[m]);
  }
  return GUSP_OK;
}

static gusp_status run(gusp_call *call) {
  gusp_context *context = call->context;
  const settings *given = call->settings;
  const table_format *format = NULL;
  GUSP_TRY(choose_format(context, given, &format));
  if (given->out) GUSP_TRY(gusp_output_check(context, given->out, call->argument_count, call->arguments));
  gusp_comparison comparison = {.count = call->argument_count,
                                .digits = given->digits,
                                .stars = !given->no_stars,
                                .for_programs = format->for_programs,
                                .symbols = format->symbols};
  for (int r = 0; r < GUSP_ROW_REQUESTS; r++)
    GUSP_TRY(gusp_row_choice_add(context, &call->pool, &comparison.choice, (gusp_row_request)r,
                                 given->row_counts[r], given->rows[r]));
  GUSP_TRY(name_models(call, &comparison));
  GUSP_TRY(load_models(call, &comparison));
  gusp_grid grid = {.context = context, .pool = &call->pool};
  GUSP_TRY(gusp_comparison_fill(&comparison, &grid));
  if (!given->out) return format->write(stdout, &grid);
  gusp_output *output = NULL;
  GUSP_TRY(gusp_output_open(context, &call->pool, given->out, gusp_comparison_recognise, &output));
  GUSP_TRY(format->write(output->stream, &grid));
  return gusp_output_commit(output);
}

static const gusp_option_group groups[] = {{"Options", options, 0}, {"Rows", row_options, 0}, {0}};

const gusp_command gusp_table_command = {
    .name = "table",
    .usage = "RESULT... [options]",
    .summary = "show results side by side, as text, Markdown, LaTeX or CSV",
    .details = "Each RESULT is a .json or .h5 file from gusp fit --out. For example:\n\n"
               "  gusp table lag.json sarar.json --name Lag --name SARAR --out table.tex",
    .least_arguments = 1,
    .most_arguments = MOST_MODELS,
    .groups = groups,
    .settings_size = sizeof(settings),
    .set_defaults = set_defaults,
    .needs = GUSP_NEEDS_NOTHING,
    .run = run,
};
