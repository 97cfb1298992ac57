#include "sources/open.h"

#include "base/collective.h"
#include "io/hdf5_read.h"
#include "io/panel_writer.h"
#include "io/text_stream.h"
#include "sources/source.h"

static gusp_status recognise_schema(gusp_context *context, const char *path, bool *schema) {
  GUSP_TRY(gusp_input_check(context, path));
  if (!gusp_hdf5_recognise(path)) return GUSP_OK;
  GUSP_SCOPE(scratch);
  gusp_hdf5_file *file;
  GUSP_TRY(gusp_hdf5_open(context, &scratch, path, &file));
  const char *format = "";
  if (gusp_hdf5_has_attribute(file, "/", "format"))
    GUSP_TRY(gusp_hdf5_get_text(file, &scratch, "/", "format", &format));
  *schema = !strcmp(format, GUSP_PANEL_FORMAT);
  if (*schema || strncmp(format, "gusp-", 5) != 0) return GUSP_OK;
  return GUSP_FAIL(context, GUSP_INPUT, "%s is a %.40s file, not a panel; name the data instead", path,
                   format);
}

static gusp_status fill(gusp_dataset *dataset, const void *request) {
  const gusp_dataset_source *source = request;
  gusp_context *context = dataset->context;
  if (source->more_count)
    GUSP_TEXT(context, &dataset->pool, dataset->name, "the table of %s and %d more file%s", source->path,
              source->more_count, source->more_count == 1 ? "" : "s");
  else
    GUSP_TEXT(context, &dataset->pool, dataset->name, "%s", source->path);
  GUSP_TRY(gusp_dataset_adopt_reading(dataset, &source->reading));
  gusp_dataset_store(dataset)->weight_options = source->weights;
  bool schema = false;
  for (int i = 0; !context->rank && i <= source->more_count; i++) {
    const char *path = i ? source->more_paths[i - 1] : source->path;
    GUSP_TRY(recognise_schema(context, path, &schema));
    if (schema && source->more_count)
      return GUSP_FAIL(
          context, GUSP_INPUT,
          "%s is an imported file, which cannot be joined with others; name the tables that it was made from",
          path);
  }
  GUSP_TRY(gusp_broadcast(context, &schema, sizeof schema, 0));
  return schema ? gusp_schema_source_fill(dataset, source) : gusp_table_source_fill(dataset, source);
}

gusp_status gusp_dataset_open(gusp_context *context, const gusp_dataset_source *source,
                              gusp_dataset **dataset) {
  return gusp_dataset_build(context, fill, source, dataset);
}
