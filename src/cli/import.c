/* gusp import */
#include "sources/import.h"
#include "api/settings.h"
#include "base/output.h"
#include "cli/command.h"
#include "cli/console.h"
#include "io/table.h"

enum { WEIGHTS_LIMIT = 64, FILE_LIMIT = 10000 };

typedef struct {
  gusp_dataset_source source;
  gusp_weight_options weight_files;
  const char *out;
  int weights_count;
  const char *weights[WEIGHTS_LIMIT];
} import_settings;

static const gusp_option options[] = {
    GUSP_TEXT_OPTION(import_settings, out, "out", "FILE", "the panel to write, in gusp's HDF5 schema"),
    GUSP_LIST_OPTION(
        import_settings, weights, weights_count, "weights", "NAME=W",
        "store weights under NAME, from a file or from knn(), band(), group() or lift(); repeatable"),
    GUSP_CHOICE_OPTION(import_settings, source.refuse_missing, "missing", "drop|error",
                       "what to do with rows that lack a unit or time (default: drop, with a note)"),
    {0},
};

static const gusp_option piece_options[] = {
    GUSP_TEXT_OPTION(gusp_dataset_source, file_periods, "file-periods", "LIST",
                     "the period of each file, in their order, where they have no time column; --time then "
                     "names the period"),
    {0},
};

static const gusp_option_group groups[] = {
    {"Output", options, 0},
    {"Data", gusp_index_options, offsetof(import_settings, source)},
    {"Tables", gusp_table_options, offsetof(import_settings, source)},
    {"Several files", piece_options, offsetof(import_settings, source)},
    {"Weight files", gusp_weight_file_options, offsetof(import_settings, weight_files)},
    {0},
};

typedef struct {
  int count;
  const char *names[WEIGHTS_LIMIT], *requests[WEIGHTS_LIMIT];
} named_requests;

static gusp_status split_requests(gusp_call *call, named_requests *named) {
  const import_settings *settings = call->settings;
  for (; named->count < settings->weights_count; named->count++) {
    const char *typed = settings->weights[named->count], **name = &named->names[named->count];
    size_t length = strcspn(typed, "=(");
    if (!length || typed[length] != '=' || !typed[length + 1])
      return GUSP_FAIL(call->context, GUSP_INPUT,
                       "--weights '%s' needs a name and a source, as in --weights near=near.gal", typed);
    GUSP_TEXT(call->context, &call->pool, *name, "%.*s", (int)length, typed);
    if (gusp_name_position(*name, named->count, named->names) >= 0)
      return GUSP_FAIL(call->context, GUSP_INPUT, "--weights uses the name '%s' twice; give each its own",
                       *name);
    named->requests[named->count] = typed + length + 1;
  }
  return GUSP_OK;
}

static gusp_status protect_input(void *user, const char *input) {
  const gusp_call *call = user;
  return gusp_output_check(call->context, ((const import_settings *)call->settings)->out, 1, &input);
}

static gusp_status protect_inputs(gusp_call *call, const named_requests *named) {
  const import_settings *settings = call->settings;
  for (int i = 0; i < call->argument_count; i++) GUSP_TRY(protect_input(call, call->arguments[i]));
  for (int i = 0; i < named->count; i++)
    GUSP_TRY(gusp_weights_visit_files(call->context, named->requests[i], &settings->weight_files,
                                      protect_input, call));
  return GUSP_OK;
}

/* The requests, and then the weights that the input stores under other names. */
static gusp_status gather_weights(gusp_call *call, gusp_dataset *dataset, const named_requests *named,
                                  int *count, const gusp_weights ***list) {
  const import_settings *settings = call->settings;
  const char *const *stored;
  int stored_count = gusp_dataset_weight_names(dataset, &stored);
  GUSP_NEW(call->context, &dataset->pool, *list, named->count + stored_count);
  for (*count = 0; *count < named->count; ++*count)
    GUSP_TRY(gusp_weights_resolve(dataset, &dataset->pool, named->names[*count], named->requests[*count],
                                  &settings->weight_files, &(*list)[*count]));
  for (int i = 0; i < stored_count; i++)
    if (gusp_name_position(stored[i], named->count, named->names) < 0)
      GUSP_TRY(dataset->operations->weights(dataset, stored[i], &(*list)[(*count)++]));
  return GUSP_OK;
}

static gusp_status convert(gusp_call *call, gusp_dataset *dataset, const named_requests *named) {
  const char *out = ((const import_settings *)call->settings)->out;
  int count;
  const gusp_weights **weights;
  gusp_import_summary summary;
  GUSP_TRY(gather_weights(call, dataset, named, &count, &weights));
  GUSP_TRY(gusp_import(dataset, count, weights, out, &summary));
  gusp_console_clear();
  if (call->context->rank) return GUSP_OK;
  printf("Wrote %s: %lld rows, %d units, %d periods, %d other column%s\n", out, (long long)summary.rows,
         summary.units, summary.periods, summary.columns, summary.columns == 1 ? "" : "s");
  for (int i = 0; i < count; i++)
    printf("  weights %s: %lld links%s\n", weights[i]->name, (long long)weights[i]->link_count,
           weights[i]->by_period ? " over all periods" : "");
  return GUSP_OK;
}

static gusp_status run(gusp_call *call) {
  gusp_context *context = call->context;
  import_settings *settings = call->settings;
  if (!settings->out) return GUSP_FAIL(context, GUSP_INPUT, "--out is missing; add --out panel.h5");
  named_requests named = {0};
  GUSP_TRY(split_requests(call, &named));
  GUSP_TRY(gusp_agree(context, context->rank ? GUSP_OK : protect_inputs(call, &named)));
  gusp_dataset_source source = settings->source;
  source.path = call->arguments[0];
  source.more_count = call->argument_count - 1;
  source.more_paths = call->arguments + 1;
  source.all_columns = true;
  source.spill = settings->out;
  source.weights = &settings->weight_files;
  gusp_dataset *dataset;
  GUSP_TRY(gusp_dataset_open(context, &source, &dataset));
  gusp_status status = gusp_agree(context, convert(call, dataset, &named));
  gusp_dataset_destroy(&dataset);
  return status;
}

const gusp_command gusp_import_command = {
    .name = "import",
    .usage = "DATA... --out F.h5 [options]",
    .summary = "convert a table and weights to the HDF5 schema, once",
    .details =
        "Every rank of a later fit then reads only its share of the rows, and only the columns it needs. "
        "Rows with missing values are kept, unless the unit or the time is missing. DATA may itself be "
        "an imported file, to add weights to a copy of it. Several tables, one a year say, are joined by "
        "column name.\n"
        "  gusp import firms.dta --unit firm --time year --weights near=near.gwt --out firms.h5\n"
        "  gusp fit firms.h5 'wage ~ age' --lag near",
    .least_arguments = 1,
    .most_arguments = FILE_LIMIT,
    .groups = groups,
    .settings_size = sizeof(import_settings),
    .needs = GUSP_NEEDS_MPI,
    .run = run,
};
