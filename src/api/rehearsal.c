#include "api/rehearsal.h"

#include "base/collective.h"
#include "io/hdf5_read.h"
#include "io/panel_writer.h"
#include "io/text_stream.h"
#include "model/design.h"
#include <string.h>
#include <sys/stat.h>

/* About a million rows, which take seconds and under a gigabyte. */
enum { LARGEST_READ_MEGABYTES = 64 };

typedef struct {
  gusp_context *context;
  gusp_pool *pool;
  const gusp_fit_settings *settings;
  gusp_hdf5_file *panel; /* NULL unless the data are an imported file */
} rehearsal;

static gusp_status build_design(gusp_context *context, const gusp_fit_settings *settings) {
  gusp_dataset *dataset = NULL;
  gusp_design *design = NULL;
  GUSP_TRY(gusp_dataset_open(context, &settings->source, &dataset));
  gusp_status status = gusp_agree(context, gusp_design_create(dataset, &settings->spec, &design));
  if (context->stranded) return status;
  gusp_design_destroy(&design);
  gusp_dataset_destroy(&dataset);
  return status;
}

static bool has_member(const rehearsal *trial, const char *group, const char *name) {
  const char *path = gusp_hdf5_member(trial->context, trial->pool, group, name);
  return path && (gusp_hdf5_has_dataset(trial->panel, path) || gusp_hdf5_has_group(trial->panel, path));
}

static gusp_status check_file(void *user, const char *path) {
  const rehearsal *trial = user;
  return trial->panel && has_member(trial, "weights", path) ? GUSP_OK
                                                            : gusp_input_check(trial->context, path);
}

static gusp_status check_weights(void *user, const char *request) {
  const rehearsal *trial = user;
  return gusp_weights_visit_files(trial->context, request, &trial->settings->weights, check_file, user);
}

static gusp_status read_index_name(const rehearsal *trial, const char *attribute, const char **name) {
  if (!gusp_hdf5_has_attribute(trial->panel, "/", attribute)) return GUSP_OK;
  return gusp_hdf5_get_text(trial->panel, trial->pool, "/", attribute, name);
}

static gusp_status check_columns(const rehearsal *trial) {
  const gusp_dataset_source *source = &trial->settings->source;
  const char *unit = "unit", *time = "time";
  GUSP_TRY(read_index_name(trial, "unit_name", &unit));
  GUSP_TRY(read_index_name(trial, "time_name", &time));
  for (int c = 0; c < source->column_count; c++) {
    const char *name = source->columns[c];
    if (strcmp(name, unit) != 0 && strcmp(name, time) != 0 && !has_member(trial, "columns", name))
      return GUSP_FAIL(trial->context, GUSP_INPUT,
                       "%s has no column '%.200s'; gusp describe lists its columns", source->path, name);
  }
  return GUSP_OK;
}

static gusp_status check_names(gusp_context *context, const gusp_fit_settings *settings) {
  GUSP_SCOPE(pool);
  rehearsal trial = {context, &pool, settings, NULL};
  const char *path = settings->source.path;
  GUSP_TRY(gusp_input_check(context, path));
  if (gusp_hdf5_is_output(path, GUSP_PANEL_FORMAT, "columns", true)) {
    GUSP_TRY(gusp_hdf5_open(context, &pool, path, &trial.panel));
    GUSP_TRY(check_columns(&trial));
  }
  gusp_note(context, "%s is larger than %d MB, so its %s not checked", path, LARGEST_READ_MEGABYTES,
            trial.panel ? "values are" : "columns are");
  return gusp_options_visit(gusp_fit_groups, settings, "W", check_weights, &trial);
}

gusp_status gusp_rehearse(gusp_context *context, const gusp_fit_settings *settings) {
  struct stat file;
  bool large = !stat(settings->source.path, &file) && file.st_size >> 20 >= LARGEST_READ_MEGABYTES;
  GUSP_TRY(gusp_broadcast(context, &large, sizeof large, 0));
  return (large ? check_names : build_design)(context, settings);
}
