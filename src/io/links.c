#include "io/links.h"

#include "base/text.h"
#include "io/hdf5_read.h"
#include "io/links_reader.h"
#include <string.h>

static gusp_status (*const readers[])(gusp_link_reader *) = {
    [GUSP_LINKS_AUTO] = gusp_links_read_table,
    [GUSP_LINKS_GAL] = gusp_links_read_gal,
    [GUSP_LINKS_GWT] = gusp_links_read_gwt,
    [GUSP_LINKS_MATRIX_MARKET] = gusp_links_read_matrix_market,
    [GUSP_LINKS_STATA_DENSE] = gusp_links_read_stata_dense,
    [GUSP_LINKS_STATA_LIST] = gusp_links_read_stata_list,
    [GUSP_LINKS_EDGES] = gusp_links_read_table,
    [GUSP_LINKS_DENSE] = gusp_links_read_table,
    [GUSP_LINKS_MATLAB] = gusp_links_read_matlab};

gusp_status gusp_links_read(gusp_context *context, gusp_pool *pool, const gusp_link_source *source,
                            gusp_link_file *file) {
  GUSP_SCOPE(scratch);
  gusp_link_reader *reader;
  GUSP_TRY(gusp_link_reader_open(context, pool, source, file, &reader));
  if (!file->format && gusp_hdf5_recognise(source->path)) file->format = GUSP_LINKS_MATLAB;
  if (file->format != GUSP_LINKS_MATLAB) {
    if (source->variable)
      return GUSP_LINK_FAIL(reader, "variable= is for MATLAB 7.3 files, and this is none; leave it out");
    GUSP_TRY(gusp_text_open(context, &scratch, source->path, &reader->text));
  }
  if (!file->format) GUSP_TRY(gusp_links_recognise(reader, &file->format));
  file->units = 0;
  GUSP_TRY(readers[file->format](reader));
  if (!file->count)
    return GUSP_FAIL(context, GUSP_INPUT, "%s holds no links; check that this is the right file",
                     source->path);
  return gusp_link_reader_finish(reader, pool);
}

static gusp_status read_listed_id(gusp_link_reader *reader, const char *heading) {
  const char *start = reader->text->line.data;
  size_t length = reader->text->line.size;
  gusp_text_trim(&start, &length);
  char *id = reader->text->line.data + (start - reader->text->line.data);
  if (length >= 2 && id[0] == '"' && id[length - 1] == '"') {
    id++;
    length -= 2;
  }
  id[length] = '\0';
  gusp_code code;
  if (!length || (reader->text->number == 1 && !strcmp(id, heading))) return GUSP_OK;
  return gusp_link_reader_row(reader, id, &code);
}

gusp_status gusp_links_read_ids(gusp_context *context, gusp_pool *pool, const char *path, const char *heading,
                                gusp_code *count, const char *const **ids) {
  GUSP_SCOPE(scratch);
  gusp_link_source source = {.path = path};
  gusp_link_file file;
  gusp_link_reader *reader;
  GUSP_TRY(gusp_link_reader_open(context, pool, &source, &file, &reader));
  GUSP_TRY(gusp_text_open(context, &scratch, path, &reader->text));
  for (bool found = true; found;) {
    GUSP_TRY(gusp_text_next(reader->text, &found));
    if (found) GUSP_TRY(read_listed_id(reader, heading));
  }
  GUSP_TRY(gusp_link_reader_finish(reader, pool));
  *count = file.id_count;
  *ids = file.ids;
  return GUSP_OK;
}
